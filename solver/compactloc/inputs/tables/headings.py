"""What the name of a column, a key or an attribute says about its cells."""

import re
from collections.abc import Sequence

from compactloc.errors import InputError, suggestion
from compactloc.model.wording import quoted, some

# A wider row is not searched for the names of columns: it is a matrix, unless the user says otherwise.
MOST_NAMES = 500


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_FROM = _words("from src source origin orig start sender parent")
_TO = _words("to dst dest destination target tgt end receiver child")
# How `site_a, site_b` and `city1, city2` end.
_ENDINGS = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"))
_NAMES = _words("site sites name id")
_SITES = _NAMES | _words(
    "node region zone az host server city location place station airport bus switch router vertex point dc "
    "datacenter code store shop customer sample"
)
_NOT_SITES = _words("time date year lat latitude lon lng longitude x y")
_COUNTERS = _words("index idx row rownum no nr num number seq serial")
# A heading that ends in one of these says no more than `id`.
_IDS = _words("id uuid fid objectid osmid key code")
_LABELS = _COUNTERS | _IDS | _words("zip postcode label link edge pair year date timestamp")
_FARNESS = _words(
    "cost price fare toll distance dist length len delay latency rtt ping time duration hops dissimilarity "
    "km m mi miles metres meters ms s seconds min minutes hours usd eur"
)
_NEARNESS = _words(
    "throughput bandwidth bw speed capacity similarity sim correlation corr affinity identity pident ani "
    "proximity closeness fidelity reliability availability uptime overlap kinship tanimoto strength success "
    "bps kbps mbps gbps tbps mbit gbit goodput bitrate"
)
_VALUES = _FARNESS | _NEARNESS | _words("value val weight score d v w")
_SUMMARIES = _words("total totals grandtotal sum average mean")
_SPACING = re.compile(r"[\s_\-.]+")


def words(name: str) -> list[str]:
    """`srcRegion`, `SRC_REGION` and `Src region` all as `src`, `region`."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def folded(name: str) -> str:
    """A heading with its case and spacing taken out."""
    return _SPACING.sub("", name.casefold())


def find_name(wanted: str, names: Sequence[str], noun: str = "column") -> int:
    """Which of `names` is meant, in any case and spacing."""
    found = [at for at, name in enumerate(names) if name == wanted]
    found = found or [at for at, name in enumerate(names) if name and folded(name) == folded(wanted)]
    if len(found) > 1:
        raise InputError(f"{len(found)} {noun}s are named {quoted(wanted)}; rename all but one")
    if not found:
        known = [name for name in names if name]
        hint = suggestion(wanted, known) or f"; there are {some(known, 12)}"
        raise InputError(f"no {noun} is named {quoted(wanted)}{hint}")
    return found[0]


def has_name(wanted: str | None, names: Sequence[str]) -> bool:
    return wanted is not None and folded(wanted) in map(folded, names)


def is_summary(label: str) -> bool:
    return folded(label).rstrip(":") in _SUMMARIES


def says_name(heading: str) -> bool:
    """`name`, `site` or `id`, which can only head the sites."""
    return folded(heading) in _NAMES


def says_site(heading: str) -> bool:
    return bool(_SITES & set(words(heading))) and not says_value(heading)


def says_corner(heading: str) -> bool:
    """What stands above a matrix's row labels: a word for the sites, their direction or the values."""
    return len(heading) > 1 and bool((_SITES | _LABELS | _FROM | _TO | _VALUES) & set(words(heading)))


def says_counter(heading: str) -> bool:
    """The number of a row, which data frames write with no name or as `Unnamed: 0` or `...1`."""
    return folded(heading) in _COUNTERS or re.fullmatch(r"|#|Unnamed: \d+|\.\.\.1", heading) is not None


def says_id(heading: str) -> bool:
    """`id`, `trip_id` or `Nr`, but not `No. of stops`."""
    return not _IDS.isdisjoint(words(heading)[-1:]) or folded(heading) in _COUNTERS - {"index", "number"}


def says_label(heading: str, counters: bool = True) -> bool:
    """Whether all its words are for ids and sites, as in `store number` and not `melting point`."""
    return says_id(heading) or (counters if says_counter(heading) else {*words(heading)} <= _LABELS | _SITES)


def hints_at_id(heading: str) -> bool:
    return says_label(heading) or (not _LABELS.isdisjoint(words(heading)) and not says_value(heading))


def says_value(heading: str) -> bool:
    said = words(heading)
    return bool(_VALUES & set(said)) and said[-1] != "id"


def says_farness(heading: str) -> bool:
    return bool((_FARNESS | {"weight"}) & set(words(heading)))


def says_nearness(heading: str) -> bool:
    """Whether more of it means nearer, as with `throughput` and not with `price per Gbps`."""
    said = set(words(heading))
    return bool(said & _NEARNESS) and not said & (_FARNESS - {"s", "m", "km", "min"})


def end_columns(names: list[str], lettered: bool = False) -> list[tuple[int, int]]:
    """The couples of columns that are named as the two ends of a pair, of the best sort that there is.

    `i` and `j`, or `u` and `v`, do not show that a table has pairs, so they count only if `lettered`.
    """
    if len(names) > MOST_NAMES:
        return []
    starts, ends = ({at: _rest(name, marks) for at, name in enumerate(names)} for marks in (_FROM, _TO))
    couples = [
        (a, b, rest, other)
        for a, rest in starts.items()
        if rest is not None
        for b, other in ends.items()
        if other is not None and a != b
    ]
    stems = {tuple(words(name)): at for at, name in enumerate(names)}
    found = (
        [(a, b) for a, b, rest, other in couples if not rest and not other]
        or [(a, b) for a, b, rest, other in couples if rest == other and set(rest) <= _SITES]
        or [(a, b) for a, b, rest, other in couples if {*rest, *other} <= _SITES]
        or [
            (at, stems[(*stem[:-1], second)])
            for stem, at in stems.items()
            for first, second in _ENDINGS
            if len(stem) > 1 and stem[-1] == first and set(stem[:-1]) <= _SITES
            if (*stem[:-1], second) in stems and not {(*stem[:-1], "3"), (*stem[:-1], "c")} & stems.keys()
        ]
        or [(a, b) for a, b, rest, other in couples if rest == other and not _NOT_SITES & set(rest)]
        or [(stems[a,], stems[b,]) for a, b in _ENDINGS[2:] if lettered and {(a,), (b,)} <= stems.keys()]
    )
    # `start` and `end` may also be times, so any other couple comes first.
    return [ends for ends in found if not {"start", "end"} & {folded(names[at]) for at in ends}] or found


def _rest(name: str, marks: frozenset[str]) -> list[str] | None:
    """The other words of a heading that holds one of `marks`, also where they are run together."""
    found = words(name)
    for mark in marks if len(found) == 1 else ():
        if found[0].startswith(mark) and found[0].removeprefix(mark) in _SITES:
            return [found[0].removeprefix(mark)]
    return [word for word in found if word not in marks] if marks & set(found) else None
