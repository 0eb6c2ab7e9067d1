"""The grid of signal time, in seconds from a recording's first sample.

Frame k covers seconds [10k, 10k + 20). It is filtered as a whole, and its middle ten seconds are block k.
The margins are the filters' look-ahead and look-back, so the first five seconds belong to no block.
"""

import math
from typing import TypeVar

from algorithms.arrays import Integers

RATE_HZ = 256
HALF_RATE_HZ = 128
ANALYTIC_RATE_HZ = 64
MINIMUM_SOURCE_RATE_HZ = 100

BLOCK_S = 10
MARGIN_S = 5
FRAME_S = BLOCK_S + 2 * MARGIN_S

Index = TypeVar("Index", int, Integers)


def block_start_s(block: Index) -> Index:
    return block * BLOCK_S + MARGIN_S


def block_end_s(block: Index) -> Index:
    return block_start_s(block) + BLOCK_S


def blocks_ended_by(time_s: float) -> int:
    """How many blocks end at or before this time."""
    return max(0, math.floor((time_s - MARGIN_S) / BLOCK_S))


def frame_samples(block: int, rate_hz: float) -> range:
    """The source samples of a block's frame. A fractional rate is met to within half a sample."""
    first = round(block * BLOCK_S * rate_hz)
    return range(first, first + round(FRAME_S * rate_hz))
