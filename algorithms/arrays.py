"""Array types, and the few array idioms that the algorithms share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Complex64 = NDArray[np.complex64]
Float32 = NDArray[np.float32]
Float64 = NDArray[np.float64]
Integers = NDArray[np.int64]
States = NDArray[np.uint8]
Flags = NDArray[np.uint16]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with numba, cached on disk and without the GIL, so that beds run side by side.

    Sums may be reordered, which lets loops vectorise. NaN and infinity keep their meaning.
    """
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
    return cast(Function, compiled(function))


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Float64:
    """Divide, giving NaN (undefined) wherever the denominator is not positive."""
    below = np.asarray(denominator, dtype=np.float64)
    return np.asarray(numerator / np.where(below > 0, below, np.nan))


def plain(value: object) -> Any:
    """Nested arrays and numbers as what JSON can hold, with None for what is undefined."""
    match value:
        case np.ndarray() | np.generic():
            return plain(value.tolist())
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case list():
            return [plain(item) for item in value]
        case float() if not np.isfinite(value):
            return None
    return value


@kernel
def nth_smallest(values: Float32, rank: int) -> float:
    """For a few values, counted from 0. It compiles in a fraction of the time that sorting does."""
    for value in values:
        smaller = equal = 0
        for other in values:
            smaller += other < value
            equal += other == value
        if smaller <= rank < smaller + equal:
            return float(value)
    return np.nan


@kernel
def dot(one: Float32, other: Float32) -> np.float32:
    total = np.float32(0)
    for index in range(one.size):
        total += one[index] * other[index]
    return total


@kernel
def find_peaks(values: Float32, reach: int, margin: int) -> Integers:
    """The samples, clear of the ends by `margin`, that are the highest within `reach` on either side."""
    peaks, count = np.empty(values.size, np.int64), 0
    for index in range(margin, values.size - margin):
        if values[index] > values[index - 1] and values[index] >= values[index + 1]:
            around, higher = values[max(index - reach, 0) : index + reach + 1], 0
            for other in range(around.size):
                higher += around[other] > values[index]
            peaks[count] = index
            count += higher == 0
    return peaks[:count]


@kernel
def _ordered(bits: np.int32) -> np.int32:
    """A float's bits as an integer that sorts as the float does, and back again."""
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@kernel
def extent(values: Float32) -> tuple[np.float32, np.float32]:
    """The lowest and the highest. If there is a NaN, one of them is it.

    They are compared as integers, which vectorises, and is ten times quicker than comparing floats.
    """
    bits = values.view(np.int32)
    lowest = highest = _ordered(bits[0])
    for index in range(bits.size):
        lowest, highest = min(lowest, _ordered(bits[index])), max(highest, _ordered(bits[index]))
    return np.int32(_ordered(lowest)).view(np.float32), np.int32(_ordered(highest)).view(np.float32)
