"""The semidefinite bound and its search, against enumeration."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from compactloc.model.distances import Matrix, Points
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.portfolio import lineup, shares
from compactloc.rounds.rounds import TASK_PACE, Incumbent, Pace, Round
from compactloc.rounds.search_space import search_space
from compactloc.rules.compiling import model_of
from compactloc.running.search import best_so_far
from compactloc.running.threads import run_search
from compactloc.subsolvers.blas import one_blas_thread
from compactloc.subsolvers.semidefinite import nodes, regions
from compactloc.subsolvers.semidefinite.iterate import Iterate
from compactloc.subsolvers.semidefinite.relaxation import SemidefiniteRelaxation
from compactloc.subsolvers.semidefinite.subproblem import Subproblem
from compactloc.subsolvers.table.tables import Table
from compactloc.subsolvers.table.tabulation import tabulate
from tests.solver import made_up
from tests.solver.search import forcing
from tests.solver.stepping import BLINK, as_json, check, seats, steps

SIDES = ["include", "max_per_group", "min_separation"]


def cases(count, salt, most=13, **fields):
    for seed in range(count):
        rng = np.random.default_rng([seed, salt])
        instance = made_up.instance(rng, list(made_up.KINDS)[seed % 6], most)
        if seed % 5 == 0:  # extreme scales, and costs that differ only in their last digits
            cost = made_up.table(instance.cost) + rng.choice([0, 1e9]) * (1 - np.eye(len(instance.sites)))
            instance = replace(instance, cost=Matrix(cost * 10.0 ** rng.choice([-80, 0, 80])))
        sides = [side for side in SIDES if rng.random() < 0.35]
        yield (
            seed,
            rng,
            instance,
            made_up.problem(rng, instance, "sum", made_up.BUDGETS[rng.integers(4)], sides, **fields),
        )


def relaxed(space, value):
    model, sites = model_of(space), np.arange(space.size)
    subproblem = Subproblem.of(tabulate(model, sites), sites, model.group, np.isin(sites, model.fixed))
    fit = subproblem and 1 < subproblem.wanted < len(subproblem.candidates)
    return SemidefiniteRelaxation(subproblem, value, None) if fit else None


def test_a_certificate_holds_after_any_steps_and_from_any_matrix():
    gaps = []
    for seed, rng, instance, problem in cases(120, 1):
        found = made_up.placements(instance, problem).items()
        fitting = {names: value for names, (value, used) in found if used <= problem.allowance}
        best = min(fitting.values(), default=0)
        relaxation = best and relaxed(search_space(instance, problem), best * rng.choice([1, 1, 3]))
        if not relaxation:
            continue
        if seed % 7 == 0:
            relaxation.iterate.point += rng.normal(size=relaxation.iterate.point.shape).astype(np.float32)
        names = [instance.sites[site] for site in relaxation.subproblem.candidates]
        least = [
            [
                min(
                    (value for sites, value in fitting.items() if (name in sites) == chosen), default=math.inf
                )
                for name in names
            ]
            for chosen in (True, False)
        ]
        for count in 0, rng.integers(10), 60:
            for _ in range(count):
                relaxation.step()
            bound, *by_site = relaxation.certified_step(best * 1.1)
            assert bound <= best, seed
            assert (np.array(by_site) <= least).all(), seed
        gaps.append(1 - bound / best)
    assert len(gaps) > 50 and np.median(gaps) < 0.01


@pytest.fixture
def relaxed_alone(monkeypatch, no_walks):
    """Branch and bound stands still once it has any placement, so that the relaxed search has to finish."""
    until_found = lineup.Entry(lineup.TABLE, lambda now, _: float(now.state.best is None))
    semidefinite = lineup.Entry(lineup.SEMIDEFINITE, lambda now, _: float(now.state.best is not None))
    monkeypatch.setattr(lineup, "_general", lambda _: [until_found, semidefinite])
    monkeypatch.setattr(shares, "_FIRST_SECONDS", 0)
    monkeypatch.setattr(nodes, "FEW", 1)
    monkeypatch.setattr(nodes, "LEAST_STEPS", 2)


@pytest.mark.parametrize("maximize", [None, "sum"])
@pytest.mark.parametrize("resumed", ["in memory", "from checkpoints"])
def test_the_relaxed_search_alone_is_right(maximize, resumed, relaxed_alone, monkeypatch):
    if resumed == "from checkpoints":
        monkeypatch.setattr(nodes._Kept, "get", lambda *_, **__: None)
    certified, certified_step = [], SemidefiniteRelaxation.certified_step
    monkeypatch.setattr(
        SemidefiniteRelaxation, "certified_step", lambda *given: certified.append(1) or certified_step(*given)
    )
    for seed, _, instance, problem in cases(30, len(resumed), most=10, maximize=maximize):
        solvable = made_up.optimum(made_up.placements(instance, problem), problem) is not None
        if solvable and problem.p - len(problem.include) > 1:
            tables = (Matrix(made_up.table(distance)) for distance in (instance.cost, instance.delay))
            check(Instance(instance.sites, *tables, instance.groups), problem, BLINK, seed)
    assert len(certified) > 50


def towns(rng, n, rule="euclidean"):
    """Points with crowded spots and empty stretches."""
    spots = rng.normal(size=(n, 2)) * rng.choice([1, 4, 15], size=(n, 1)) + rng.integers(3, size=(n, 2)) * 25
    return Points(spots, rule, metric=rule != "euc")


LARGE = {
    "plain": {},
    "rounded": {},
    "include": {"include": ("0",)},
    "groups": {"max_per_group": 2},
    "separation": {"min_separation": 0.5},
    "diameter": {"max_diameter": 3},
    "wide diameter": {"max_diameter": 40},
    "mean": {"max_mean": 1.6},
}


@pytest.mark.parametrize("case", LARGE)
def test_regions_of_a_large_point_set_give_true_bounds(case, monkeypatch):
    asked, gaps = [], []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        cost = towns(rng, 150, "euc" if case == "rounded" else "euclidean")
        askew = Points(cost.coordinates * [3, 0.3] + rng.normal(size=(150, 2)), metric=True)
        delay = askew if case == "mean" or ("diameter" in case and seed % 2) else cost
        instance = Instance(
            tuple(map(str, range(150))), cost, delay, tuple(map(str, rng.integers(5, size=150)))
        )
        problem = Problem(6, **LARGE[case])
        asked.append((seed, instance, problem, run_search(instance, problem)))
    monkeypatch.setattr(nodes, "FEW", 1)
    monkeypatch.setattr(regions, "MOST_SITES", 90)
    monkeypatch.setattr(Table, "search", lambda _, context, node: context.give_up(node.bound) or [])
    monkeypatch.setattr(nodes, "_round", lambda *_: None)
    for seed, instance, problem, result in asked:
        # The incumbent stays a little worse than the best, so that a bound which is too high shows.
        model = model_of(search_space(instance, problem))
        if result.sites:
            worse = Incumbent(result.objective * 1.05 + cost.whole, tuple(map(int, result.sites)))
            short = regions.has_short_reach(model, worse.sites[0])
            subsolver = lineup.REGIONS_BY_REACH if short else lineup.REGIONS_BY_SWAPS
            gaps.append(1 - forcing.final_state(model, subsolver, worse).bound / result.objective)
            assert gaps[-1] >= -1e-9, seed
    assert min(gaps) < 0.2


def test_a_hard_job_is_proved_and_its_state_stays_small(monkeypatch):
    monkeypatch.setattr(shares, "_FIRST_SECONDS", 0)
    cost, delay = (Points(spots, metric=True) for spots in np.random.default_rng(1).random((2, 80, 2)))
    instance = Instance(tuple(map(str, range(80))), cost, delay)
    *rounds, result = steps(instance, Problem(40, max_mean=0.45, time_limit=600), Pace(0.01, 0.01))
    assert result.status == "optimal"
    assert 1000 < max(len(json.dumps(seats(round_).get("semidefinite"))) for round_ in rounds[1:]) < 500_000


def test_an_easy_job_never_starts_it():
    _, _, instance, problem = next(cases(1, 2))
    assert all(
        "semidefinite" not in seats(round_)
        for round_ in steps(instance, problem, TASK_PACE)
        if isinstance(round_, Round)
    )


def test_a_checkpoint_takes_about_a_byte_a_pair_and_loses_little():
    points = Points(np.random.default_rng(0).random((200, 2)), metric=True)
    space = search_space(Instance(tuple(map(str, range(200))), points, points), Problem(40))
    relaxation = relaxed(space, 140)
    for _ in range(60):
        relaxation.step()
    stored, before = as_json(relaxation.iterate.to_dict()), relaxation.certified_step(140).bound
    resumed = SemidefiniteRelaxation(relaxation.subproblem, 140, Iterate.from_dict(stored))
    for _ in range(10):
        resumed.step()
    assert resumed.certified_step(140).bound > 0.995 * before
    assert len(json.dumps(stored)) < 2.2 * 200**2


@pytest.mark.parametrize("side", ["cells", "scattered", "budget"])
def test_the_bound_comes_close_under_groups_and_budgets(side):
    rng = np.random.default_rng(0)
    cost, delay = (Points(spots, metric=True) for spots in rng.normal(size=(2, 150, 2)))
    groups = map(str, rng.integers(16, size=150) if side == "scattered" else cost.coordinates // 1)
    instance = Instance(tuple(map(str, range(150))), cost, delay, tuple(groups))
    problem = Problem(24, time_limit=0.05, **({"max_mean": 1} if side == "budget" else {"max_per_group": 3}))
    value = run_search(instance, problem, threads=1).objective
    relaxation = relaxed(search_space(instance, problem), value)
    for _ in range(120):
        relaxation.step()
    assert 0.95 * value < relaxation.certified_step(value).bound <= value


def test_blas_has_one_thread_until_the_last_slice_leaves():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]}

    with threadpool_limits(2):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert counts() == {1}
        second.__exit__(None, None, None)
        assert counts() == {2}


@pytest.mark.parametrize("minimize", ["sum", "diameter"])
def test_the_crowding_bound_is_true_and_above_zero(minimize):
    rules, shares = ["euclidean", "manhattan", "cosine", "great_circle", "euc", "att", "max", "geo"], []
    for seed, rule in enumerate(rules * 8):
        rng = np.random.default_rng(seed)
        axes = 2 if rule in ("great_circle", "geo") else rng.integers(1 + (rule == "cosine"), 4)
        points = Points(rng.random((12, axes)).round(rng.integers(1, 4)) * 50 + 1, rule)
        instance, problem = (
            Instance(tuple(map(str, range(12))), points, points),
            Problem(int(rng.integers(2, 11)), minimize),
        )
        best = made_up.optimum(made_up.placements(instance, problem), problem)
        bound = forcing.final_state(model_of(search_space(instance, problem)), lineup.CROWDING).bound
        assert bound <= best, seed
        shares.append(bound / best if best else 1)
    assert np.quantile(shares, 0.2) > 0


def test_a_large_point_set_has_a_bound_before_its_stars_are_known(monkeypatch):
    monkeypatch.setattr("compactloc.portfolio.shares._SLOW_SECONDS", 0)
    points = Points(np.random.default_rng(0).random((4000, 2)), metric=True)
    instance, problem = Instance(tuple(map(str, range(4000))), points, points), Problem(300)
    (third,) = itertools.islice(steps(instance, problem, BLINK), 2, 3)
    assert best_so_far(instance, problem, third).lower_bound > 0
