"""Site costs, limits, alternatives, signed values and an unknown p, against enumeration."""

import itertools
import re
import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from compactloc.errors import InputError
from compactloc.inputs.loading import load_instance
from compactloc.model.distances import Matrix
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.rounds.rounds import TASK_PACE
from compactloc.rules import Candidate, Rows
from compactloc.running.evaluation import evaluate_sites
from compactloc.running.search import best_so_far
from compactloc.running.threads import run_search, trace_frontier
from tests.solver import made_up
from tests.solver.search import site_rules
from tests.solver.stepping import BLINK, as_json, steps

KINDS = ["rough", "points", "tree", "twins", "signed"]
SIZES = [None, "most", "fewest", "any"]


def jobs(kind, p, count, first=0, **fields):
    for seed in range(first, first + count):
        rng = np.random.default_rng([seed, zlib.crc32(f"{kind} {p} {fields}".encode())])
        yield seed, *site_rules.job(rng, site_rules.instance(rng, kind), p, **fields)


def near(value):
    return pytest.approx(value, rel=1e-8, abs=1e-13)


def assert_bounded(result, problem, found, seed):
    size, value = min(site_rules.rank(problem, names, value) for names, (value, _) in found.items())
    assert result.status != "infeasible", seed
    if result.p_bound is not None:
        assert site_rules.rank(problem, range(result.p_bound), 0)[0] <= size, seed
    bound = -result.upper_bound if result.upper_bound is not None else result.lower_bound
    if bound is not None and result.sites and (not size or len(result.sites) == abs(size)):
        assert bound <= value or bound == near(value), seed


def assert_best(result, problem, found, seed):
    size, value = min(site_rules.rank(problem, names, value) for names, (value, _) in found.items())
    assert_bounded(result, problem, found, seed)
    own = site_rules.rank(problem, result.sites, found[frozenset(result.sites)][0])
    assert own == (size, near(value)), seed
    assert result.objective == (problem.minimize and near(-value if problem.maximize else value)), seed
    assert result.p_bound == (abs(size) or None), seed
    if result.status != "optimal":
        bound = result.upper_bound if problem.maximize else result.lower_bound
        assert bound == pytest.approx(result.objective, rel=1e-6, abs=1e-5), seed


def check(instance, problem, pace, seed):
    found = site_rules.placements(instance, problem)
    *rounds, result = steps(instance, problem, pace)
    as_json(result.to_dict())
    if not found:
        assert result.status == "infeasible", seed
        return result
    for round_ in rounds:
        assert_bounded(best_so_far(instance, problem, round_), problem, found, seed)
    assert_best(result, problem, found, seed)
    return result


@pytest.mark.parametrize("p", SIZES)
@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_is_the_best(kind, p):
    ends = Counter(check(instance, one, TASK_PACE, seed).status for seed, instance, one in jobs(kind, p, 16))
    assert ends["optimal"] > 4 and ends["feasible"] < 2


@pytest.mark.parametrize("p", SIZES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_search_that_is_split_at_every_step_is_right(kind, p, no_walks):
    for seed, instance, problem in jobs(kind, p, 5, first=100):
        check(instance, problem, BLINK, seed)


@pytest.mark.parametrize("p", SIZES)
@pytest.mark.parametrize("kind", ["points", "tree"])
def test_with_no_table_the_bounds_hold(kind, p, monkeypatch):
    monkeypatch.setattr("compactloc.rules.model.MOST_FOR_ONE_TABLE", 0)
    ends = Counter()
    for seed, instance, problem in jobs(kind, p, 6, time_limit=0.3):
        found, result = site_rules.placements(instance, problem), run_search(instance, problem, threads=1)
        ends[result.status] += 1
        assert not result.sites or frozenset(result.sites) in found, seed
        if found:
            (assert_best if result.status == "optimal" else assert_bounded)(result, problem, found, seed)
    assert ends["optimal"]


@pytest.mark.parametrize("overlap", [None, 1])
@pytest.mark.parametrize("p", SIZES)
def test_each_alternative_is_the_best_of_those_unlike_all_before(p, overlap):
    counts = set()
    for kind in KINDS:
        for seed, instance, problem in jobs(kind, p, 2, alternatives=3, max_overlap=overlap):
            found, first = site_rules.placements(instance, problem), run_search(instance, problem)
            for result in [first, *first.alternatives] if found else ():
                assert_best(result, problem, found, (kind, seed))
                most = min(len(result.sites) - 1, 99 if overlap is None else overlap)
                found = {names: one for names, one in found.items() if len(names & {*result.sites}) <= most}
            assert len(first.alternatives) == 3 or not found, (kind, seed)
            counts.add(len(first.alternatives))
    assert len(counts) > 1


def one_by_one(problem):
    """The problem's rules, as a field and its value each."""
    for field in site_rules.RULES:
        value = getattr(problem, field)
        if field.endswith("total"):
            yield from ((field, {name: limit}) for name, limit in (value or {}).items())
        elif value not in (None, ()):
            yield field, value


@pytest.mark.parametrize("p", [None, "fewest"])
def test_a_clash_names_as_few_rules_as_can_clash(p):
    sizes = set()
    for seed, instance, problem in jobs("points", p, 90):
        plain = len(problem.max_count or ()) < 2 and np.isfinite(instance.attributes["load"].numbers).all()
        if not (plain and problem.has_limits) or site_rules.placements(instance, problem):
            continue
        rules, bare = list(one_by_one(problem)), replace(problem, **dict.fromkeys(site_rules.RULES))

        def clashes(some, instance=instance, bare=bare):
            fields = {}
            for field, value in some:
                fields[field] = fields[field] | value if field in fields else value
            return not site_rules.placements(instance, replace(bare, **fields))

        least = next(size for size in range(9) if any(map(clashes, itertools.combinations(rules, size))))
        said = re.fullmatch(
            r"With [\w ]+ sites, (.*) cannot .*hold\.", run_search(instance, problem).notes[0]
        )
        assert len(re.split(", | and ", said[1])) == least, seed
        sizes.add(least)
    assert len(sizes) > 1


def test_a_p_that_does_not_fit_is_told_how_many_would(monkeypatch):
    monkeypatch.undo()
    goals = set()
    for kind in KINDS:
        for seed, instance, problem in jobs(kind, None, 20):
            if site_rules.placements(instance, problem):
                continue
            sizes = set(map(len, site_rules.placements(instance, problem, range(1, 10))))
            notes = " ".join(run_search(instance, problem).notes)
            if sizes and not notes.startswith("Warning"):
                goal, count = re.search(r"The (most|fewest) sites that fit are (\d+)", notes).groups()
                assert int(count) == (max if goal == "most" else min)(sizes), (kind, seed)
                goals.add(goal)
    assert goals == {"most", "fewest"}


@pytest.mark.parametrize("against", ["diameter", "sum"])
@pytest.mark.parametrize("kind", ["rough", "tree", "signed"])
def test_a_frontier_keeps_the_rules_and_has_every_point(kind, against):
    for seed, instance, problem in jobs(kind, None, 12):
        problem = replace(problem, max_diameter=None, max_sum=None, max_mean=None, frontier=against)
        wanted, found = [], site_rules.placements(instance, problem).values()
        for delay, value in sorted((float(f"{used[against] + 7:.12g}") - 7, value) for value, used in found):
            if not wanted or (value < wanted[-1] and value != near(wanted[-1])):
                wanted += [delay, value]
        points, sign = trace_frontier(instance, problem), -1 if problem.maximize else 1
        given = [(getattr(point.delay, against), sign * point.objective) for point in points if point.sites]
        assert list(itertools.chain(*given)) == pytest.approx(wanted, rel=1e-8, abs=1e-10), seed


def test_evaluate_agrees_on_what_keeps_the_rules():
    statuses = set()
    for seed, instance, problem in jobs("twins", None, 40):
        problem, sites = replace(problem, include=()), instance.sites[: problem.p]
        result, found = evaluate_sites(instance, problem, sites), site_rules.placements(instance, problem)
        assert (result.status == "over_budget") == (frozenset(sites) not in found), seed
        if frozenset(sites) in found:
            assert abs(result.objective) == near(abs(found[frozenset(sites)][0])), seed
        statuses.add(result.status)
    assert {"feasible", "over_budget"} <= statuses


def signed(*upper):
    values = np.zeros((4, 4))
    values[np.triu_indices(4, 1)] = upper
    matrix = Matrix(values + values.T)
    return Instance(tuple("abcd"), matrix, matrix)


def test_a_sum_that_cancels_to_zero_is_proved():
    for upper in (0.1, 0.2, 9, -0.3, 9, 9), (-0.1, -0.2, 9, 0.3, 9, 9):
        result = run_search(signed(*upper), Problem(3))
        assert (result.status, result.sites, result.gap) == ("optimal", ["a", "b", "c"], 0)


def test_a_diameter_of_zero_among_signed_values_is_proved():
    result = run_search(signed(-np.pi, 0, np.e, 0, np.e, np.e), Problem(3, "diameter"))
    assert (result.status, result.objective) == ("optimal", 0)


def test_many_negative_pairs_have_a_negative_diameter():
    matrix = Matrix(made_up.symmetric(np.full((120, 120), -2.0)))
    result = run_search(Instance(tuple(map(str, range(120))), matrix, matrix), Problem(110, max_diameter=-1))
    assert (result.status, result.cost.diameter, result.cost.mean) == ("optimal", -2, -2)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"p": 2, "method": "paper"}, "paper cannot honour signed"),
        ({"p": "most", "method": "paper"}, "paper cannot honour p = most"),
        ({"p": "any", "frontier": "sum"}, "a frontier needs a number"),
        ({"p": "all"}, "most, fewest or any"),
    ],
)
def test_what_cannot_be_honoured_is_refused(fields, said):
    with pytest.raises(InputError, match=said):
        run_search(signed(-1, 1, 1, 1, 1, 1), Problem(**fields))


@pytest.mark.parametrize(("beyond", "diameter"), [(0, 4), (1, 6)])
def test_a_diameter_under_a_total_is_proved_on_a_large_cluster(beyond, diameter):
    """The total is the most that 100 hosts of one row have, or one more."""
    host, gpus = np.arange(4000), np.random.default_rng(0).integers(9, size=4000)
    hosts = {"host": [f"h{at}" for at in host], "row": host // 400, "rack": host // 20, "gpus": gpus}
    total = int(np.sort(gpus.reshape(10, 400))[:, -100:].sum(axis=1).max()) + beyond
    problem = Problem(100, "diameter", min_total={"gpus": total})
    result = run_search(load_instance((hosts, "levels:#row,rack")), problem)
    assert (result.status, result.objective) == ("optimal", diameter)


@pytest.mark.parametrize("seed", range(30))
def test_the_fewest_and_the_most_sites_that_rows_allow_are_counted_exactly(seed):
    rng = np.random.default_rng(seed)
    row, weight = rng.integers(2, size=8), rng.integers(-2 * (seed % 2), 6, 8) / 10
    low = np.bincount(row, weight * (rng.random(8) < 0.6), 2) - 1e-9
    rows = Rows(row, weight, low, np.full(2, np.inf))
    choices = (np.array(one, int) for p in range(9) for one in itertools.combinations(range(8), p))
    least = next(len(sites) for sites in choices if rows.holds(Candidate(sites)))
    assert max((side.fewest() for side in rows.sides), default=0) == least
    rows = Rows(row, weight, np.full(2, -np.inf), low + 2e-9)
    choices = (np.array(one, int) for p in range(8, -1, -1) for one in itertools.combinations(range(8), p))
    most = next(len(sites) for sites in choices if rows.holds(Candidate(sites)))
    assert min((side.most_sites() for side in rows.sides), default=8) == most


@pytest.mark.parametrize(("most_price", "status"), [(13.5, "feasible"), (9, "infeasible")])
def test_rows_that_few_embeddings_keep_are_kept_or_ruled_out(most_price, status, monkeypatch):
    """The bounds that go first start only once there is a placement, which no pool of the walks holds."""
    monkeypatch.setattr("compactloc.model.distances.points.MOST_COORDINATES", 0)
    rng = np.random.default_rng(0)
    known = {"price": rng.random(20_000) + 1, "rare": np.arange(20_000) % 2000 == 0}
    instance = load_instance(rng.normal(size=(20_000, 16)), metric="cosine", attributes=known)
    rules = {"min_count": {"rare:True": 5}, "max_total": {"price": most_price}}
    assert run_search(instance, Problem(10, maximize="minimum", max_gap=0.9, **rules)).status == status
