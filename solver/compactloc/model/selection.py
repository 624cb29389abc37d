"""The sites that a list such as `include` stands for. What is no site's name is tried as a host list."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from compactloc.errors import InputError, suggestion
from compactloc.model.hostlist import HostList
from compactloc.model.limits import Limit


class Selection(NamedTuple):
    """The numbers of the sites, each once, and the names that were passed over as being no site's."""

    sites: list[int]
    unknown: list[str]


def select(
    entries: Iterable[str], field: str, index: Mapping[str, int], *, cluster: bool, gaps: bool = False
) -> Selection:
    """The sites that the entries of `field` name. An unknown name is refused, with three exceptions.

    A range in `exclude` or `only` may reach past the sites. And on a `cluster`, `only` may name any host,
    since a scheduler also lists those that are on no switch, as long as some host in it is known. So may
    `exclude`, if the cluster has `gaps`, which are hosts that were left out when it was read.
    """
    sites: list[int] = []
    unknown: list[str] = []
    any_host = cluster and (field == "only" or (field == "exclude" and gaps))
    for entry in entries:
        # Away from a cluster, "New York" is a name that was mistyped, and not the hosts New and York.
        listed = entry not in index and (cluster or any(mark in entry for mark in "[,\n"))
        names = _expanded(entry, field, len(sites) + len(unknown)) if listed else [entry]
        found = [index[name] for name in names if name in index]
        missing = [name for name in names if name not in index]
        excused = any_host or (field in ("exclude", "only") and found and "[" in entry)
        if missing and not excused:
            raise _no_such_site(missing[0] if found or "[" in entry else entry, field, index)
        sites += found
        unknown += missing
    if unknown and not sites and field == "only":
        raise _no_such_site(unknown[0], field, index)
    return Selection(list(dict.fromkeys(sites)), list(dict.fromkeys(unknown)))


def _expanded(entry: str, field: str, so_far: int) -> list[str]:
    try:
        hosts = HostList(entry)
    except InputError as error:
        raise InputError(f"{field}: no site has this name, and it is no host list: {error}", field) from None
    if so_far + hosts.size > Limit.SITES.most:
        raise InputError(f"{field}: the host lists name more than {Limit.SITES.most:,} hosts", field)
    return hosts.names() or [entry]


def _no_such_site(name: str, field: str, index: Mapping[str, int]) -> InputError:
    return InputError(f"{field}: no site is named {name!r}{suggestion(name, index)}", field)
