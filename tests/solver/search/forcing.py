"""The search of a model by one subsolver alone, split into slices and passed through JSON."""

from unittest import mock

from compactloc.portfolio import search
from compactloc.portfolio.lineup import CLUSTERING, EXTENT, FIRST_LOOK, POOL_WALKS, WIDEST_ON_TREES, Entry
from compactloc.portfolio.reports import Report
from compactloc.portfolio.state import SearchState
from tests.solver.stepping import Alone, as_json

# These start from the bound that the extent gives.
_NEED_EXTENT = (CLUSTERING, POOL_WALKS, WIDEST_ON_TREES)


def states(model, subsolver, best=None, seconds=1e-9, slices=3, gap=0.0):
    """The state after each round. `best` is handed to it as the best placement so far."""
    entries = [
        Entry(one)
        for one in (*[FIRST_LOOK] * (model.p > 0), *[EXTENT] * (subsolver in _NEED_EXTENT), subsolver)
    ]
    stored = SearchState(best=best).to_dict()

    def resumed():
        return search.Search(model, SearchState.from_dict(as_json(stored)), gap)

    with mock.patch.object(search, "lineup", lambda _: list(dict.fromkeys(entries))):
        while not (whole := resumed()).state.over:
            units = whole.state.units
            edges = sorted({units * at // slices for at in range(slices + 1)})
            if len(edges) == 2:
                whole.work(range(units), seconds, 600, Alone())
            else:
                parts = (resumed().work(part, seconds, 600, Alone()) for part in map(range, edges, edges[1:]))
                whole.gather([{name: _sent(one) for name, one in part.items()} for part in parts], seconds)
            whole.review(600, 600)
            stored = whole.state.to_dict()
            yield whole.state


def final_state(model, subsolver, best=None):
    return list(states(model, subsolver, best, seconds=60))[-1]


def _sent(report):
    return Report.from_dict(as_json(report.to_dict()))
