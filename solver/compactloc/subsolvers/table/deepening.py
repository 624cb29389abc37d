"""Raise the lower bound while branch and bound is far from its end.

A depth-first search says little about the bound until it is nearly done. So this runs the same search for
placements of at most an aim between the bound and the best. That is far quicker, and when it finds none, the
aim is the new bound.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from compactloc.kernels.arrays import FINITE_MAX
from compactloc.subsolvers.branches import Branch, Node, decode, encode
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.exploring import explore
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tables import Table, root_node
from compactloc.subsolvers.table.tabulation import TABLED_RULES


@dataclass(frozen=True)
class Deepening(Branch):
    """All placements. Those of at most `aim` are among the `open` nodes, if there are any."""

    aim: float = 0.0
    open: dict[str, Any] | None = None
    step: float = 0.25  # the share of the gap that the next aim closes
    seconds: float = 0.0  # that this aim has taken
    earlier: float = 0.0  # that the aims before it took


def _deepen(context: SliceContext, branch: Branch) -> list[Branch]:
    model, table, began = context.model, context.model.derived(Table), context.elapsed
    now = branch if isinstance(branch, Deepening) else Deepening(branch.bound)
    bound = max(now.bound, context.bound)
    nodes = decode(now.open) if now.open and now.aim > bound else []
    if not nodes:
        aim = bound + (min(context.value, FINITE_MAX) - bound) * now.step
        now = replace(now, aim=aim, seconds=0.0, earlier=now.earlier + now.seconds)
        nodes = [root_node(model, table.sites, 0.0, model.fixed)]
    while nodes:
        node = nodes.pop()
        assert isinstance(node, Node)
        nodes += table.search(context, node, now.aim)
        if context.spent():
            break
    now = replace(now, open=encode(nodes), seconds=now.seconds + context.elapsed - began)
    if not nodes:
        return [replace(now, bound=max(now.bound, math.nextafter(min(now.aim, context.cutoff), math.inf)))]
    too_far = now.seconds > max(now.earlier, context.seconds)
    return [replace(now, open=None, step=now.step / 2) if too_far else now]


DEEPENING = Subsolver(
    name="deepening",
    work=partial(explore, _deepen),
    understands=TABLED_RULES,
    exhaustive=True,
    minimizes=True,
)
