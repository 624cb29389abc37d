"""Site costs, limits, alternatives and an open p, through the commands, job files, the client and the CSV."""

import csv
import io
import json

import pandas as pd
import pytest

import compactloc as library
from compactloc.inputs.jobfile import batch_jobs, read_jobs
from compactloc.inputs.sweep import expand
from compactloc.model.problem import Problem
from compactloc.model.result import Measures, Result
from compactloc_api.export import csv_lines, limits_text
from compactloc_cli.client import Client, InvalidJob
from compactloc_cli.display.jobs import print_jobs
from compactloc_cli.display.results import print_result

# Made up.
SITES = "site,rent,gpus,area\nparis,3,8,eu\nlondon,5,16,uk\nfrankfurt,2,8,eu\nvirginia,4,32,us\n"
PRICED = ("--cost", "routes.csv#price", "--attributes", "sites.csv", "--site-cost", "rent")


@pytest.fixture(autouse=True)
def sites(folder):
    (folder / "sites.csv").write_text(SITES)


def words(text):
    return " ".join(text.split())


def test_limits_repeat_and_a_broken_one_is_marked(compactloc):
    limits = ("--min-total", "gpus=20", "--min-total", "rent=1", "--max-count", "area=1,area:us=0")
    out = words(compactloc("evaluate", *PRICED, *limits, "--sites", "paris,frankfurt").out)
    assert "Objective 7 (the sum of cost plus the total of rent) Site cost 5" in out
    assert "total of gpus 16 at least 20, broken sites in area eu 2 at most 1, broken" in out
    assert "total of rent 5 at least 1 sites in area us 0 at most 0" in out


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        (["gpus"], "'gpus' is not NAME=NUMBER"),
        ([""], "is not NAME=NUMBER"),
        (["gpus=1", "gpus=2"], "'gpus' is given twice"),
        (["gpus=many"], "'many' is not a number"),
        (["gpus=1,200"], "1200"),
        (["gpu=1"], "'rent', 'gpus', 'area'"),
    ],
)
def test_a_wrong_limit_is_refused(compactloc, limits, said):
    ran = compactloc("solve", *PRICED, "-p", 2, *(f"--min-total={limit}" for limit in limits))
    assert ran.status == 2 and "min_total" in ran.err and said in ran.err


@pytest.mark.parametrize("limits", [{"a": -1.5, "b:c=d": 1200}, {"a, b=2": 1}, {"{a": 1e-9}])
def test_limits_are_read_as_they_are_written(limits):
    assert list(expand({"max_total": limits_text(limits)})) == [{"max_total": limits}]


def test_one_upload_serves_jobs_on_different_columns(compactloc, service, folder):
    (folder / "jobs.csv").write_text(
        "delay,attributes,p,site_cost,site_weight,min_count,alternatives\n"
        'routes.csv#rtt,sites.csv,2,rent,1|-1,"area:us=1, area:uk=0",\n'
        "routes.csv#rtt,sites.csv,2,gpus,,,1\n"
    )
    assert "\n3+1 " in compactloc("submit", "jobs.csv", "--out", "out.csv").out
    rows = list(csv.DictReader(io.StringIO((folder / "out.csv").read_text())))
    assert len({row["instance"] for row in rows}) == 1
    assert [(row["objective"], row["totals"], row["alternative"]) for row in rows] == [
        ("6.0", "rent=6", ""),
        ("-9.0", "rent=9", ""),
        ("16.0", "gpus=16", ""),
        ("24.0", "gpus=24", "1"),
    ]
    assert rows[0]["min_count"] == "area:us=1, area:uk=0"


@pytest.mark.parametrize(
    "attributes",
    [
        {"rent": [3, None, 1]},
        {"rent": {"a": 3, "c": 1}},
        {"c": {"rent": 1}, "a": {"rent": 3}},
        pd.DataFrame({"rent": [1.0, 3.0]}, index=["c", "a"]),
    ],
)
def test_the_client_sends_attributes_as_the_library_reads_them(service, attributes):
    data = {"cost": [[0, 1, 4], [1, 0, 2], [4, 2, 0]], "sites": list("abc"), "attributes": attributes}
    with Client() as client:
        batch = client.submit([{"instance": client.upload(**data), "p": 2, "site_cost": "rent"}])
        client.wait(batch.id)
        objective = client.job(batch.jobs[0]).result.objective
    assert objective == library.solve(**data, p=2, site_cost="rent").objective == 8


@pytest.mark.parametrize(
    ("asked", "field"),
    [
        ({}, "cost"),
        ({"site_cost": "rant"}, "site_cost"),
        ({"p": "most", "max_count": {"area:ue": 1}}, "max_count"),
    ],
)
def test_what_an_instance_lacks_is_refused_at_once(service, asked, field):
    with Client() as client, pytest.raises(InvalidJob) as caught:
        client.submit(
            [{"instance": client.upload(delay="routes.csv#rtt", attributes="sites.csv"), "p": 2} | asked]
        )
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("value", "asked", "field"), [(1, {"max_sum": -1}, "max_sum"), (-1, {"method": "paper"}, "method")]
)
def test_what_the_signs_rule_out_is_refused_at_once(service, value, asked, field):
    with Client() as client, pytest.raises(InvalidJob) as caught:
        client.submit([{"instance": client.upload([[0, value], [value, 0]], signed=True), "p": 2} | asked])
    assert caught.value.field == field


def test_a_job_file_sends_only_what_was_asked(folder):
    """An idempotency key is bound to the request, which so must not grow with a release's new fields."""
    (folder / "jobs.csv").write_text("cost,p,minimize\nroutes.csv,2|Most,sum\nroutes.csv,most,\n")
    assert batch_jobs(read_jobs("jobs.csv"), lambda _: "id") == [
        {"instance": "id", "p": 2},
        {"instance": "id", "p": "most", "minimize": "sum"},
        {"instance": "id", "p": "most"},
    ]


def thinned(count, **more):
    sites = [f"{site}-town" for site in range(count)]
    delay = Measures(9, 9, 9, 5) if count > 1 else Measures(0, 0, 0)
    result = Result(sites=sites, delay=delay, notes=[], seconds=0, **more)
    problem = Problem("most", min_separation=5)
    job = {"id": "b-1", "name": None, "instance": "i", "state": "done", "tasks": 1, "error": None}
    return result, problem, job | {"problem": problem.to_dict(), "result": result.to_dict()}


def test_tens_of_thousands_of_sites_fit_a_terminal_and_a_spreadsheet(capsys):
    result, problem, job = thinned(30_000, status="feasible", p_bound=40_000, gap=0.25)
    print_result(result, problem)
    print_jobs([job])
    out = capsys.readouterr().out
    assert "30,000 sites; no more than 40,000 can fit (gap 25%)" in out and len(out) < 2000
    assert "feasible 30,000 40,000 25% 5" in words(out) and "Objective" not in out
    rows = list(csv.DictReader(csv_lines([job])))
    assert "|".join(row["sites"] for row in rows).split("|") == result.sites
    assert max(len(row["sites"]) for row in rows) < 32_767 and {row["id"] for row in rows} == {"b-1"}
    assert [(row["part"], row["chosen"]) for row in rows[:2]] == [("1", "30000"), ("2", "")]


def test_one_site_has_no_nearest_two(capsys):
    print_result(*thinned(1, status="optimal", p_bound=1, gap=0)[:2])
    out = capsys.readouterr().out
    assert "1 site; proved the most that fit" in out and "nearest" not in out


def test_p_is_a_number_or_a_word(compactloc):
    ran = compactloc("solve", "--delay", "routes.csv#rtt", "-p", "most", "--max-diameter", 20, "--json")
    assert (json.loads(ran.out)["p_bound"], json.loads(ran.out)["objective"]) == (3, None)
    assert "most, fewest or any, not '2.5'" in compactloc("solve", *PRICED, "-p", 2.5).err
