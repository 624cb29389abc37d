"""The map of the solver in docs/architecture.md."""

import re
from pathlib import Path

from compactloc.portfolio import lineup
from compactloc.rules import Rule
from compactloc.subsolvers.subsolver import Subsolver
from compactloc.subsolvers.table.tabulation import TABLED_RULES

ROOT = Path(__file__).parents[2]
SOLVER = ROOT / "solver/compactloc"
PAGE = (ROOT / "docs/architecture.md").read_text()


def test_the_map_has_every_folder_and_names_only_what_exists():
    named = set(re.findall(r"`([\w/]+(?:/|\.py))`", PAGE))
    assert {f"{path.parent.name}/" for path in SOLVER.glob("*/__init__.py")} <= named
    assert [path for path in named if not (SOLVER / path).exists() and not (ROOT / path).exists()] == []


def test_every_term_is_defined_once():
    source = "".join(path.read_text() for path in SOLVER.rglob("*.py"))
    for term in set(re.findall(r"`([A-Z]\w+)`", PAGE)):
        assert len(re.findall(rf"^(class {term}\b|{term} =)", source, re.MULTILINE)) == 1, term


def test_the_table_of_subsolvers_says_what_each_understands():
    table = re.search(r"\| subsolver \|.*?\n\n", (ROOT / "docs/methods.md").read_text(), re.DOTALL)[0]
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()[2:-1]]
    words = {(): "none", (Rule,): "all", TABLED_RULES: "all"}
    assert {name: rules for name, _, rules, _ in rows} == {
        one.name: words.get(one.understands) or ", ".join(kind.__name__ for kind in one.understands)
        for one in vars(lineup).values()
        if isinstance(one, Subsolver)
    }
