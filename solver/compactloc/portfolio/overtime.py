"""How the time limit and a stop hold, however long a subsolver's step is.

Subsolvers look at the clock between their steps. On a large model one step can take seconds, as a table of
all sites or a decomposition does. So there a turn runs on a thread of its own. If it is still in a step
shortly after the search has ended, it is left behind, and its thread ends with that step.
"""

import threading
from collections.abc import Callable

from compactloc.model.measures import effort
from compactloc.rules import Model

# A turn is waited for this long after the search has ended.
PATIENCE_SECONDS = 0.25
# No step is long on a model whose table takes less than so many distances in the plane.
LARGE = 500_000
_LOOK_SECONDS = 0.02
_THREAD = "compactloc turn"


def run_turn(model: Model, turn: Callable[[], None], overdue: Callable[[], bool]) -> None:
    """Returns once the turn has ended or is `overdue`, which is asked before it starts too."""
    if model.size**2 * effort(model.cost) < LARGE:
        turn()
        return
    if overdue():
        return
    errors: list[BaseException] = []

    def run() -> None:
        try:
            turn()
        except BaseException as error:
            errors.append(error)

    # As a daemon, it could still be in BLAS while the process unloads that.
    thread = threading.Thread(target=run, name=_THREAD, daemon=False)
    thread.start()
    while thread.is_alive() and not overdue():
        thread.join(_LOOK_SECONDS)
    if errors:
        raise errors[0]


def any_left_behind() -> bool:
    """Whether the process would wait for a step before it exits."""
    return any(thread.name == _THREAD for thread in threading.enumerate())
