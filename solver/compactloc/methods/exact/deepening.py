"""Raise the lower bound while the main search is far from its end.

A depth-first search says little about the bound until it is nearly done. So a part of the time goes to
iterative deepening: the same search, for placements of at most an aim between the bound and the incumbent.
That is far quicker, and when it finds none, the aim is the new bound.
"""

import math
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


def deepen(context: SliceContext, state: Mapping[str, Any] | None, bound: float) -> dict[str, Any]:
    """Use the slice on deepening, given a proved `bound`, and give its new state."""
    space, now = context.space, dict(state or _FIRST)
    table = space.derived(Table)
    branches: list[Branch] = decode(now["open"])
    now["bound"] = max(now["bound"], bound)
    while now["bound"] <= context.to_beat and not context.halted():
        began = context.elapsed
        if not branches or now["aim"] <= now["bound"]:
            now["aim"] = now["bound"] + (context.value - now["bound"]) * now["step"]
            branches, now["seconds"] = [root_node(space, table.sites, 0.0, space.include)], 0.0
        branch = branches.pop()
        assert isinstance(branch, Node)
        branches += table.search(context, branch, now["aim"])
        now["seconds"] += context.elapsed - began
        now["all_seconds"] += context.elapsed - began
        earlier = now["all_seconds"] - now["seconds"]
        if not branches:
            now["bound"] = min(now["aim"], math.nextafter(context.to_beat, math.inf))
        elif now["seconds"] > max(earlier, context.seconds):
            branches, now["step"] = [], now["step"] / 2
        if context.spent():
            break
    return now | {"open": encode(branches)}
