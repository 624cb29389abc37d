"""Which site of one source is which of another. Numbers never meet by accident."""

from collections.abc import Collection, Sequence

from compactloc.errors import InputError, suggestion
from compactloc.inputs.readings.reading import Options, Reading, name_sites
from compactloc.inputs.tables.headings import says_name
from compactloc.model.wording import WARNING, counted, quoted, some


def match_numberings(cost: Reading, delay: Reading, titles: Sequence[str], settled: bool) -> None:
    """Let a source with no names take those of the other, or refuse where numbers could meet by chance.

    `titles` name the two in errors, and `settled` says that the user gave `number_from`.
    """
    one, other = titles
    if cost.numbered and delay.numbered and len(cost.named) != len(delay.named):
        raise InputError(
            f"{one} has {len(cost.named):,} sites and {other} has {len(delay.named):,}; "
            "with no names to match them by, they must be of one size"
        )
    for ours, theirs, named in (cost, delay, titles), (delay, cost, titles[::-1]):
        _refuse_rival_names(ours, theirs.named, named, settled)
        if theirs.numbered:
            continue
        unnamed = ours.numbered
        if (
            unnamed
            and theirs.array
            and len(ours.named) == len(theirs.named)
            and not theirs.named[0].isdecimal()
        ):
            name_sites(ours, theirs.named)
            ours.notes.append("the rows have no names, so they are taken in the order of the other's columns")
        if _meets_by_position(ours, theirs.named, named, settled):
            name_sites(ours, Options(number_from=0).numbers(len(ours.named)))
            ours.notes.append("the sites have no names, so they are numbered from 0 like the other source's")
        if unnamed and not settled:
            _check_order(ours, theirs, named)


def shared_sites(cost: Reading, delay: Reading, titles: Sequence[str]) -> list[str]:
    """The sites of both, in cost's order."""
    one, other = titles
    if delay.sites == cost.sites:
        return cost.sites
    known = set(delay.sites)
    shared = [name for name in cost.sites if name in known]
    if len(shared) < 2:
        only_cost, only_delay = ([n for n in r.sites if n not in shared] for r in (cost, delay))
        hint = suggestion(only_delay[0], only_cost).replace("; did", f"; for {quoted(only_delay[0])}, did")
        if any(reading.array and reading.numbered for reading in (cost, delay)):
            hint = "; name an array's rows with sites"
        raise InputError(
            f"cost and delay share {counted(len(shared), 'site')}, and sites are matched by name: "
            f"{one} has {some(only_cost)}; {other} has {some(only_delay)}{hint}"
        )
    return shared


def matched_names(
    names: list[str], cost: Reading, titles: Sequence[str], settled: bool
) -> tuple[list[str], list[str]]:
    """What cost calls the sites that a table has these `names` for, and notes."""
    _refuse_rival_names(cost, names, titles, settled)
    if _meets_by_position(cost, names, titles, settled):
        found = [cost.named[int(name)] for name in names]
    else:
        found = names
    if cost.array and cost.numbered and not settled and found != cost.named and set(found) == set(cost.named):
        return found, [
            f"{WARNING}rows are matched to the array's by their numbers, {some(names)}, not in order"
        ]
    return found, []


def _meets_by_position(ours: Reading, names: Collection[str], titles: Sequence[str], settled: bool) -> bool:
    """Whether a source with no names meets `names` that run from 0 to n - 1. A near miss is refused."""
    if not ours.named[0].isdecimal():
        return False
    own, theirs = set(ours.named), set(names)
    if own == theirs or own.isdisjoint(theirs):
        return False
    from_0, from_1 = (set(Options(number_from=first).numbers(len(own))) for first in (0, 1))
    if ours.numbered and theirs == from_0:
        return True
    one, other = titles
    if (own, theirs) in ((from_0, from_1), (from_1, from_0)):
        first, second = titles if own == from_0 else titles[::-1]
        raise InputError(f"{first} numbers its sites from 0 and {second} from 1; number them alike")
    partly = not (own <= theirs or theirs <= own)
    # Numbers from 1 fit inside a longer numbering from 0, and are then most likely one apart from it.
    shifted = ours.numbered and not settled and "0" in theirs - own
    if shifted or (partly and (ours.numbered or ours.has_default_labels)):
        raise InputError(
            f"{one} has no names, so its sites are numbered {ours.named[0]} to {ours.named[-1]}, "
            f"but {other} also has {some([name for name in names if name not in own])}; "
            "give the sites names, or give number_from"
        )
    return False


def _check_order(ours: Reading, theirs: Reading, titles: Sequence[str]) -> None:
    """Row k may be the site named k, or the other's kth site, as in networkx's and pandas' arrays."""
    if theirs.kind not in ("matrix", "points", "graph"):
        return
    if theirs.named != ours.named and set(theirs.named) == set(ours.named):
        doubt = (
            f"{titles[1]} lists its sites as {some(theirs.named)}, and the rows of {titles[0]} have no names"
        )
        if ours.array:
            raise InputError(
                f"{doubt}; name them, as with sites=list(graph), or give number_from if row k is the site k"
            )
        ours.notes.append(
            f"{WARNING}rows are matched by their numbers, "
            f"though the other source lists its sites as {some(theirs.named)}"
        )


def _refuse_rival_names(ours: Reading, names: Collection[str], titles: Sequence[str], settled: bool) -> None:
    """Refuse where another column matches the other source as well as the sites' names do."""
    if not ours.rivals or (settled and ours.numbered):
        return
    theirs, own = set(names), ours.named
    shared = len(theirs.intersection(own))
    for column, cells in ours.rivals.items():
        found = set(cells)
        if len(found) == len(cells) and len(found & theirs) >= max(shared, 2) and cells != own:
            now = f"named by {quoted(ours.name_column)}" if ours.name_column is not None else "numbered"
            doubt = f"{now}, but its column {quoted(column)} also matches {titles[1]}; give name_column"
            # A heading such as `id` makes its column the far likelier of two that match as well.
            if len(found & theirs) > shared or not says_name(ours.name_column or ""):
                raise InputError(f"the sites of {titles[0]} are {doubt}")
            ours.notes.append(f"{WARNING}its sites are {doubt}")
