"""Works a trend out over a stretch of one recording, in bounded memory."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from algorithms.arrays import Array, Integers
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S, block_end_s
from algorithms.trends.trend import Trend
from algorithms.trends.windows import Columns, windows_over

NO_SIGNAL = "no signal"


def evaluate(trend: Trend, history: History, channel: str, window_s: int, blocks: range, stride: int = 1) -> Columns:
    """The trend at the end of every `stride`-th block, counted back from the last. Adds `time_s` and `reason`.

    With a stride, a scalar trend also gets the `minimum` and `maximum` of the values that each point stands
    for, so that thinning hides no brief event.
    """
    every_block = np.arange(blocks.start, blocks.stop)
    kept = np.arange(len(blocks) - 1, -1, -stride)[::-1]
    ranged = stride > 1 and len(blocks) > 0 and trend.axis is None and not (trend.tiles_time or trend.slow)
    last_blocks = every_block if ranged else every_block[kept]
    columns = concatenate(list(_slabs(trend, history, channel, window_s, last_blocks)))
    return _thin(columns, kept, stride, trend.keeps_highest) if ranged else columns


def _thin(columns: Columns, lasts: Integers, stride: int, keeps_highest: bool) -> Columns:
    values, shown = columns["value"], lasts
    if keeps_highest:
        members = np.maximum(lasts[:, np.newaxis] - np.arange(stride), 0)
        shown = members[np.arange(len(lasts)), np.nan_to_num(values[members], nan=-np.inf).argmax(axis=1)]
    thinned = {name: column[shown] for name, column in columns.items()}
    return thinned | {"time_s": columns["time_s"][lasts]} | extremes(values, lasts, stride)


def extremes(values: Array, lasts: Integers, stride: int) -> Columns:
    """The range of the values that each kept point stands for."""
    firsts = np.maximum(lasts - stride + 1, 0)
    return {"minimum": np.fmin.reduceat(values, firsts), "maximum": np.fmax.reduceat(values, firsts)}


def _slabs(trend: Trend, history: History, channel: str, window_s: int, last_blocks: Integers) -> Iterator[Columns]:
    look_back_s = trend.look_back_s(window_s)
    for windows in windows_over(history, channel, window_s, look_back_s, last_blocks, trend.look_ahead_s):
        slab = windows.last_blocks
        try:
            columns = trend.compute(windows)
            signal = windows.signal_s
        except NoSumsError:
            yield gap(block_end_s(slab))
            continue
        # A value never outlives its signal: in a gap there is none, however full the window is.
        live = windows.totals(signal, window_s if trend.tiles_time else BLOCK_S) > 0
        reason = columns.get("reason", np.full(len(slab), None, dtype=object))
        undefined = np.isnan(columns["value"]).reshape(len(slab), -1).all(axis=1)
        reason[[place for place in np.flatnonzero(undefined) if not reason[place]]] = "no usable signal"
        for column in columns.values():
            column[~live] = _blank(column)
        reason[~live] = NO_SIGNAL
        yield {"time_s": block_end_s(slab), **columns, "reason": reason}


def gap(time_s: Array) -> Columns:
    """Points that have no value."""
    return {"time_s": time_s, "reason": np.full(len(time_s), NO_SIGNAL, dtype=object)}


def concatenate(parts: Sequence[Columns], expected: Iterable[str] = ()) -> Columns:
    """Join columns end to end. A part that lacks a column gets blanks."""
    examples: Columns = {"time_s": np.empty(0, np.int64), "value": np.empty(0), "reason": np.empty(0, object)}
    examples |= {name: np.empty(0) for name in expected}
    for part in parts:
        examples |= part

    def piece(part: Columns, name: str) -> Array:
        if name in part:
            return part[name]
        example = examples[name]
        return np.full((len(part["time_s"]), *example.shape[1:]), _blank(example), dtype=example.dtype)

    return {
        name: np.concatenate([example[:0], *(piece(part, name) for part in parts)])
        for name, example in examples.items()
    }


def _blank(column: Array) -> float | None:
    return {"f": np.nan, "O": None}.get(column.dtype.kind, 0)
