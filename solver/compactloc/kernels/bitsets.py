"""Sets of small numbers as rows of 64-bit words."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from compactloc.kernels.arrays import Flags, Ints
from compactloc.kernels.compiler import kernel_step


def to_bits(flags: Flags) -> Ints:
    """Each row of flags as a set."""
    count = flags.shape[-1]
    octets = np.zeros((*flags.shape[:-1], (count + 63) // 64 * 8), np.uint8)
    octets[..., : (count + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return octets.view(np.int64)


def to_flags(bits: Ints, count: int) -> Flags:
    return np.unpackbits(bits.view(np.uint8), axis=-1, count=count, bitorder="little").view(np.bool_)


@intrinsic  # type: ignore[untyped-decorator]
def lowest(_: Any, word: Any) -> Any:
    """The place of the lowest bit of a word that is not 0."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(1))


@intrinsic  # type: ignore[untyped-decorator]
def highest(_: Any, word: Any) -> Any:
    """The place of the highest bit of a word that is not 0."""

    def build(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.xor(builder.ctlz(values[0], ir.IntType(1)(1)), values[0].type(63))

    return types.int64(types.int64), build


@intrinsic  # type: ignore[untyped-decorator]
def ones(_: Any, word: Any) -> Any:
    """How many bits of a word are set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@kernel_step
def in_both(first: Ints, second: Ints) -> int:
    """How many members two sets share."""
    count = 0
    for word in range(len(first)):
        count += ones(first[word] & second[word])
    return count


@kernel_step
def intersect(first: Ints, second: Ints, out: Ints) -> None:
    for word in range(len(out)):
        out[word] = first[word] & second[word]


@kernel_step
def discard(members: Ints, number: int) -> None:
    members[number >> 6] &= ~(1 << (number & 63))
