"""From what a user has, files or objects, to an `Instance`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from compactloc.errors import InputError, suggestion
from compactloc.inputs import groups as group_tables
from compactloc.inputs.detect import read_source
from compactloc.inputs.formats.nested import read_array, read_frame, read_nested
from compactloc.inputs.graphs import read_networkx
from compactloc.inputs.inspection import Inspection, SourceReport, report_on
from compactloc.inputs.readings.forest import canonical
from compactloc.inputs.readings.messages import errors_in, quoted, some
from compactloc.inputs.readings.reading import Reading, name_sites, require_text
from compactloc.inputs.readings.symmetry import check_symmetrize
from compactloc.inputs.sources import Source
from compactloc.model.distances import Distance, Tree
from compactloc.model.instance import Instance
from compactloc.model.wording import counted


def load_instance(
    cost: object,
    delay: object = None,
    *,
    groups: object = None,
    symmetrize: str = "max",
    sites: Iterable[object] | None = None,
) -> Instance:
    """The instance on the sites that `cost` and `delay` share.

    Each is a source (`[KIND:]FILE[#COLUMN]`, a path or a `Source`), a square array or list of lists, a data
    frame, `{from: {to: value}}`, a networkx graph, or `(graph, "attribute")`. `sites` names the rows of a
    matrix that has no labels. `groups` is a source, `{site: group}`, or a list in the order of cost's sites.
    """
    return load_and_inspect(cost, delay, groups=groups, symmetrize=symmetrize, sites=sites)[0]


def load_and_inspect(
    cost: object,
    delay: object = None,
    *,
    groups: object = None,
    symmetrize: str = "max",
    sites: Iterable[object] | None = None,
) -> tuple[Instance, Inspection]:
    """`load_instance`, together with an account of how the input was read."""
    check_symmetrize(symmetrize)
    given = {"cost": _as_source(cost, "cost"), "delay": _as_source(delay, "delay")}
    if (
        delay is None
        or delay is cost
        or (isinstance(given["delay"], Source) and given["delay"] == given["cost"])
    ):
        del given["delay"]
    readings = {role: _read(value, role, symmetrize) for role, value in given.items()}
    if sites is not None:
        _name_sites(list(readings.values()), sites)
    shared = _shared_sites(readings, given)
    distances: dict[str, Distance] = {}
    reports: dict[str, SourceReport] = {}
    positions, notes = None, []
    for role, reading in readings.items():
        distance, unshared = reading.distance, []
        if reading.sites != shared:
            index = {name: at for at, name in enumerate(reading.sites)}
            order = np.array([index.pop(name) for name in shared], np.int64)
            distance, unshared = distance.take(order), list(index)
            reading.positions = None if reading.positions is None else reading.positions[order]
        report = reports[role] = report_on(reading, distance, shared, unshared)
        distances[role] = (
            distance if isinstance(distance, Tree) else replace(distance, metric=bool(report.metric))
        )
        positions = reading.positions if positions is None else positions
        notes += [f"{role}: {note}" for note in report.notes(symmetrize)]
    members = None
    if groups is not None:
        members, group_notes = _load_groups(groups, readings["cost"].sites, shared)
        notes += [f"groups: {note}" for note in group_notes]
    both = _aligned(distances["cost"], distances.get("delay", distances["cost"]))
    instance = Instance(tuple(shared), *both, members, positions, tuple(notes))
    tree = instance.shape.tree
    return instance, Inspection(
        instance.sites, reports["cost"], reports.get("delay"), tree, symmetrize, members, instance.notes
    )


def _as_source(value: object, field: str) -> object:
    if not isinstance(value, str | os.PathLike):
        return value
    with errors_in(None, field):
        return Source.parse(os.fsdecode(value))


def _name(value: object, role: str) -> str:
    return value.name if isinstance(value, Source) else role


def _read(value: Any, role: str, symmetrize: str) -> Reading:
    with errors_in(None if isinstance(value, Source) else role, role):
        reading = (
            read_source(value, symmetrize) if isinstance(value, Source) else _read_object(value, symmetrize)
        )
    with errors_in(_name(value, role), role):
        require_text(reading.sites)
    if len(reading.sites) < 2:
        found = counted(len(reading.sites), "site")
        raise InputError(f"{_name(value, role)}: found {found}, but at least 2 are needed", role)
    return reading


def _read_object(value: Any, symmetrize: str) -> Reading:
    """Graphs and frames are known by what they offer, so that neither library has to be imported."""
    if hasattr(value, "is_multigraph"):
        return read_networkx(value, None, symmetrize)
    if isinstance(value, tuple | list) and len(value) == 2 and hasattr(value[0], "is_multigraph"):
        return read_networkx(value[0], str(value[1]), symmetrize)
    if isinstance(value, Mapping):
        return read_nested(value, symmetrize)
    if hasattr(value, "index") and hasattr(value, "columns"):
        return read_frame(value, symmetrize)
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        return read_array(value, symmetrize)
    raise InputError(
        f"expected a file's name, a square array or a networkx graph, not {type(value).__name__}"
    )


def _name_sites(readings: list[Reading], sites: Iterable[object]) -> None:
    if isinstance(sites, str | bytes | set | frozenset) or not isinstance(sites, Iterable):
        raise InputError("sites must be a list of names, in the order of the rows", "sites")
    names, numbered = list(sites), [reading for reading in readings if reading.numbered]
    if not numbered:
        raise InputError("sites names the rows of a bare matrix, but these sites have names already", "sites")
    for reading in numbered:
        name_sites(reading, names)


def _shared_sites(readings: dict[str, Reading], given: dict[str, object]) -> list[str]:
    cost = readings["cost"]
    delay = readings.get("delay", cost)
    if delay is cost or delay.sites == cost.sites:
        return cost.sites
    one, other = _name(given["cost"], "cost"), _name(given["delay"], "delay")
    if cost.numbered and delay.numbered:
        raise InputError(
            f"{one} has {len(cost.sites):,} sites and {other} has {len(delay.sites):,}; "
            "with no names to match them by, they must be of one size",
            "delay",
        )
    known = set(delay.sites)
    shared = [name for name in cost.sites if name in known]
    if len(shared) < 2:
        only_cost, only_delay = ([n for n in r.sites if n not in shared] for r in (cost, delay))
        hint = suggestion(only_delay[0], only_cost).replace("; did", f"; for {quoted(only_delay[0])}, did")
        raise InputError(
            f"cost and delay share {counted(len(shared), 'site')}, and sites are matched by name: "
            f"{one} has {some(only_cost)}; {other} has {some(only_delay)}{hint}",
            "delay",
        )
    return shared


def _aligned(cost: Distance, delay: Distance) -> tuple[Distance, Distance]:
    """Two trees that join the sites alike, on the same nodes. Anything else is left as it is."""
    if isinstance(cost, Tree) and isinstance(delay, Tree) and not cost.same_shape(delay):
        one, other = canonical(cost), canonical(delay)
        if one.same_shape(other):
            return one, other
    return cost, delay


def _load_groups(
    groups: Any, cost_sites: list[str], sites: list[str]
) -> tuple[tuple[str | None, ...], list[str]]:
    groups = _as_source(groups, "groups")
    if isinstance(groups, Source):
        with errors_in(None, "groups"):
            found = group_tables.read_groups(groups, cost_sites)
    with errors_in(_name(groups, "groups"), "groups"):
        if hasattr(groups, "items"):
            found = group_tables.from_mapping(groups)
        elif isinstance(groups, list | tuple | np.ndarray) and np.iterable(groups):
            found = group_tables.from_list(groups, cost_sites)
        elif not isinstance(groups, Source):
            raise InputError(f"expected a file's name, a mapping or a list, not {type(groups).__name__}")
        return group_tables.assign_groups(found, sites)
