"""Which exact algorithm takes a question, by its direction."""

from compactloc.methods import exact, mirror, spread
from compactloc.rounds.algorithm import Algorithm
from compactloc.rounds.search_space import SearchSpace


def algorithm_for(space: SearchSpace) -> Algorithm:
    """Each of them starts from `exact.first`, since a first round is planned without the distances."""
    if not space.problem.maximize:
        return exact
    return spread if spread.serves(space) else mirror
