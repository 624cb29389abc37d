"""How the pages put an answer. No worker runs, so each job has the result that a test gives it."""

import re

import pytest

from compactloc.model.result import Measures
from compactloc.model.wording import WARNING
from compactloc_api.dashboard.question_form import filled_from
from tests.dashboard.made_up import PRICES, finish, queue
from tests.solver.pictures.svg import texts

WORKERS = 0


def finished(user, store, problem=None, **result):
    """The pages of one job and of its batch."""
    batch = queue(store, [problem or {"p": 2}])
    finish(store, batch.job_ids[0], 7, **result)
    return user.get(f"/jobs/{batch.job_ids[0]}").text, user.get(f"/batches/{batch.id}").text


def picture(user, page, name):
    return set(
        texts(user.get(re.search(rf'src="([^"]+{name}[^"]+)"', page)[1].replace("&amp;", "&")).content)
    )


def test_warnings_come_before_the_answer_and_apart_from_the_notes(user, store):
    job, batch = finished(user, store, notes=[f"{WARNING}left out <3> sites", "read as a matrix"])
    assert job.index("left out &lt;3&gt;") < job.index('id="answer"') < job.index("read as a matrix")
    assert job.count("left out") == batch.count("left out") == 1 and "read as a matrix" not in batch
    assert re.search(r"3&gt; sites <a [^>]+>#1</a>", batch)


def test_nothing_is_shown_twice_and_no_card_is_empty(user, store):
    job, _ = finished(user, store, history=[[1, 7, 7]])
    assert "Delay" not in job and 'id="history"' not in job and 'id="warnings"' not in job
    job, _ = finished(user, store, delay=Measures(3, 3, 3, 3))
    assert "Delay diameter" in job and ">Delay</th>" in job


def test_long_lists_are_short_until_opened(user, store):
    for page in finished(user, store, sites=[f"peta{n}" for n in range(19936, 20000)]):
        assert "peta[19936-19999]" in page
    job, batch = finished(user, store, sites=[f"{n}-town" for n in range(900)])
    shown, folded = job.split("Show all 900")
    assert f"and {900 - shown.count('-town')} more" in shown and folded.count("-town") == 900
    assert f"and {900 - batch.count('-town')} more" in batch


def test_a_maximum_is_put_in_its_own_direction(user, store):
    bounds = {"status": "feasible", "lower_bound": None, "upper_bound": 10, "gap": 0.3}
    history = [[1, 5, 12], [2, 7, 10]]
    job, batch = finished(user, store, {"p": 2, "maximize": "minimum"}, history=history, **bounds)
    assert (
        "upper bound 10" in job and "lower" not in job.replace("Flower", "") and "greatest minimum" in batch
    )
    assert {"Upper bound", "Cost minimum"} <= picture(user, job, "progress")


def test_a_sweep_of_separations_is_charted_apart_from_the_other_direction(user, store):
    asked = [{"p": 2, "min_separation": km} | goal for goal in ({"maximize": "sum"}, {}) for km in (1, 2)]
    page = user.get(f"/batches/{queue(store, asked).id}").text
    assert ">Greatest cost sum against separation<" in page and ">Cost sum against separation<" in page
    assert "Least separation in delay" in picture(user, page, "sweep")


@pytest.mark.parametrize(
    ("form", "asked"),
    [
        ({"goal": "maximize minimum", "min_separation": "2"}, {"maximize": "minimum", "min_separation": 2}),
        ({"minimize": "diameter", "max_gap": "5%"}, {"minimize": "diameter", "max_gap": 0.05}),
        ({"frontier": "sum", "only": "Oslo\r\nTurku"}, {"frontier": "sum", "only": ["Oslo", "Turku"]}),
    ],
)
def test_the_form_asks_it_and_can_ask_it_again(user, store, form, asked):
    question = user.post("/new", files={"cost": ("prices.csv", PRICES)}).headers["location"].partition("?")[0]
    id = user.post(question, data={"p": "2"} | form).headers["location"].removeprefix("/jobs/")
    problem = store.jobs.get(id).problem
    assert {name: problem[name] for name in asked} == asked
    assert user.get(f"/jobs/{id}").status_code == 200
    again = filled_from(store.jobs.get(id))
    assert store.jobs.get(user.post(question, data=again).headers["location"][6:]).problem == problem
