"""Raise the lower bound while the main search is far from its end.

A depth-first search says little about the bound until it is nearly done. So a part of the time goes to a
trial: the same search, for placements of at most an aim between the bound and the best. That is far quicker,
and when it finds none, the aim is the new bound.
"""

from collections.abc import Mapping
from typing import Any

from compactloc.methods.exact.branches import Branch, Node, decode, encode
from compactloc.methods.exact.context import SliceContext
from compactloc.methods.exact.table import Table, root_node

# `step` is the share of the gap that the next aim closes, and `seconds` what the current aim has taken.
_FIRST: dict[str, Any] = {
    "bound": 0.0,
    "aim": 0.0,
    "open": encode([]),
    "step": 0.25,
    "seconds": 0.0,
    "all_seconds": 0.0,
}


def probe_bound(context: SliceContext, state: Mapping[str, Any] | None, bound: float) -> dict[str, Any]:
    """Use the slice on trials, given a proved `bound`, and give their new state."""
    space, trial = context.space, dict(state or _FIRST)
    table = space.derived(Table)
    branches: list[Branch] = decode(trial["open"])
    trial["bound"] = max(trial["bound"], bound)
    while trial["bound"] <= context.to_beat and not context.halted():
        began = context.elapsed
        if not branches or trial["aim"] <= trial["bound"]:
            trial["aim"] = trial["bound"] + (context.value - trial["bound"]) * trial["step"]
            branches, trial["seconds"] = [root_node(space, table.sites, 0.0, space.include)], 0.0
        branch = branches.pop()
        assert isinstance(branch, Node)
        branches += table.search(context, branch, trial["aim"])
        trial["seconds"] += context.elapsed - began
        trial["all_seconds"] += context.elapsed - began
        earlier = trial["all_seconds"] - trial["seconds"]
        if not branches:
            trial["bound"] = min(trial["aim"], context.value)
        elif trial["seconds"] > max(earlier, context.seconds):
            branches, trial["step"] = [], trial["step"] / 2
        if context.spent():
            break
    return trial | {"open": encode(branches)}
