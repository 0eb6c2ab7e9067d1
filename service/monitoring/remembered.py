"""Keeps the sums that a bedside reads again and again, so that each new block costs it no query.

It also lets the EEG's alarms go on while the database is down.
"""

from collections.abc import Iterator
from dataclasses import replace

from algorithms.sums import NoSumsError, Run, SumsSource, join_runs
from service.history.views import RecordingView

_Key = tuple[str, int | None, int | None]


class RememberedSums:
    """For one reader, whose reads all end with the newest block."""

    def __init__(self) -> None:
        self._kept: dict[_Key, Run] = {}
        self._longest: dict[_Key, int] = {}
        self._source: SumsSource | None = None

    def behind(self, view: RecordingView) -> RecordingView:
        self._source = view.history.source
        return replace(view, history=replace(view.history, source=self))

    def runs(self, name: str, blocks: range, rows: slice) -> Iterator[Run]:
        assert self._source
        key = name, rows.start, rows.stop
        # A short read must not cut down what a longer one needs.
        longest = self._longest[key] = max(len(blocks), self._longest.get(key, 0))
        kept, known, wanted = self._kept.get(key), [], blocks
        if kept and kept.first_block <= blocks.start < (stop := kept.first_block + kept.values.shape[1]):
            if blocks.stop <= stop:
                yield kept
                return
            first = max(kept.first_block, blocks.stop - longest)
            known, wanted, blocks = [kept], range(stop, blocks.stop), range(first, blocks.stop)
        try:
            joined = join_runs([*known, *self._source.runs(name, wanted, rows)], blocks)
        except NoSumsError:
            return
        self._kept[key] = Run(blocks.start, joined)
        yield self._kept[key]
