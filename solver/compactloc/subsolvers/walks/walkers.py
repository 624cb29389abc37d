"""The open work of a walk, which never ends, and which several slices can do at once."""

from dataclasses import dataclass

from compactloc.subsolvers.branches import Branch, Root

_WALKERS = 8


@dataclass(frozen=True)
class Walker(Branch):
    """Gives the slice that it is dealt to a turn at walking."""


def walkers(branches: list[Branch]) -> list[Branch]:
    """What a turn on these branches hands back."""
    return [Walker(branches[0].bound)] * _WALKERS if isinstance(branches[0], Root) else branches
