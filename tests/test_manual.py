"""The examples of the README, the walkthrough, the recipes and the library's page, and all links."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def commands(page):
    return re.findall(r"```console\n\$ (.*?[^\\])\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def printed(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = os.environ | {"PATH": path, "COLUMNS": "80"}
    return subprocess.check_output(["bash", "-c", command], cwd=folder, env=settings, text=True)


@pytest.mark.parametrize(
    ("command", "shown"),
    commands("docs/walkthrough.md") + commands("docs/recipes.md"),
    ids=lambda text: text[:20],
)
def test_the_walkthrough_and_the_recipes(command, shown, tmp_path):
    assert shown in printed(command, shutil.copytree(ROOT / "examples", tmp_path / "examples"))


def test_the_readme_shows_what_the_demo_prints():
    (shown,) = (shown for command, shown in commands("README.md") if command == "make demo")
    recipe = re.search(r"^demo:.*\n\t@\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    batch, _, answers = printed(recipe, ROOT).partition("\n")
    assert re.fullmatch(r"Batch +\w+: the service's workers ran \d+ tasks in [\d.]+ s", batch)
    assert shown.partition("\n")[2] in answers and len(answers.splitlines()) < 30


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_python_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    failed, attempted = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
