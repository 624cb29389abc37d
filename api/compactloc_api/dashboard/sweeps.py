"""The sweeps in a batch: jobs that ask one question of one instance at several values of one number."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from compactloc.model.fields import PROBLEM
from compactloc.model.problem import BUDGET_FIELDS
from compactloc_api.report import objective_name, value_text
from compactloc_db import BatchRecord, Store
from compactloc_db.browse import Answer, JobFilter, find_answers
from compactloc_db.records import UNSAID, stored_problem

MOST_JOBS = 2000
# More lines than this cannot be told apart.
MOST_LINES = 8
_AXES = {name: f"Budget on {PROBLEM[name].label}" for name in BUDGET_FIELDS}
_AXES |= {"min_separation": "Least separation in delay", "site_weight": "Site weight", "segment": "Segment"}
_SHORT = {"min_separation": "separation", "site_weight": "site weight"}


@dataclass(frozen=True)
class Sweep:
    """Jobs whose costs belong on one chart. Along a line they differ only in the field `across`."""

    across: str
    lines: list[list[Answer]]

    @property
    def name(self) -> str | None:
        return self.lines[0][0].name

    @property
    def x_label(self) -> str:
        return "Sites chosen (p)" if self.across == "p" else _AXES[self.across]

    @property
    def y_label(self) -> str:
        problem = stored_problem(self.lines[0][0].problem)
        return ("greatest " * bool(problem.maximize) + objective_name(problem)).capitalize()

    @property
    def title(self) -> str:
        return f"{self.y_label} against {_short(self.across)}"

    @cached_property
    def shown(self) -> dict[str, list[Answer]]:
        """Lines from the first to the last, evenly spaced, each labelled with what sets it apart."""
        count = min(len(self.lines), MOST_LINES)
        lines = [self.lines[step * (len(self.lines) - 1) // max(count - 1, 1)] for step in range(count)]
        problems = [line[0].problem for line in lines]
        differing = [
            field
            for field, value in problems[0].items()
            if field != self.across and any(problem.get(field) != value for problem in problems)
        ]
        settings = ((_setting(field, problem[field]) for field in differing) for problem in problems)
        labels = (", ".join(filter(None, each)) or "the defaults" for each in settings)
        return dict(zip(labels, lines, strict=True))

    @property
    def unplaced(self) -> int:
        return sum(answer.objective is None for line in self.shown.values() for answer in line)


def find_sweeps(store: Store, batch: BatchRecord, which: JobFilter) -> list[Sweep]:
    """The sweeps among the first `MOST_JOBS` matching jobs."""
    alike: dict[tuple[object, tuple[str, ...]], list[Answer]] = defaultdict(list)
    for answer in find_answers(store, batch, which, MOST_JOBS):
        problem = answer.problem
        if not problem["frontier"]:
            axes = tuple(name for name in _AXES if problem[name] is not None)
            goal = problem["minimize"], problem["maximize"], problem["site_cost"]
            alike[(answer.instance_id, goal), axes].append(answer)
    return [
        sweep
        for (_, axes), answers in alike.items()
        for across in (*axes, "p")
        if (sweep := _sweep(answers, across))
    ]


def _sweep(answers: Sequence[Answer], across: str) -> Sweep | None:
    lines: dict[str, list[Answer]] = defaultdict(list)
    for answer in answers:
        if not isinstance(answer.problem[across], str):
            lines[repr(answer.problem | {across: None})].append(answer)
    swept = any(
        answer.problem[across] != line[0].problem[across] for line in lines.values() for answer in line
    )
    return Sweep(across, list(lines.values())) if swept else None


def _setting(field: str, value: Any) -> str:
    """Nothing for a default, as a label has little room."""
    text = " ".join(value) if isinstance(value, list) else value_text(value, 12)
    return text if field == "method" else "" if value == UNSAID[field] else f"{_short(field)} = {text}"


def _short(field: str) -> str:
    return "budget" if field in BUDGET_FIELDS else _SHORT.get(field, field)
