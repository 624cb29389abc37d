"""The most sites with no barred pair, on more sites than enumeration can take."""

import numpy as np
import pytest

from compactloc.model.attributes import Attribute
from compactloc.model.distances import Bits, Points
from compactloc.model.distances.bits import packed
from compactloc.model.instance import Instance
from compactloc.model.measures import nearer, table_of
from compactloc.model.problem import Problem
from compactloc.rounds.search_space import search_space
from compactloc.rules import Candidate, Reach, Separation
from compactloc.rules.compiling import model_of
from compactloc.running.threads import run_search
from compactloc.subsolvers.bars import bars_among, bars_between
from compactloc.subsolvers.thinning.partition import PARTITION
from compactloc.subsolvers.thinning.walks import THINNING
from tests.solver.search import forcing


def scatter(n, axes=2):
    rng = np.random.default_rng(0)
    points = Points(rng.random((n, axes)), metric=True)
    columns = {"score": Attribute(rng.integers(1, 9, n) * 1.0), "zone": Attribute(np.arange(n) % 3.0)}
    return Instance(tuple(map(str, range(n))), points, points, attributes=columns, has_cost=False)


def test_a_thinning_of_thousands_is_proved_with_no_table(monkeypatch):
    monkeypatch.setattr("compactloc.rounds.raw_result._MOST_MEASURED", 1000)
    monkeypatch.setattr(Points, "block", None)
    instance = scatter(6000)
    result = run_search(instance, Problem("most", min_separation=0.014))
    assert (result.status, result.objective, result.delay) == ("optimal", None, None)
    assert result.p_bound == len(result.sites) > 2000
    chosen = instance.delay.take(instance.find(result.sites, "sites"))
    assert not chosen.index.query_pairs(0.01399999)


@pytest.mark.parametrize("axes", [2, 5])
def test_a_thinning_with_too_many_bars_goes_by_pools(axes, monkeypatch):
    instance, problem = scatter(2000, axes), Problem("most", min_separation=0.04 * axes, time_limit=0.3)
    whole = run_search(instance, problem)
    monkeypatch.setattr("compactloc.subsolvers.bars.MOST_BARS", 5000)
    monkeypatch.setattr("compactloc.subsolvers.bars.MOST_LOOKS", 1_000_000)
    pooled = run_search(scatter(2000, axes), problem)
    assert pooled.delay.minimum >= 0.0399 * axes
    assert len(pooled.sites) <= whole.p_bound and len(whole.sites) <= pooled.p_bound


def test_an_answer_that_ran_out_of_time_gets_none_of_its_alternative_s():
    """Each pass of the driver comes by the answer again, and could ask for one more size for ever."""
    problem = Problem("most", min_separation=0.3, time_limit=0.3, alternatives=1)
    assert len(run_search(scatter(4000, 5), problem, 1).alternatives) == 1


def test_a_thinning_keeps_its_quotas():
    result = run_search(scatter(3000), Problem("most", min_separation=0.02, max_count={"zone": 200}))
    assert (result.status, len(result.sites), result.p_bound) == ("optimal", 600, 600)


def test_a_thinning_with_too_many_bars_is_bounded_by_a_grid(monkeypatch):
    monkeypatch.setattr("compactloc.subsolvers.thinning.undecided.affordable", lambda _: 0)
    points = Points(np.random.default_rng(0).random((4000, 2)), metric=True)
    instance = Instance(tuple(map(str, range(4000))), points, points, has_cost=False)
    result = run_search(instance, Problem("most", min_separation=0.1, max_gap=0.8))
    assert len(result.sites) < result.p_bound <= 15 * 15


def topics(kind, n=1500):
    """Sites in tight bunches of about ten, and a separation that bars about half of the pairs in a bunch."""
    rng = np.random.default_rng(1)
    axes, topic = {"plane": 2, "six axes": 6, "bits": 64}.get(kind, 24), rng.integers(n // 10, size=n)
    spots = rng.normal(size=(n // 10, axes))[topic] + rng.normal(size=(n, axes)) / (50 if axes == 2 else 5)
    rule = kind if kind in ("cosine", "manhattan") else "euclidean"
    distance = (
        Bits(packed([(spots > 0).astype(np.uint8)]), "hamming") if kind == "bits" else Points(spots, rule)
    )
    return distance, float(np.median(table_of(distance)[topic[:, None] == topic]))


def thinning_of(distance, **rules):
    instance = Instance(tuple(map(str, range(distance.size))), distance, distance, has_cost=False)
    return model_of(search_space(instance, Problem("most", **rules)))


KINDS = ["plane", "six axes", "euclidean", "cosine", "manhattan", "bits"]


@pytest.mark.parametrize("rule", ["euclidean", "cosine"])
@pytest.mark.parametrize(
    ("scale", "offset", "outlier"), [(1, 0, 1), (1e-9, 0, 1), (1, 1e7, 1), (1e9, 0, 1e6)]
)
def test_products_tell_a_distance_from_the_next_number_up(rule, scale, offset, outlier):
    spots, sites = np.random.default_rng(0).normal(size=(60, 24)) * scale + offset, np.arange(60)
    spots[7] *= outlier
    points = Points(spots, rule)
    values = table_of(points)
    assert points.singles
    for limit in (*values[3], *np.nextafter(values[3], np.inf), -1.0, 1e200):
        assert (nearer(points, float(limit), sites, sites) == (values < limit)).all()


@pytest.mark.parametrize("degrees", [90, 1, 1e-7, 1e-13])
def test_products_do_so_on_the_globe(degrees):
    places = np.random.default_rng(0).uniform(-degrees, degrees, (60, 2)) * (1, 2) + (degrees < 90) * 48
    points, sites = Points(places, "great_circle"), np.arange(60)
    values = table_of(points)
    for limit in (*values[3], *np.nextafter(values[3], np.inf), -1.0, 30_000.0):
        assert (nearer(points, float(limit), sites, sites) == (values < limit)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_bars_are_listed_as_the_table_has_them(kind, monkeypatch):
    monkeypatch.setattr("compactloc.rules.pairs._TILE", 64)
    distance, apart = topics(kind, 300)
    model, sites = thinning_of(distance, min_separation=apart), np.random.default_rng(0).permutation(300)
    barred = model.rule(Separation).bars(table_of(distance, sites)) & ~np.eye(300, dtype=bool)
    assert barred.any()
    assert (bars_among(model, sites).toarray() == barred).all()
    assert (bars_between(model, sites[:100], sites[100:]).toarray() == barred[:100, 100:]).all()


@pytest.mark.parametrize("kind", ["cosine", "manhattan", "bits"])
@pytest.mark.parametrize("budget", [False, True])
def test_a_rule_that_remembers_a_placement_judges_the_next_in_full(kind, budget):
    (distance, apart), rng = topics(kind), np.random.default_rng(0)
    values = table_of(distance)
    rule = Reach(distance, np.quantile(values, 0.995)) if budget else Separation(distance, apart)
    barred, inside, verdicts = rule.bars(values) & ~np.eye(len(values), dtype=bool), np.zeros(1500, bool), []
    for site in range(600):
        inside[site] = not barred[site, inside].any()
    for _ in range(60):
        trial = inside ^ np.isin(np.arange(1500), rng.integers(1500, size=2))
        verdicts.append(rule.holds(Candidate(np.flatnonzero(trial))))
        assert trial.sum() > 100 and verdicts[-1] == (not barred[trial][:, trial].any())
        inside = trial if verdicts[-1] else inside
    assert 0 < sum(verdicts) < 60


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_list_of_bars_one_pass_beats_the_greedy_rule_and_the_bound_says_something(kind, monkeypatch):
    distance, apart = topics(kind)
    barred, kept = table_of(distance) < apart * (1 - 1e-9), []
    for site in range(distance.size):
        kept += [] if barred[site, kept].any() else [site]
    monkeypatch.setattr("compactloc.subsolvers.thinning.undecided.affordable", lambda _: 0)
    monkeypatch.setattr("compactloc.subsolvers.thinning.walks.affordable", lambda _: 6000)
    monkeypatch.setattr("compactloc.subsolvers.thinning.walks._FIRST_PASS_SECONDS", np.inf)
    monkeypatch.setattr("compactloc.subsolvers.thinning.partition._LONGEST_STRETCH", 500)
    model = thinning_of(distance, min_separation=apart)
    chosen = list(next(forcing.states(model, THINNING, None, 1e-9)).best.sites)
    assert barred[chosen][:, chosen].sum() == len(chosen) > len(kept)
    *_, last = forcing.states(model, PARTITION, None, 1e-9)
    assert len(chosen) <= -last.bound < 0.8 * distance.size


@pytest.mark.parametrize(("diameter", "most"), [(0.1, 200), (1.2, 3000)])
def test_the_most_points_within_a_diameter_have_a_bound(diameter, most):
    result = run_search(scatter(3000), Problem("most", max_diameter=diameter, max_gap=0.9))
    assert result.delay.diameter <= diameter and len(result.sites) <= result.p_bound < most
