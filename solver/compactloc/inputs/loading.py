"""From what a user has, files or objects, to an `Instance`."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from compactloc.errors import InputError
from compactloc.inputs.detect import listing_kinds, read_opened
from compactloc.inputs.inspection import Inspection, about, report_on
from compactloc.inputs.matching import match_numberings, shared_sites
from compactloc.inputs.objects import open_distances
from compactloc.inputs.opening import open_source
from compactloc.inputs.readings.filling import add_sites, fill, lists_pairs
from compactloc.inputs.readings.forest import canonical
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Options, Reading, name_sites, require_text
from compactloc.inputs.site_columns import as_groups, lined_up, name_rows, own_columns, read_tables
from compactloc.inputs.sources import Source
from compactloc.inputs.tables.headings import has_name
from compactloc.inputs.tables.records import is_list
from compactloc.model.distances import Distance, Tree
from compactloc.model.fields import READING, checked_values
from compactloc.model.instance import Instance
from compactloc.model.wording import WARNING, counted, quoted, some, warnings_first


def load_instance(cost: object = None, delay: object = None, **fields: Any) -> Instance:
    return load_and_inspect(cost, delay, **fields, triangles=False)[0]


def load_and_inspect(
    cost: object = None,
    delay: object = None,
    *,
    groups: object = None,
    attributes: object = None,
    symmetrize: str | None = None,
    sites: Iterable[object] | None = None,
    name_column: str | None = None,
    number_from: int | None = None,
    metric: str | None = None,
    signed: bool | None = None,
    missing: float | None = None,
    maximize: bool = False,
    triangles: bool = True,
) -> tuple[Instance, Inspection]:
    """The instance on the sites that `cost` and `delay` share, with an account of how they were read.

    Each, like `groups` and `attributes`, is a source (`[KIND:]FILE[#COLUMN]`, a path or a `Source`) or one of
    `objects`. With no `symmetrize`, a pair has its largest value, but its least cost if that is to
    `maximize`. The check of `triangles` is slow.
    """
    options = Options(**checked_values(READING, locals()))
    if cost is None and delay is None:
        raise InputError("cost is required; it may be left out only where delay is given", "cost")
    cautious = "min" if maximize and symmetrize is None and cost is not None else options.symmetrize
    rules = {"cost": cautious, "delay": options.symmetrize}
    given, beside = _as_sources(cost=cost, delay=delay), _as_sources(attributes=attributes, groups=groups)
    # A diagonal may hold anything, also what overflows when it is compared.
    with np.errstate(all="ignore"):
        readings = _read_both(given, rules, options)
    if sites is not None:
        _name_sites(list(readings.values()), sites)
    first, last = readings.get("cost") or readings["delay"], readings.get("delay") or readings["cost"]
    source, settled = next(iter(given.values())), number_from is not None
    titles = [_name(given.get(role, source), role) for role in readings]
    if last is not first:
        with errors_in(None, "delay"):
            match_numberings(first, last, titles, settled)
    tables = []
    for reading in readings.values():
        fill(reading, options.missing)
    for role, value in beside.items():
        with errors_in(_name(value, role), role):
            for table in read_tables(value, role, first, source, options):
                name_rows(table, first, titles[0], settled)
                tables.append((role, table))
                for reading in readings.values() if role == "attributes" else ():
                    add_sites(reading, table.names or [], options.missing)
    sizes = {role: len(reading.sites) for role, reading in readings.items()}
    _check_options_are_used(list(readings.values()), [table.name_column for _, table in tables], options)
    if last is not first:
        _narrow(first, last, titles)
    reports = {role: report_on(reading, sizes[role], triangles) for role, reading in readings.items()}
    notes = [note for role, report in reports.items() for note in about(role, report.notes(rules[role]))]
    # A cluster's racks are its groups by default.
    members = tuple(first.cluster.groups()) if first.cluster else None
    columns = (own_columns(last) if last is not first else {}) | own_columns(first)
    for role, table in tables:
        with errors_in(_name(beside[role], role), role):
            found = lined_up(table, first)
            if role == "groups":
                members, loose = as_groups(found.popitem()[1], first.sites)
                table.notes += loose
            columns |= found
        notes += about(role, table.notes)
    instance = Instance(
        tuple(first.sites),
        *_aligned(first.distance, last.distance),
        groups=members,
        positions=last.positions if first.positions is None else first.positions,
        notes=tuple(warnings_first(dict.fromkeys(notes))),
        cluster=first.cluster,
        network=last.network or first.network,
        attributes=columns,
        has_cost=cost is not None,
    )
    return instance, Inspection(instance, reports.get("cost"), reports.get("delay"), rules)


def _as_sources(**fields: object) -> dict[str, object]:
    found = {field: value for field, value in fields.items() if value is not None}
    for field, value in found.items():
        if isinstance(value, str | os.PathLike):
            with errors_in(None, field):
                found[field] = source = Source.parse(os.fsdecode(value))
                source.require()
    return found


def _name(value: object, role: str) -> str:
    return value.name if isinstance(value, Source) else role


def _read_both(given: dict[str, Any], rules: dict[str, str], options: Options) -> dict[str, Reading]:
    """There is no reading for delay where it would be that of cost."""
    if "cost" not in given:
        return {"delay": _read(given["delay"], "delay", True, options)}
    cost, delay = given["cost"], given.get("delay", given["cost"])
    same = delay is cost or (isinstance(cost, Source) and isinstance(delay, Source) and delay == cost)
    readings = {"cost": _read(cost, "cost", same, replace(options, symmetrize=rules["cost"]))}
    if not same or (rules["cost"] != rules["delay"] and readings["cost"].asymmetry):
        readings["delay"] = _read(delay, "delay", same, options)
        for one, other in ("cost", "delay"), ("delay", "cost"):
            readings[one].unused = [name for name in readings[one].unused if name != readings[other].column]
    return readings


def _read(value: Any, role: str, alone: bool, options: Options) -> Reading:
    with errors_in(_name(value, role), role), listing_kinds(getattr(value, "kind", None)):
        if isinstance(value, Source):
            reading = read_opened(open_source(value), options, value.extension)
        else:
            reading = _read_object(value, alone, options)
        require_text([*reading.sites, *(reading.cluster.switches if reading.cluster else ())])
        if len(reading.sites) < 2:
            raise InputError(f"found {counted(len(reading.sites), 'site')}, but at least 2 are needed")
    return reading


def _read_object(given: object, alone: bool, options: Options) -> Reading:
    opened = open_distances(given, options.name_column)
    opened = opened._replace(notes=()) if options.missing is not None else opened
    # A metric says that a lone array is points. Of two, one may be a matrix, which its values show.
    rows = is_list(opened.value) and any(map(is_list, opened.value[:1]))
    bare = rows or "0" in getattr(opened.value, "names", ())
    if alone and options.metric and bare:
        opened = opened._replace(kind=opened.kind or "points")
    try:
        return read_opened(opened, options)
    except InputError as error:
        way = ' (in Python, KIND:FILE#COLUMN is written (data, "KIND:#COLUMN"))' * ("FILE" in str(error))
        raise type(error)(f"{error}{way}", error.field) from None


def _name_sites(readings: list[Reading], sites: Iterable[object]) -> None:
    if isinstance(sites, str | bytes | set | frozenset) or not isinstance(sites, Iterable):
        raise InputError("sites must be a list of names, in the order of the rows", "sites")
    names, numbered = list(sites), [reading for reading in readings if reading.numbered]
    # A data frame with no labels has those of a range, which are as good as none.
    numbered = numbered or [reading for reading in readings if reading.has_default_labels or reading.array]
    if not numbered:
        raise InputError("sites names the rows of a bare matrix, but these sites have names already", "sites")
    for reading in numbered:
        name_sites(reading, names)


def _check_options_are_used(readings: list[Reading], named_by: list[str | None], options: Options) -> None:
    """An option that no source honours must not be ignored in silence."""
    name_column, metric = options.name_column, options.metric
    used = list(filter(None, [*(reading.name_column for reading in readings), *named_by]))
    if name_column is not None and not has_name(name_column, used):
        known = used + [name for reading in readings for name in reading.unused]
        hint = f"; there are {some(known, 12)}" if known else ""
        raise InputError(
            f"name_column: no source has a column of names called {quoted(name_column)}{hint}", "name_column"
        )
    if metric not in (None, "euclidean", *(reading.metric for reading in readings)):
        raise InputError(
            f"metric {metric} needs points that are not on the globe, and no source has them", "metric"
        )
    if options.missing is not None and not any(reading.filled for reading in readings):
        raise InputError("missing needs a matrix or pairs, and no source is one", "missing")
    if options.signed and not any(map(lists_pairs, readings)):
        readings[0].notes.append(f"{WARNING}signed does not apply, as no source is a matrix or pairs")
    if options.number_from == 0 and not any("0" in reading.named for reading in readings):
        readings[0].notes.append(f"{WARNING}number_from does not apply, as the sites have names")


def _narrow(cost: Reading, delay: Reading, titles: list[str]) -> None:
    """Keep the sites that both readings have, in one order."""
    with errors_in(None, "delay"):
        shared = shared_sites(cost, delay, titles)
    for reading in cost, delay:
        if reading.sites != shared:
            index = {name: at for at, name in enumerate(reading.sites)}
            reading.keep(np.array([index[name] for name in shared], np.int64), "not in the other source")


def _aligned(cost: Distance, delay: Distance) -> tuple[Distance, Distance]:
    """Two trees that join the sites alike, on the same nodes. Anything else is left as it is."""
    if isinstance(cost, Tree) and isinstance(delay, Tree) and not cost.same_shape(delay):
        one, other = canonical(cost), canonical(delay)
        if one.same_shape(other):
            return one, other
    return cost, delay
