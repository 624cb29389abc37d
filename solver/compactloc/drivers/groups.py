"""A bound on the largest minimum under a quota, from each group that must give several sites."""

from dataclasses import replace
from functools import partial

import numpy as np

from compactloc.drivers.inquiry import Inquiry
from compactloc.rules import Model, Quota

# The groups share this part of the time limit, and each stops within this gap.
_SHARE, _GAP = 0.25, 0.02
_MOST_GROUPS = 32


def bound_by_groups(inquiry: Inquiry, name: str) -> None:
    """Ask of one group after another, beside an open question, and tell that what they prove."""
    model, own = inquiry.open[name].model, inquiry.states[name]
    if model.summed or not model.maximize or model.fits_one_table or not model.rule(Quota):
        return
    gives = np.minimum(model.capacity, np.bincount(model.group, minlength=len(model.capacity)))
    needed = np.minimum(gives, gives - gives.sum() + model.p)
    groups = [
        group for group in np.argsort(-needed, kind="stable")[:_MOST_GROUPS].tolist() if needed[group] > 1
    ]
    for group in groups:
        aside = f"{name} group {group}"
        alone = inquiry.ask(aside, partial(_alone, model, group, int(needed[group])), _GAP)
        if alone.bound > own.bound:
            inquiry.tell(name, (), alone.bound)
        spent = alone.seconds > _SHARE * inquiry.space.problem.time_limit / len(groups)
        if spent or own.over or alone.value <= own.bound:
            inquiry.drop(aside)
        if own.over or aside in inquiry.open:
            return


def _alone(model: Model, group: int, p: int) -> Model:
    return replace(model, p=p, rules=()).among(np.flatnonzero(model.group == group))
