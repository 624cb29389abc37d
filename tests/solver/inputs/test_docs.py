"""The examples of the pages on inputs."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

from compactloc.inputs.loading import load_and_inspect, load_instance
from compactloc.inputs.sources import KINDS, Source
from tests.solver.inputs.samples import pairs_of

DOCS = Path(__file__).parents[3] / "docs"
PAGE = "\n".join(
    (DOCS / f"{name}.md").read_text(encoding="utf-8")
    for name in ("inputs", "formats", "tables", "names", "python-data")
)
FILES = re.compile(r"^`(\S+)`\n\n```\w+\n(.*?)```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for written, content in FILES.findall(PAGE):
        Source.parse(written).data.write_text(content, encoding="utf-8")


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"slurm", "levels", "gpus"}))
def test_each_kind_has_an_example_that_is_read_as_that_kind(kind):
    section = PAGE.split(f"\n## {kind}\n")[1].split("\n#")[0]
    assert {load_and_inspect(written)[1].cost.kind for written, _ in FILES.findall(section)} == {kind}


def test_the_fingerprints_and_the_attributes():
    molecules = load_instance("molecules.csv", metric="jaccard")
    assert (pairs_of(molecules)["m1", "m2"], list(molecules.attributes)) == (0.5, ["price"])
    assert load_instance("ping.csv", attributes="offers.csv").attributes["price"].numbers.tolist() == [
        0.21,
        0.25,
        0.18,
    ]


def test_the_groups():
    assert load_instance("ping.csv", groups="countries.csv#zone").groups == ("EU", "EEA", "EU")


def test_the_python_session():
    session = doctest.DocTestParser().get_doctest(PAGE, {}, "inputs.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(session)
    assert attempted
    assert not failed


def test_the_command():
    command, shown = re.search(r"```console\n\$ compactloc (.*?)\n(.*?)```", PAGE, re.DOTALL).groups()
    printed = subprocess.check_output([sys.executable, "-m", "compactloc_cli", *command.split()], text=True)
    assert printed.split() == shown.split()
