"""The one test of a proof. Values and bounds are as searches have them: the lesser is the better."""

import math

from compactloc.errors import CompactlocError

# A bound this close to a placement's value, relatively, is a proof.
PROOF_TOLERANCE = 1e-9


class FalseBoundError(CompactlocError):
    """A bound rules out a placement that has been checked. Nothing that the search says can be trusted."""


def is_proof(bound: float, value: float) -> bool:
    """Whether the bound shows that nothing beats a placement of this value, which is infinite for none."""
    rounding = PROOF_TOLERANCE * abs(value) if math.isfinite(value) else 0.0
    if bound > value + rounding:
        raise FalseBoundError(
            f"the search's bound of {abs(bound):.12g} rules out a placement of {abs(value):.12g} that it has "
            "checked. This is a bug in compactloc; please report it with the input"
        )
    return bound >= value - rounding
