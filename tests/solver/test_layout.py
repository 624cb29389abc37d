"""The map of the solver in docs/architecture.md."""

import re
from pathlib import Path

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
