"""Lists of sites, as options and job files have them."""

import json

import pytest

from compactloc.inputs.jobfile import read_jobs
from compactloc.inputs.site_lists import split_names

COST = ("--cost", "routes.csv#price")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("n[1,3-5],gpu[01,02]-ib, x", ["n[1,3-5]", "gpu[01,02]-ib", "x"]),
        ("n[1,3]\nm[2,4]\n", ["n[1,3]", "m[2,4]"]),
        ('[a,b],"c, d"', ["[a", "b]", "c, d"]),
    ],
)
def test_commas_part_sites_but_not_the_numbers_of_a_host_list(text, names):
    assert split_names([text], "only") == names


def test_an_option_reads_sites_from_a_file(compactloc, folder):
    (folder / "down.txt").write_bytes("virginia\r\n\r\n".encode("utf-16"))
    ran = compactloc("solve", *COST, "-p", 2, "--exclude", "@down.txt,london", "--json")
    assert json.loads(ran.out)["sites"] == ["paris", "frankfurt"]


def test_where_there_is_no_such_file_it_is_a_name(compactloc, folder):
    (folder / "m.csv").write_text(",@a,@b,@c\n@a,0,1,2\n@b,1,0,3\n@c,2,3,0\n")
    options = ("solve", "--cost", "m.csv", "-p", 2, "--json", "--exclude")
    assert json.loads(compactloc(*options, "@a").out)["sites"] == ["@b", "@c"]
    assert "Nor is there a file down.txt" in compactloc(*options, "@down.txt").err


@pytest.mark.parametrize("nothing", ["", "@empty.txt"])
def test_an_empty_only_never_means_every_site(compactloc, folder, nothing):
    (folder / "empty.txt").touch()
    ran = compactloc("solve", *COST, "-p", 2, "--only", nothing)
    assert (ran.status, ran.out) == (2, "") and "only names no site" in ran.err


def test_a_job_reads_sites_from_a_file_beside_it(folder):
    (folder / "in").mkdir()
    (folder / "in/idle.txt").write_text("n[1,3]\nn7\n")
    (folder / "in/jobs.csv").write_text("cost,p,only\n../routes.csv,2..3,@idle.txt|n9\n")
    assert [job.problem.only for job in read_jobs("in/jobs.csv")] == [("n[1,3]", "n7", "n9")] * 2


@pytest.mark.parametrize("out", ["jobs.csv", "routes.csv", "down.csv"])
def test_results_overwrite_no_file_that_the_jobs_read(compactloc, folder, out):
    (folder / "down.csv").write_text("london\n")
    (folder / "jobs.csv").write_text("cost,p,exclude\nroutes.csv#price,2,@down.csv\n")
    before = (folder / out).read_bytes()
    assert "this file is an input" in compactloc("run", "jobs.csv", "--out", out).err
    assert (folder / out).read_bytes() == before
