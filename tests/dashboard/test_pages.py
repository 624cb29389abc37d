"""The pages over plain HTTP. No worker runs, so each job stays in the state that a test gives it."""

import html
import re
from pathlib import Path

import pytest

from tests.dashboard.made_up import FLOWER, KEY, PRICES, fail, finish, queue
from tests.solver.pictures.svg import texts

WORKERS = 0


def rows(response):
    assert response.status_code == 200
    return [int(number) for number in re.findall(r'<tr id="job-(\d+)"', response.text)]


def errors(response):
    found = re.findall(r'id="(\w+)-error"[^>]*>([^<]+)<', response.text)
    return {name: html.unescape(message) for name, message in found}


def link(response, pattern):
    return html.unescape(re.search(pattern, response.text)[1])


@pytest.fixture
def question(user):
    """The address of the form that asks about four sites."""
    return user.post("/new", files={"cost": ("prices.csv", PRICES)}).headers["location"].partition("?")[0]


def test_an_empty_service_says_what_to_do(user):
    page = user.get("/")
    assert "No batches yet" in page.text and "No worker is running" in page.text
    assert f'href="{FLOWER}"' in page.text
    assert page.headers["content-security-policy"].startswith("default-src 'none'")
    assert "unsafe" not in page.headers["content-security-policy"]


def test_nothing_is_shown_or_done_before_signing_in(stranger, store):
    batch = queue(store, [{"p": 2}])
    job, here = f"/jobs/{batch.job_ids[0]}", f"/batches/{batch.id}"
    answers = [stranger.get(path) for path in ("/", "/new", here, job, f"{job}/placement.svg")]
    answers += [stranger.post(path) for path in ("/new", f"{job}/cancel", f"{here}/cancel")]
    assert all(answer.headers["location"].startswith("/sign-in?") for answer in answers)
    assert FLOWER not in stranger.get("/sign-in").text
    refused = stranger.post("/sign-in", data={"key": KEY + "x"})
    assert refused.status_code == 403 and not refused.cookies and KEY not in refused.text
    assert not store.batches.get(batch.id).finished


@pytest.mark.parametrize(
    "place",
    ["//example.invalid", "/\\example.invalid", "/\t/example.invalid", "https://example.invalid", "/\n", ""],
)
def test_signing_in_leads_nowhere_but_here(stranger, place):
    assert stranger.post("/sign-in", data={"key": KEY, "next": place}).headers["location"] == "/"


def test_a_form_on_another_site_cannot_post_here(user, store):
    batch = queue(store, [{"p": 2}])
    assert (
        user.post(f"/batches/{batch.id}/cancel", headers={"Origin": "http://localhost:1"}).status_code == 403
    )
    assert not store.batches.get(batch.id).finished


def test_batches_are_paged(user, store):
    for number in range(26):
        queue(store, [{"p": 2}], name=f"paged {number}.")
    newest = user.get("/")
    older = user.get(link(newest, r'href="([^"]+)" rel="next"'))
    assert "paged 25." in newest.text and "paged 0." not in newest.text and "paged 0." in older.text


def test_paging_keeps_the_order_and_the_filter(user, store):
    batch = queue(store, [{"p": 2 + at % 2, "max_sum": at} for at in range(120)])
    here = f"/batches/{batch.id}"
    first = user.get(f"{here}?p=3&sort=-budget&name=&show=")
    second = user.get(link(first, r'href="([^"]+)" rel="next"'))
    assert rows(first) + rows(second) == list(range(120, 0, -2))
    assert "51 to 60 of 60 matching jobs" in second.text
    assert rows(user.get(f"{here}?page={10**30}&p=")) == list(range(101, 121))
    assert "No job matches" in user.get(f"{here}?show=optimal").text


def test_the_address_in_the_manual(user, store):
    manual = (Path(__file__).parents[2] / "docs/dashboard.md").read_text()
    batch = queue(store, [{"p": 4}, {"p": 4}, {"p": 3}, {"p": 4}])
    for cost, id in enumerate(batch.job_ids[:3]):
        finish(store, id, cost)
    assert rows(user.get(re.search(r"`(/batches/ID\?.+?)`", manual)[1].replace("ID", batch.id))) == [2, 1]


@pytest.mark.parametrize("query", ["sort=id", "page=0", "p=x", f"p={10**30}", "show=lost", "chart=-1"])
def test_a_wrong_address_gets_a_page_that_names_the_fault(user, store, query):
    batch = queue(store, [{"p": 2}])
    for path in ("", "/sweep.svg"):
        page = user.get(f"/batches/{batch.id}{path}?{query}")
        assert page.status_code == 422 and f"{query.partition('=')[0]}:" in page.text.lower()


@pytest.mark.parametrize(
    "path", ["/none", "/jobs/none", "/batches/%00", "/instances/x", "/jobs/x/progress.svg"]
)
def test_what_is_missing_is_a_page_for_a_browser_and_a_problem_for_a_program(user, path):
    page = user.get(path)
    assert page.status_code == 404 and "Nothing is here" in page.text
    assert user.get(path, headers={"Accept": "*/*"}).json()["status"] == 404


def test_failed_jobs_show_their_cause_and_can_be_retried(user, store):
    batch = queue(store, [{"p": 2}] * 3)
    for id in batch.job_ids:
        fail(store, id, "<disk> is full")
    here, first = f"/batches/{batch.id}", f"/jobs/{batch.job_ids[0]}"
    assert all("&lt;disk&gt; is full" in user.get(path).text for path in (here, first))
    assert (
        user.post(f"{first}/retry", data={"back": f"{here}?page=2"}).headers["location"] == f"{here}?page=2"
    )
    assert rows(user.get(f"{here}?show=failed")) == [2, 3]
    user.post(f"{here}/retry")
    assert rows(user.get(f"{here}?show=queued")) == [1, 2, 3]
    assert user.post(f"{first}/cancel", data={"back": "//example.invalid"}).headers["location"] == first
    assert rows(user.get(f"{here}?show=cancelled")) == [1]


def test_a_job_of_several_rounds_has_a_chart_of_its_search(user, store):
    [id] = queue(store, [{"p": 2}]).job_ids
    assert user.get(f"/jobs/{id}/placement.svg").status_code == 404
    finish(store, id, 7, history=[[0.5, None, 0], [1, 9, 5], [2, 7, 7]])
    chart = user.get(link(user.get(f"/jobs/{id}"), r'src="([^"]+progress[^"]+)"'))
    assert {"Best found", "Lower bound"} <= set(texts(chart.content))


def test_a_sweep_of_two_fields_is_charted_against_either(user, store):
    batch = queue(store, [{"p": p, "max_mean": budget} for p in (2, 3) for budget in (1, 2.5)])
    for cost, id in enumerate(batch.job_ids[:3]):
        finish(store, id, cost)
    charts = []
    for chart in (0, 1):
        page = user.get(f"/batches/{batch.id}?chart={chart}")
        assert "Not drawn: 1 job with no placement so far." in page.text
        charts.append(set(texts(user.get(link(page, r'src="([^"]+sweep[^"]+)"')).content)))
    assert {"Budget on the mean of delay", "p = 2", "p = 3"} <= charts[0]
    assert {"Sites chosen (p)", "budget = 1", "budget = 2.5"} <= charts[1]


@pytest.mark.parametrize(
    ("files", "fields", "field", "words"),
    [
        ({"cost": ("", "")}, {}, "cost", "required"),
        ({"cost": ("a.csv", PRICES.replace(",5", ",-5"))}, {}, "cost", "a.csv"),
        ({"cost": ("a.csv", PRICES)}, {"delay_column": "prise"}, "delay", "'price'"),
        ({"cost": ("a.csv", PRICES)}, {"cost_kind": "poem"}, "cost", "poem"),
        ({"cost": ("a.csv", PRICES), "groups": ("g.csv", "")}, {}, "groups", "g.csv"),
        ({"cost": ("a.csv", "from,to,km\na,b,1\nb,c,1\nc,d,1\nd,e,1\ne,f,1\n")}, {}, "cost", "Kind field"),
    ],
)
def test_a_bad_upload_is_explained_beside_its_field(user, files, fields, field, words):
    page = user.post("/new", files=files, data=fields)
    assert page.status_code == 422 and list(errors(page)) == [field] and words in errors(page)[field]


@pytest.mark.parametrize(
    ("fields", "at_fault"),
    [
        (
            {"p": "", "budget": "low", "time_limit": "soon", "gamma": "0"},
            {"p", "budget", "time_limit", "gamma"},
        ),
        ({"p": "2..5"}, {"p"}),
        ({"budget": "1..99999999"}, {"budget"}),
        ({"budget_field": "name"}, {"budget"}),
        ({"include": "Oslo\nOlso"}, {"include"}),
        ({"max_per_group": "1"}, {"max_per_group"}),
        ({"gamma": "2"}, {"gamma"}),
        ({"name": "a\0"}, {"name"}),
    ],
)
def test_a_bad_question_queues_nothing_and_marks_each_field(user, store, question, fields, at_fault):
    before = store.batches.page(1)
    page = user.post(question, data={"p": "2"} | fields)
    assert page.status_code == 422 and set(errors(page)) == at_fault
    assert store.batches.page(1) == before


def test_a_double_click_makes_one_batch_and_a_changed_form_another(user, question):
    form = {"p": "2..3", "token": link(user.get(question), r'name="token" value="(\w+)"')}
    places = [
        user.post(question, data=form | change).headers["location"] for change in ({}, {}, {"budget": "4"})
    ]
    assert places[0] == places[1] != places[2]


def test_asking_again_starts_from_the_same_question(user, question):
    asked = {"p": "2", "budget": "0.30000000000000004", "time_limit": "5", "name": "again", "priority": "low"}
    job = user.post(question, data=asked | {"budget_field": "max_mean", "exclude": "Oslo\r\nTurku"})
    form = user.get(link(user.get(job.headers["location"]), r'id="again"[^>]+href="([^"]+)"')).text
    assert all(f'value="{value}"' in form for value in asked.values())
    assert 'value="max_mean" selected' in form and 'value="low" selected' in form and ">Oslo\nTurku<" in form
