"""A job's status and gap in plain words, which claim no more than the result proves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from compactloc.model.problem import Problem
from compactloc.model.result import Result
from compactloc.model.wording import STATUS_WORDS, counted, gap_percent, number
from compactloc_api.report import number_is_open, objective_name, size_proof
from compactloc_db import State

_WITHOUT_RESULT = {
    State.QUEUED: ("Waiting its turn", "The search starts when a worker is free."),
    State.RUNNING: ("Searching", "There is no placement to show yet."),
    State.CANCELLED: ("Cancelled", "The job was cancelled before it had a placement."),
    State.FAILED: ("Failed", "The job failed before it had a placement."),
}
_UNFINISHED = {
    State.RUNNING: "The search is still running; this is what it knows so far.",
    State.CANCELLED: "The job was cancelled; this is what it knew by then.",
    State.FAILED: "The job failed; this is what it knew by then.",
}


@dataclass(frozen=True)
class Explanation:
    """`tone` is the status, or without a result the state."""

    tone: str
    headline: str
    sentences: list[str]


def explain(state: State, problem: Problem, result: Result | None, alternative: bool = False) -> Explanation:
    if result is None or (result.status == "unknown" and state != State.DONE):
        headline, sentence = _WITHOUT_RESULT[state]
        return Explanation(state.value, headline, [sentence])
    sentences = [_UNFINISHED[state]] if state in _UNFINISHED else []
    sentences += _meaning(problem, result, _rivals(problem, result, alternative))
    # Whether more time would help, only the search knows, and it says so in a note.
    if state == State.DONE and result.status in ("feasible", "unknown") and problem.method == "paper":
        sentences.append("Method exact may settle it.")
    return Explanation(result.status, STATUS_WORDS[result.status], sentences)


def explain_frontier(state: State, problem: Problem, points: Sequence[Result]) -> Explanation:
    better = "greater" if problem.maximize else "lower"
    sentences = [_UNFINISHED[state]] if state in _UNFINISHED else []
    sentences.append(
        f"Each placement below has a {better} {objective_name(problem)} than the one before it, "
        f"and takes a larger delay {problem.frontier}."
    )
    proved = state == State.DONE and all(point.status == "optimal" for point in points)
    if proved:
        sentences.append("Each is proved best within its own delay.")
    headline = counted(len(points), "trade-off") + " so far" * (state == State.RUNNING)
    return Explanation("optimal" if proved else "feasible", headline, sentences)


def _meaning(problem: Problem, result: Result, rivals: str) -> Iterator[str]:
    cost = objective_name(problem)
    if problem.maximize:
        bound, better, beyond = result.upper_bound, "greater", "above"
        gain = "this one falls short of the best by"
    else:
        bound, better, beyond = result.lower_bound, "lower", "below"
        gain = "a better one, if there is one, would save"
    if result.sites and result.p_bound is not None:
        yield f"It has {counted(len(result.sites), 'site')}: {size_proof(problem, result)}."
    match result.status:
        case "optimal" | "feasible" if problem.minimize is None or number_is_open(result):
            pass
        case "optimal":
            yield f"No {rivals} has a {better} {cost}."
        case "feasible" if bound is not None and result.gap is not None and (bound or problem.maximize):
            room = number(abs((result.objective or 0) - bound))
            yield f"No {rivals} has its {cost} {beyond} {number(bound)}, so {gain} at most {room}."
            yield f"That is a gap of {gap_percent(result.gap)}."
        case "feasible":
            yield "This placement fits, but nothing is proved about how much better another might be."
        case "over_budget":
            yield "This placement breaks the budget, as method paper may. Method exact never does."
        case "infeasible":
            yield f"It is proved that there is no {rivals}."
            if result.min_budget is not None:
                yield f"The least budget that would work is {number(result.min_budget, 12)}."
        case "unknown":
            yield "The search ended without a placement, and without proving that there is none."
    if promise := result.guarantee:
        delay = f", and its delay at most {number(promise.budget_factor)} times the budget" * bool(
            result.budget
        )
        yield f"Its cost is guaranteed to be at most {number(promise.cost_factor)} times the best{delay}."


def _rivals(problem: Problem, result: Result, alternative: bool) -> str:
    """The placements that a proof is about."""
    limits = ["the budget"] * bool(problem.budget_field or result.budget)
    limits += ["the separation"] * (problem.min_separation is not None)
    limits += ["your rules on sites"] * problem.has_site_rules
    limits += ["the overlap allowed with those before it"] * alternative
    size = problem.p if isinstance(problem.p, int) else 0 if problem.p == "any" else len(result.sites or ())
    within = f" within {' and '.join(limits)}" if limits else ""
    return f"placement of {counted(size, 'site') if size else 'any size'}{within}"
