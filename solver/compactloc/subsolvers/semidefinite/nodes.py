"""Work on one node of the semidefinite search: bound it, fix what the bound settles, and branch."""

import math
import secrets
import threading
from dataclasses import replace

import numpy as np

from compactloc.kernels.arrays import Flags, Ints
from compactloc.kernels.tables import Tables
from compactloc.model.measures import table_of
from compactloc.rounds.array_text import to_text
from compactloc.rules import Budget, Model
from compactloc.subsolvers.branches import Branch
from compactloc.subsolvers.context import SliceContext
from compactloc.subsolvers.semidefinite.branches import Relaxed, sites_of
from compactloc.subsolvers.semidefinite.certificate import Certificate
from compactloc.subsolvers.semidefinite.iterate import Iterate
from compactloc.subsolvers.semidefinite.relaxation import SemidefiniteRelaxation
from compactloc.subsolvers.semidefinite.subproblem import Subproblem
from compactloc.subsolvers.table.tables import Table, root_node
from compactloc.subsolvers.table.tabulation import tabulate

# With this few sites to choose or to leave out, branch and bound is the quicker.
FEW = 3
# Steps between two certificates, at least, and for each candidate: a certificate costs more as they grow.
LEAST_STEPS, _STEPS_A_CANDIDATE = 15, 1 / 40
# A node branches once a certificate gains less than this share of its gap, and of the incumbent's value.
# A root's bound is the job's, so it is given longer.
_STALLED_GAP, _STALLED_VALUE, _STALLED_ROOT = 0.15, 2e-3, 3e-4
# A node starts afresh on fewer candidates once this share of them is settled.
_SETTLED = 0.15
_CERTIFICATE_SECONDS = 2e-10  # for the cube of the candidates, on the slow side
_MOST_KEPT_BYTES = 2**27


class _Kept:
    """The relaxations that this process lately worked on, by name. The newest stays, whatever its size."""

    def __init__(self, _: Model) -> None:
        self._kept: dict[str | None, tuple[SemidefiniteRelaxation, Table]] = {}
        self._lock = threading.Lock()

    def put(self, relaxation: SemidefiniteRelaxation, table: Table) -> str:
        with self._lock:
            self._kept[name := secrets.token_hex(6)] = relaxation, table
            spare = _MOST_KEPT_BYTES - sum(kept.nbytes for kept, _ in self._kept.values())
            while spare < 0 and len(self._kept) > 1:
                spare += self._kept.pop(next(iter(self._kept)))[0].nbytes
            return name

    def get(self, name: str | None, *, to_change: bool) -> tuple[SemidefiniteRelaxation, Table] | None:
        with self._lock:
            return self._kept.pop(name, None) if to_change else self._kept.get(name)


def work_node(context: SliceContext, node: Relaxed) -> list[Branch]:
    """Step on until the node is closed or branches, or the slice is spent."""
    kept = context.model.derived(_Kept)
    opened = (node.checkpoint and kept.get(node.warm, to_change=True)) or _open(context, node)
    if isinstance(opened, list):
        return opened
    relaxation, table = opened
    moved = False
    while not (context.spent() and (moved or context.halted())):
        moved = True
        if not _certificate_due(node, len(relaxation.subproblem.candidates), context.left):
            relaxation.step()
            node = replace(node, steps=node.steps + 1)
            continue
        found = _certificate(context, node, relaxation)
        _round(context, relaxation, table)
        if (children := _settle(context, node, found, relaxation, table)) is not None:
            return children
        node = replace(node, bound=max(node.bound, found.bound), steps=0, certified=found.bound)
    # Candidates that cannot join the chosen are gone, and a checkpoint must fit those that are left.
    left, name = to_text(relaxation.subproblem.candidates), kept.put(relaxation, table)
    return [replace(node, packed=left, warm=name, checkpoint=relaxation.iterate.to_dict())]


def _certificate_due(node: Relaxed, candidates: int, seconds_left: float) -> bool:
    """It cannot pause, so the last one comes while there is time for it. The first comes early too."""
    seconds = _CERTIFICATE_SECONDS * candidates**3
    hurried = node.certified is None or seconds_left < 2 * seconds
    steps = max(LEAST_STEPS, candidates * _STEPS_A_CANDIDATE / (3 if hurried else 1))
    return node.steps >= steps and seconds_left >= seconds


def _open(context: SliceContext, node: Relaxed) -> tuple[SemidefiniteRelaxation, Table] | list[Branch]:
    """The node's relaxation and table, or what is left of it if it is too small to need them."""
    model, chosen = context.model, np.array(node.chosen, np.int64)
    sites = np.union1d(chosen, sites_of(node))
    if not len(chosen) <= model.p <= len(sites):
        return []
    table = Table(model, sites)
    subproblem = Subproblem.of(
        _tables(model, table, node.multiplier), sites, model.group[sites], np.isin(sites, chosen)
    )
    if subproblem is None or len(subproblem.candidates) < subproblem.wanted:
        return []
    if min(subproblem.wanted, len(subproblem.candidates) - subproblem.wanted + 1) <= FEW:
        if node.multiplier is not None:
            context.give_up(node.bound)
            return []
        if subproblem.wanted:
            return table.search(context, root_node(model, sites, node.bound, chosen))
        context.offer(chosen)
        return []
    parent = None if node.checkpoint else model.derived(_Kept).get(node.warm, to_change=False)
    start = Iterate.from_dict(node.checkpoint) if node.checkpoint else parent and parent[0]
    return SemidefiniteRelaxation(subproblem, context.value + _refund(model, node), start), table


def _tables(model: Model, table: Table, multiplier: float | None) -> Tables:
    if multiplier is None:
        return table.tables
    free = tabulate(model.without(Budget), table.sites)
    priced = free.cost + multiplier * table_of(model.delay, table.sites) if multiplier else free.cost
    return free._replace(cost=priced)


def _refund(model: Model, node: Relaxed) -> float:
    return node.multiplier * model.allowance * (1 + 1e-12) if node.multiplier else 0.0


def _certificate(context: SliceContext, node: Relaxed, relaxation: SemidefiniteRelaxation) -> Certificate:
    refund = _refund(context.model, node)
    bound, with_site, without_site = relaxation.certified_step(context.cutoff + refund)
    return Certificate(bound - refund, with_site - refund, without_site - refund)


def _round(context: SliceContext, relaxation: SemidefiniteRelaxation, table: Table) -> None:
    """Walk from the placement that the relaxation leans to, given that a likely site is chosen."""
    subproblem, likely = relaxation.subproblem, relaxation.primal.diagonal().astype(float) + 1e-9
    row = relaxation.primal[context.random.choice(len(likely), p=likely / likely.sum())]
    favoured = subproblem.candidates[np.argsort(-row)[: subproblem.wanted]]
    start = np.append(np.setdiff1d(subproblem.chosen, context.model.fixed), favoured)
    table.improve(context, start, context.model.p)


def _settle(
    context: SliceContext, node: Relaxed, found: Certificate, relaxation: SemidefiniteRelaxation, table: Table
) -> list[Branch] | None:
    """What takes the node's place, or None if it should step on."""
    limit, subproblem, bound = context.cutoff, relaxation.subproblem, max(node.bound, found.bound)
    dropped, forced = found.with_site > limit, found.without_site > limit
    if bound > limit or (dropped & forced).any():
        return []
    gain = math.inf if node.certified is None else found.bound - node.certified
    little = (_STALLED_ROOT if node.root else _STALLED_VALUE) * context.value
    settled = float((dropped | forced).mean()) > _SETTLED
    if not settled and gain > min(_STALLED_GAP * (limit - found.bound), little):
        return None
    if not settled and node.multiplier is not None:
        context.give_up(bound)
        return []
    warm = context.model.derived(_Kept).put(relaxation, table)

    def child(floor: float, taken: Flags, left_out: Flags) -> Relaxed:
        chosen = [*node.chosen, *subproblem.candidates[taken].tolist()]
        rest = to_text(subproblem.candidates[~taken & ~left_out])
        return Relaxed(max(bound, floor), chosen, rest, node.multiplier, warm, root=node.root and settled)

    if settled:
        return [child(bound, forced, dropped)]
    at = _most_divisive(relaxation, dropped | forced)
    this, twins = np.arange(len(forced)) == at, _twins(table, subproblem.candidates, at)
    # A placement with a twin of this site and without it has its equal in the first child.
    return [
        child(float(found.with_site[at]), forced | this, dropped),
        child(float(found.without_site[at]), forced, dropped | twins),
    ]


def _most_divisive(relaxation: SemidefiniteRelaxation, settled: Flags) -> int:
    """The open candidate whose choice would tell the most about the others'."""
    likely = relaxation.primal.diagonal()
    covariance = relaxation.primal - np.outer(likely, likely)
    variance = likely * (1 - likely)
    told = np.einsum("ij,ij->i", covariance, covariance) * variance / (variance + 1e-3)
    return int(np.argmax(np.where(settled, -1, told)))


def _twins(table: Table, candidates: Ints, at: int) -> Flags:
    twin = table.twin[np.searchsorted(table.sites, candidates)]
    same: Flags = twin == twin[at]
    return same
