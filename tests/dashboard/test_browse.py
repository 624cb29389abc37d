"""Sorting, filtering and finding sweeps, on both databases."""

import pytest

from compactloc_api.dashboard.sweeps import find_sweeps
from compactloc_db import Store
from compactloc_db.browse import JobFilter, count_jobs, find_jobs
from tests.dashboard.made_up import fail, finish, queue
from tests.servers import Postgres


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def database_url(request, tmp_path_factory):
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path_factory.mktemp('browse')}/jobs.db"
    else:
        with Postgres() as server:
            yield server.new_database()


@pytest.fixture(scope="module")
def store(database_url):
    with Store(database_url) as store:
        store.migrate()
        yield store


@pytest.fixture(scope="module")
def batch(store):
    queue(store, [{"p": 2}], ["Apple of another batch"])
    problems = [{"p": 3, "max_sum": 5}, {"p": 2}, {"p": 3, "max_sum": 1}, {"p": 4}, {"p": 2}]
    batch = queue(store, problems, ["pear", "Apple", None, "fig 100%", "Plum"])
    ids = batch.job_ids
    finish(store, ids[0], 10)
    finish(store, ids[1], 9, "feasible")
    finish(store, ids[2], None, "infeasible")
    fail(store, ids[3], "broken")
    return store.batches.get(batch.id)


@pytest.mark.parametrize(
    ("order", "rising", "falling"),
    [
        ("job", [0, 1, 2, 3, 4], [4, 3, 2, 1, 0]),
        ("name", [1, 3, 0, 4, 2], [4, 0, 3, 1, 2]),
        ("p", [1, 4, 0, 2, 3], [3, 0, 2, 1, 4]),
        ("budget", [2, 0, 1, 3, 4], [0, 2, 1, 3, 4]),
        ("cost", [1, 0, 2, 3, 4], [0, 1, 2, 3, 4]),
        ("status", [1, 2, 0, 3, 4], [4, 3, 0, 2, 1]),
    ],
)
def test_absent_values_sort_last_and_ties_keep_their_order(store, batch, order, rising, falling):
    for descending, expected in ((False, rising), (True, falling)):
        pages = (
            find_jobs(store, batch, JobFilter(), order, descending, rows) for rows in (range(2), range(2, 9))
        )
        assert [job.position for page in pages for job in page] == expected


@pytest.mark.parametrize(
    ("which", "expected"),
    [
        (JobFilter(name="APP"), [1]),
        (JobFilter(name="%"), [3]),
        (JobFilter(name="_"), []),
        (JobFilter(name="\0'"), []),
        (JobFilter(p=2), [1, 4]),
        (JobFilter(state="done"), [0, 1, 2]),
        (JobFilter(state="done", p=3), [0, 2]),
        (JobFilter(status="infeasible"), [2]),
    ],
)
def test_filters(store, batch, which, expected):
    assert [job.position for job in find_jobs(store, batch, which, "job", False, range(9))] == expected
    assert count_jobs(store, batch, which) == len(expected)


def test_costs_in_different_measures_never_share_a_chart(store):
    problems = [{"p": p, "minimize": minimize} for minimize in ("sum", "diameter") for p in (2, 3)]
    sweeps = find_sweeps(store, queue(store, problems), JobFilter())
    assert [sweep.title for sweep in sweeps] == ["Cost sum against p", "Cost diameter against p"]


def test_unrelated_or_equal_jobs_are_no_sweep(store):
    problems = [
        {"p": 2, "max_sum": 1},
        {"p": 2, "max_sum": 1},
        {"p": 3, "max_sum": 2},
        {"p": 2, "max_mean": 4},
    ]
    assert find_sweeps(store, queue(store, problems), JobFilter()) == []


def test_of_many_lines_the_first_and_last_are_shown(store):
    problems = [{"p": p, "max_sum": budget} for p in range(2, 18) for budget in (1, 2)]
    labels = list(find_sweeps(store, queue(store, problems), JobFilter())[0].shown)
    assert (len(labels), labels[0], labels[-1]) == (8, "p = 2", "p = 17")
