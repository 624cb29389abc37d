"""Which exact algorithm takes a question, by its direction."""

from compactloc.methods import exact, mirror
from compactloc.rounds.algorithm import Algorithm
from compactloc.rounds.search_space import SearchSpace


def algorithm_for(space: SearchSpace) -> Algorithm:
    """Each of them starts from `exact.first`, since a first round is planned without the distances."""
    return mirror if space.problem.maximize else exact
