import pytest

from compactloc.subsolvers.table.tables import Table
from compactloc.subsolvers.trees.hard import HARD_TREES
from tests.solver.stepping import leave_out


@pytest.fixture
def no_walks(monkeypatch):
    """Tabu walks solve small instances outright, which would hide a branch that is wrongly cut.

    The methods for hard trees would too.
    """
    leave_out(monkeypatch, HARD_TREES)
    monkeypatch.setattr(Table, "improve", lambda *_: None)


@pytest.fixture(autouse=True)
def no_counting(monkeypatch):
    """Many made-up jobs are infeasible. How many sites would fit has a test of its own, which undoes this."""
    monkeypatch.setattr("compactloc.drivers.reasons._how_many", lambda *_: [])
