"""Compile the kernels ahead of their first use, by solving small made-up jobs: for images and test runs."""

import itertools
from collections.abc import Sequence

import numpy as np

from compactloc.kernels.independent import Thinned, force_in, split_into_cliques
from compactloc.kernels.packing import pack_points
from compactloc.kernels.paths import path_sum, sole_labels
from compactloc.kernels.swaps import Swaps, swap_for_sum
from compactloc.model.distances import Bits, Distance, Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.measures import table_of
from compactloc.model.problem import Problem
from compactloc.rounds.search_space import search_space
from compactloc.rules.compiling import model_of
from compactloc.running.threads import run_search
from compactloc.subsolvers.bars import as_graph, bars_among, cliques_of
from compactloc.subsolvers.clustering.box_tree import BoxTree
from compactloc.subsolvers.semidefinite.relaxation import SemidefiniteRelaxation
from compactloc.subsolvers.semidefinite.subproblem import Subproblem
from compactloc.subsolvers.table.tabulation import tabulate
from compactloc.subsolvers.thinning.undecided import Undecided


def precompile() -> None:
    random, sites = np.random.default_rng(0), np.arange(16)
    tables = (np.triu(values, 1) for values in random.random((2, len(sites), len(sites))))
    matrices = [Matrix(upper + upper.T) for upper in tables]
    trees = [Tree((sites - 1) // 2, random.random(len(sites)) * (sites > 0), sites) for _ in range(2)]
    budgets: tuple[dict[str, float], ...] = ({}, {"max_diameter": 1.2}, {"max_mean": 0.9})
    pairs: tuple[Sequence[Distance], ...] = (matrices, trees)
    for (cost, delay), budget, minimize, method in itertools.product(
        pairs, budgets, ("sum", "diameter"), ("exact", "paper")
    ):
        problem = Problem.from_dict({"p": 5, "minimize": minimize, "method": method, **budget})
        run_search(Instance(tuple(map(str, sites)), cost, delay), problem, threads=1)

    # No small job comes to these: distances along many axes, and the semidefinite bound.
    Points(random.random((2, 16))).block(sites[:2], sites[:2])
    Bits(np.ones((2, 1, 1), np.int64), "hamming").block(sites[:2], sites[:2])
    groups = tuple(str(site % 2) for site in sites)
    instance = Instance(tuple(map(str, sites)), matrices[0], matrices[1], groups)
    model = model_of(search_space(instance, Problem(5, max_per_group=3)))
    subproblem = Subproblem.of(tabulate(model, sites), sites, model.group, sites < 0)
    assert subproblem is not None
    SemidefiniteRelaxation(subproblem, 1.0, None).step()

    # Maximising with no table: tangents, and a tree's packing.
    plane, many = Points(random.random((24, 2))), tuple(map(str, range(24)))
    for maximize in "sum", "minimum":
        for distance, p in (plane, 17), (trees[0], 5):
            problem = Problem.from_dict({"p": p, "maximize": maximize})
            run_search(Instance(many[: distance.size], distance, distance), problem, threads=1)

    # Only many sites, or a large p, come to these.
    BoxTree(plane).apart(sites[:1], sites[:1], 0.5)
    pack_points(np.array(plane.spots), 2.0, 0.5, np.ones(plane.size, bool), sites.copy())
    trees[0].nearest(sites[:1], 2)
    path_sum(trees[0].walk, sites)
    sole_labels(trees[0].parent, sites % 2)
    members = np.arange(len(sites)) < 4
    walk = Swaps(members, members, np.zeros(len(sites)), np.zeros(2), members)
    swap_for_sum(table_of(matrices[0]), 1.0, walk, 1, 0)

    # Thinning.
    model = model_of(search_space(Instance(many, plane, plane), Problem("most", min_separation=0.2)))
    bars = bars_among(model, np.arange(plane.size))
    cliques_of(bars)
    split_into_cliques(as_graph(bars))
    choice = Undecided.among(model, np.arange(plane.size), bars)
    thinned = Thinned(np.zeros(plane.size, bool), np.zeros(plane.size, np.int64))
    force_in(as_graph(bars), np.ones(plane.size), thinned, choice.sites, 0)
