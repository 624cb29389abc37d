"""How the pages put an answer. No worker runs, so each job has the result that a test gives it."""

import re

import pytest

from compactloc.model.result import Measures, Result
from compactloc.model.wording import WARNING
from compactloc_api.dashboard.question_form import NO_GOAL, filled_from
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
        ({"p": "most", "goal": "minimize sum"}, {"p": "most", "minimize": "sum"}),
        ({"p": "most", "goal": NO_GOAL}, {"p": "most", "minimize": None}),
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


def ask(user, files, **form):
    question = user.post("/new", files=files).headers["location"].partition("?")[0]
    return user.post(question, data=form)


def test_the_page_has_the_limits_the_columns_and_the_alternatives(user, store):
    columns = "site,rent,<i>area\nOslo,3,<b>\nBergen,1,<b>\nMalmö,2,se\nTurku,9,fi\n"
    files = {"cost": ("prices.csv", PRICES), "attributes": ("sites.csv", columns)}
    assert "no column is named" in ask(user, files, p="2", site_cost="rant").text
    job = ask(user, files, p="2", site_cost="rent", max_count="<i>area=1", alternatives="1").headers[
        "location"
    ]
    pair = Measures(4, 4, 4, 4)
    placed = {"cost": pair, "delay": pair, "totals": {"rent": 3}, "gap": 0, "notes": [], "seconds": 0}
    other = Result(status="optimal", sites=["Bergen", "Malmö"], objective=7.5, lower_bound=7.5, **placed)
    finish(store, job[6:], 7, sites=["Oslo", "Malmö"], totals={"rent": 5}, alternatives=[other])
    page = user.get(job).text
    assert "<i>" not in page and "<b>" not in page
    shown = " ".join(re.sub("<[^>]+>", " ", page).split())
    assert "sites in &lt;i&gt;area se 1 at most 1" in shown and "Oslo 3 &lt;b&gt; Malmö 2 se" in shown
    assert "7.5 +0.5 Proved next best drops Oslo; adds Bergen" in shown
    assert "overlap allowed" in user.get(f"{job}?point=1").text


def test_the_most_sites_are_put_and_charted_by_their_number(user, store):
    form = {"p": "most", "goal": NO_GOAL, "min_separation": "2|9"}
    batch = store.batches.get(ask(user, {"delay": ("a.csv", PRICES)}, **form).headers["location"][9:])
    two, one = batch.job_ids
    finish(
        store,
        two,
        None,
        "feasible",
        sites=["Oslo", "Turku"],
        p_bound=3,
        gap=1 / 3,
    )
    finish(store, one, None, sites=["Oslo"], delay=Measures(0, 0, 0), p_bound=1, gap=0)
    assert "It has 2 sites: no more than 3 can fit." in user.get(f"/jobs/{two}").text
    assert "1 of 4 sites chosen" in picture(user, user.get(f"/jobs/{one}").text, "placement")
    chart = picture(user, user.get(f"/batches/{batch.id}").text, "sweep")
    assert {"Number of sites", "Proved best", "Not proved best"} <= chart
    assert filled_from(store.jobs.get(one))["goal"] == NO_GOAL


def test_values_below_zero_are_charted_as_they_are(user, store):
    bounds = {"status": "feasible", "lower_bound": -30, "gap": 37 / 30}
    job, _ = finished(user, store, history=[[1, 0, -40], [2, 0, -30]], **bounds)
    assert "below -30, so a better one, if there is one, would save at most 37." in job
    assert "-40" in picture(user, job, "progress")
