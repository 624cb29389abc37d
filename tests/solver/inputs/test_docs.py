"""The examples of docs/inputs.md."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

from compactloc.inputs.jobfile import read_jobs
from compactloc.inputs.loading import load_and_inspect, load_instance
from compactloc.inputs.sources import KINDS, Source

PAGE = (Path(__file__).parents[3] / "docs" / "inputs.md").read_text(encoding="utf-8")
FILES = re.compile(r"^`(\S+)`\n\n```\w+\n(.*?)```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for written, content in FILES.findall(PAGE):
        Source.parse(written).data.write_text(content, encoding="utf-8")


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"levels", "gpus"}))
def test_each_kind_has_an_example_that_is_read_as_that_kind(kind):
    section = PAGE.split(f"### {kind}\n")[1].split("\n##")[0]
    assert {load_and_inspect(written)[1].cost.kind for written, _ in FILES.findall(section)} == {kind}


def test_the_job_file():
    jobs = read_jobs("jobs.csv")
    assert f"the file above holds {len(jobs)} |" in PAGE
    for job in jobs:
        instance = load_instance(job.cost, job.delay, groups=job.groups)
        instance.check(job.problem)
    assert instance.groups == ("EU", "EEA", "EU")


def test_the_python_session():
    session = doctest.DocTestParser().get_doctest(PAGE, {}, "inputs.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(session)
    assert attempted
    assert not failed


def test_the_command():
    command, shown = re.search(r"```console\n\$ compactloc (.*?)\n(.*?)```", PAGE, re.DOTALL).groups()
    printed = subprocess.check_output([sys.executable, "-m", "compactloc_cli", *command.split()], text=True)
    assert printed.split() == shown.split()
