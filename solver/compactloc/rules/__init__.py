"""What a placement must keep, one file a kind of rule, and the model that holds a question as such rules."""

from compactloc.rules.fixed import Fixed
from compactloc.rules.model import Model
from compactloc.rules.pairs import Budget, Limit, Mean, PairRule, Reach, Separation
from compactloc.rules.rows import Quota, Rows
from compactloc.rules.rule import Candidate, Rule
from compactloc.rules.segments import Segments
from compactloc.rules.site_costs import SiteCosts

__all__ = [
    "Budget",
    "Candidate",
    "Fixed",
    "Limit",
    "Mean",
    "Model",
    "PairRule",
    "Quota",
    "Reach",
    "Rows",
    "Rule",
    "Segments",
    "Separation",
    "SiteCosts",
]
