import pytest

from compactloc.methods.exact import hard_trees, table


@pytest.fixture
def no_walks(monkeypatch):
    """Tabu walks solve small instances outright, which would hide a branch that is wrongly cut.

    The methods for hard trees would too.
    """
    monkeypatch.setattr(hard_trees, "raise_bound", lambda _context, _trees, bound: bound)
    monkeypatch.setattr(table.Table, "improve", lambda *_: None)
