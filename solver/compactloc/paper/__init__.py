"""The algorithms of Krumke, Noltemeier, Ravi and Marathe (WG 1995), one module each."""

from compactloc.model.problem import Problem
from compactloc.paper import best_star, sum_test, tightest_star, tree_pairs, tree_probes
from compactloc.rounds.algorithm import Algorithm


def algorithm_for(problem: Problem, tree: bool) -> Algorithm:
    # A sum of zero is a diameter of zero, and Figure 3 would divide by it.
    if problem.budget_on != "sum" or problem.budget == 0:
        return tree_pairs if tree else best_star
    if problem.minimize == "sum":
        return sum_test
    return tree_probes if tree else tightest_star
