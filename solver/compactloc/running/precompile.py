"""Compile the kernels ahead of their first use, by solving small made-up jobs: for images and test runs."""

import itertools
from collections.abc import Sequence

import numpy as np

from compactloc.kernels.packing import pack_points
from compactloc.kernels.paths import path_sum
from compactloc.model.distances import Distance, Matrix, Points, Tree
from compactloc.model.instance import Instance
from compactloc.model.problem import Problem
from compactloc.rounds.search_space import search_space
from compactloc.rules.compiling import model_of
from compactloc.running.threads import run_search
from compactloc.subsolvers.clustering.box_tree import BoxTree
from compactloc.subsolvers.semidefinite.relaxation import SemidefiniteRelaxation
from compactloc.subsolvers.semidefinite.subproblem import Subproblem
from compactloc.subsolvers.table.tabulation import tabulate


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
