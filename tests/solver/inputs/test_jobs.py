import json

import pytest

from compactloc.errors import InputError
from compactloc.inputs.jobfile import read_jobs
from compactloc.inputs.sweep import expand
from compactloc.model.problem import Problem
from tests.solver.inputs.samples import workbook


@pytest.mark.parametrize(
    ("field", "cell", "expected"),
    [
        ("p", "3..5", [3, 4, 5]),
        ("p", " 2 | 4 .. 5 |", [2, 4, 5]),
        ("p", "[2, 3]", [2, 3]),
        ("p", [2, "4..5"], [2, 4, 5]),
        ("p", range(2, 4), [2, 3]),
        ("p", "3.0", [3]),
        ("max_sum", "0|1,5|2e3", [0, 1.5, 2000]),
        ("max_diameter", "10 ms|20..21 ms", [10, 20, 21]),
        ("max_sum", "10 000|1 200 000|1,000,000|0,25|1.200", [1e4, 1.2e6, 1e6, 0.25, 1.2]),
        ("max_gap", "5%", [0.05]),
        ("min_separation", "100 km|300 km", [100, 300]),
        ("only", "n[1,3]|m1", [["n[1,3]", "m1"]]),
        ("method", "Exact|PAPER", ["exact", "paper"]),
        ("time_limit", "2 min", [120]),
        ("include", "NA|007| São Paulo, SP", [["NA", "007", "São Paulo, SP"]]),
        ("include", '["a|b", 1.50]', [["a|b", "1.50"]]),
        ("include", "3..5", [["3..5"]]),
        ("name", "a|b", ["a|b"]),
        ("instance", ["x"], [["x"]]),
    ],
)
def test_cells(field, cell, expected):
    assert [job[field] for job in expand({field: cell})] == expected


def test_every_combination_in_order_without_the_empty_cells():
    jobs = expand({"p": "2|3", "max_sum": [5, 6], "max_mean": "-", "gamma": "", "delay": None, "name": "NA"})
    assert list(jobs) == [{"name": "NA", "p": p, "max_sum": limit} for p in (2, 3) for limit in (5, 6)]


def test_gamma_is_dropped_only_where_another_combination_uses_it():
    swept = expand({"p": 2, "max_sum": 9, "gamma": 2, "method": "exact|paper", "minimize": "sum|diameter"})
    assert [Problem.from_dict(job).gamma for job in swept] == [1, 1, 2, 1]
    assert [job["gamma"] for job in expand({"max_diameter": 9, "gamma": 2, "method": "exact|paper"})] == [
        2,
        2,
    ]


@pytest.mark.parametrize(
    ("field", "cell", "words"),
    [
        ("p", "5..3", "runs backwards"),
        ("p", "3-5", "3..9"),
        ("p", "3,5", "a|b|c"),
        ("p", "3 ms", "cannot have the unit"),
        ("p", [], "empty"),
        ("p", "2..99999999999999", "COMPACTLOC_MAX_BATCH_JOBS"),
        ("p", range(10**15), "COMPACTLOC_MAX_BATCH_JOBS"),
        ("max_sum", [1, None], "null"),
        ("max_sum", "0.5..2.5", "whole numbers"),
        ("max_sum", "1,234", "ambiguous"),
        ("max_sum", "10,20", "10|20"),
        ("max_sum", "100 200", "100200 for one number, or 100|200"),
        ("max_sum", "50\N{THIN SPACE}100 150.5 ms", "50|100|150.5"),
        ("max_sum", "100,200,300", "100|200|300"),
        ("max_sum", "#N/A", "not a number"),
        ("p", "10 100", "10|100"),
        ("max_sum", "2 million", "cannot have the unit"),
        ("max_gap", "5 ms", "cannot have the unit"),
        ("max_sum", "20 ms|1 s", "mixed units"),
        ("time_limit", "1|2", "takes one value"),
    ],
)
def test_bad_cells(field, cell, words):
    with pytest.raises(InputError) as caught:
        expand({field: cell})
    assert caught.value.field == field
    assert words in str(caught.value)


@pytest.fixture
def read(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "m.csv").touch()
    (tmp_path / "m.csv").touch()

    def read(content, name="jobs.csv", sheet=""):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_jobs(f"{tmp_path / name}{sheet}")

    return read


def test_every_field(read, tmp_path):
    fields = {
        "Name": "n",
        "Cost": "links:data\\m.csv#km",
        "Delay": "m.csv",
        "Groups": "m.csv#rack",
        "P": "3",
        "Max Per-Group": "2",
        "MaxMean": "7",
        "Include": "a",
        "Exclude": "b|c",
        "Time limit": "5",
        "Symmetrize": "Min",
        "Priority": "HIGH",
        "Units per task": "4",
        "Notes": "for people",
    }
    (job,) = read(f"{','.join(fields)}\n\n{','.join(fields.values())}")
    assert job.place == f"{tmp_path / 'jobs.csv'}, row 3"
    cost, delay, groups = map(job.sources.get, ("cost", "delay", "groups"))
    assert (cost.kind, cost.data, cost.column) == ("links", tmp_path / "data" / "m.csv", "km")
    assert (delay.data, groups.column) == (tmp_path / "m.csv", "rack")
    assert job.reading == {"symmetrize": "min"}
    assert job.handling == {"name": "n", "priority": "high", "units_per_task": 4}
    assert job.problem == Problem(
        3, max_mean=7, include=["a"], exclude=["b", "c"], time_limit=5, max_per_group=2
    )


JOBS = [{"cost": "m.csv", "p": [2, 3], "delay": None}, {"cost": "m.csv", "p": "4..5"}]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(JOBS, indent=2),
        json.dumps({"jobs": JOBS}),
        "\n\n".join(map(json.dumps, JOBS)).encode("utf-16"),
        json.dumps({"cost": "m.csv", "p": "2..5"}),
        "cost p\nm.csv 2|3\nm.csv 4|5",
        workbook(
            Costs=[[None, "a", "b"], ["a", 0, 1]], Jobs=[["cost", "p"], ["m.csv", 2], ["m.csv", "3..5"]]
        ),
    ],
    ids=["json", "under jobs", "json lines", "one object", "spaces and bars", "xlsx beside other sheets"],
)
def test_formats(read, content):
    jobs = read(content)
    assert [job.problem for job in jobs] == [Problem(p) for p in (2, 3, 4, 5)]
    assert not any("delay" in job.sources or job.reading or job.handling for job in jobs)


def test_a_sheet_can_be_named(read):
    book = workbook(Small=[["cost", "p"], ["m.csv", 2]], Large=[["cost", "p"], ["m.csv", 9]])
    assert [job.problem.p for job in read(book, sheet="#large")] == [9]
    with pytest.raises(InputError, match="'Small', 'Large'"):
        read(book)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("cost,p,max_diamter\nm.csv,2,5", ["row 1", "did you mean 'max_diameter'"]),
        ("cost,p,P\nm.csv,2,5", ["'p' is repeated"]),
        ("cost,max_sum\nm.csv,2", ["no column p"]),
        ("cost,p\n", ["no jobs"]),
        ("cost,p\nm.csv,2\nm.csv,1", ["row 3", "p must be"]),
        ("cost,p\nm.csv,2\nm.csv", ["row 3", "p is required"]),
        ("cost,p\n,2", ["row 2", "cost is required"]),
        ("cost,p\nn.csv,2", ["row 2: cost: n.csv: no such file", "did you mean 'm.csv'"]),
        ("cost,p,max_sum\nm.csv,2,1,5", ["row 2 has 4 cells"]),
        ("cost;p;max_sum\nm.csv;2;1.200", ["row 2", "write 1200 or 1,200"]),
        ("cost,p,minimize,maximize\nm.csv,2,sum,sum", ["row 2", "give one"]),
        ("cost,p,frontier,max_sum\nm.csv,2,sum,5", ["row 2", "takes no max_sum"]),
        ("cost,p,max_points\nm.csv,2,5", ["row 2", "only to a frontier"]),
        ("cost,,p\nm.csv,9,2", ["row 2", "no name"]),
        ("cost,p,max_sum,max_mean\nm.csv,2,1,1", ["row 2", "one budget"]),
        ("cost,p,max_sum\nm.csv,2,20 ms\nm.csv,2,1 s", ["row 3", "mixed units"]),
        ("cost,p,priority\nm.csv,2,urgent", ["high, normal or low"]),
        ("cost,p,units_per_task\nm.csv,2,0", ["units_per_task"]),
        ("cost,p,symmetrize\nm.csv,2,both", ["max, mean or min"]),
        ("cost,p\nm.csv,2..60000\nm.csv,2..60000", ["119,998", "COMPACTLOC_MAX_BATCH_JOBS"]),
        ('[{"cost": "m.csv", "p": 2}, {"cost": 5, "p": 2}]', ["job 2", "cost must be"]),
        ('{"cost": "m.csv", "p": 2}\n\n{"cost": "m.csv", "p": }', ["line 3", "not valid JSON"]),
        ('[{"cost": "m.csv", "p": 2, "p": 3}]', ["'p' is repeated"]),
    ],
)
def test_refusals(read, content, words):
    with pytest.raises(InputError) as caught:
        read(content)
    assert all(word in str(caught.value) for word in ["jobs.csv", *words]), caught.value


@pytest.mark.parametrize(("cell", "budget"), [("1 500", 1500), ("12 500 km", 12500), ('"37,25"', 37.25)])
def test_what_is_unlikely_to_be_a_list_is_one_number_with_a_warning(read, cell, budget):
    (row,) = read(f"cost,p,max_sum\nm.csv,2,{cell}")
    assert row.problem.max_sum == budget
    assert row.notes[0].startswith("Warning: max_sum")
