"""Slurm's block topology: blocks of hosts that, in their order, combine into each larger block size."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from compactloc.errors import InputError
from compactloc.inputs.readings.hierarchy import Hierarchy
from compactloc.inputs.readings.messages import errors_in
from compactloc.inputs.readings.reading import Reading
from compactloc.model.hostlist import HostList
from compactloc.model.limits import Limit
from compactloc.model.wording import quoted

# What Slurm takes where no sizes are configured, in base blocks.
_DEFAULT_SIZES = ("1", "2", "4", "8", "16")


class Block(NamedTuple):
    """`place` says where the file defines it, and `position` counts the blocks before it."""

    place: str
    hosts: HostList
    position: int


def read_blocks(blocks: Mapping[str, Block], sizes: Sequence[str]) -> Reading:
    """`sizes` are in hosts, from the base block's up."""
    Limit.SITES.check(sum(block.hosts.size for block in blocks.values()), "the Nodes")
    spans = _spans(sizes or _DEFAULT_SIZES)
    hierarchy = Hierarchy([f"level{level}" for level in reversed(range(len(spans) + 1))])
    for name, (place, hosts, position) in blocks.items():
        starts = [(position // span * span, span) for span in reversed(spans)]
        above = [f"blocks {start + 1}-{start + span}" for start, span in starts]
        with errors_in(place):
            for host in hosts.names():
                hierarchy.add(host, (*above, name))
    reading = hierarchy.reading("slurm")
    reading.notes.append("distances are hops, 2 in one block and 2 more for each larger block size")
    if not sizes and len(blocks) > 2:
        reading.notes.append("no block sizes are given, so blocks combine by 2, 4, 8 and 16, as in Slurm")
    return reading


def _spans(sizes: Sequence[str]) -> list[int]:
    """How many base blocks make each larger size."""
    numbers = [int(size) if size.strip().isdecimal() and len(size) < 10 else 0 for size in sizes]
    if not all(numbers) or any(large <= small or large % small for small, large in pairwise(numbers)):
        raise InputError(
            f"the block sizes {quoted(','.join(sizes))} must be whole numbers, each a multiple of the last"
        )
    return [number // numbers[0] for number in numbers[1:]]
