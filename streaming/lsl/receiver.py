"""An LSL stream as a source that outlives its sender: it waits, reconnects, and keeps time true throughout."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

import numpy as np

from algorithms.arrays import Array, Float32, Float64, Integers, kernel
from streaming.clock import now_s
from streaming.description import Description
from streaming.errors import InputError
from streaming.lsl.companions import Companions
from streaming.lsl.discovery import (
    ANSWER_WITHIN_S,
    Directory,
    Stream,
    StreamInlet,
    describe_stream,
    differences,
)
from streaming.lsl.library import load_lsl
from streaming.lsl.stamps import Placer
from streaming.nirs.pairs import Optics
from streaming.options import ReadingOptions
from streaming.readings import SlowChannels
from streaming.source import Chunk, Item, Opened, Senders, Silence
from streaming.turns import BEAT_S, turn, until_beat_s

SILENT_AFTER_S = 2.5
# Two senders of one name may not both be found at once, so a new one must stand alone for this long.
ALONE_FOR_S = 1.2
LOOK_EVERY_S = 0.25
# On a crowded network a search can miss a sender that is only idle. To hang up then would lose its next samples.
UNLISTED_FOR_S = 5.0
MOST_PULLED = 4096
# Signal from two connections is never joined up: at least this much gap lies between them.
SHORTEST_BREAK_S = 1.0


@dataclass
class Progress:
    """How far a recording has got. A service that restarts passes this in, to carry on from there."""

    description: Description
    started_s: float  # Unix time
    next_sample: int = 0
    drift_s: float = 0.0


class LslSource:
    def __init__(
        self,
        name: str,
        directory: Directory,
        stop: threading.Event,
        *,
        options: ReadingOptions | None = None,
        companions: Sequence[str] = (),
        optics: Optics | None = None,
        progress: Progress | None = None,
        senders: Senders | None = None,
        pull_every_s: Callable[[], float] = lambda: BEAT_S,
    ) -> None:
        self._pull_every_s = pull_every_s
        self._name = name
        self._directory = directory
        self._stop = stop
        self._options = options or ReadingOptions()
        self._companion_names = companions
        self._optics = optics or Optics()
        self._progress = progress
        self._senders = senders or Senders()
        self._refusals: dict[str, str] = {}

    def __iter__(self) -> Iterator[Item]:
        try:
            self._directory.start()
        except InputError as error:
            # The recording must outlast this, to carry on when the service is next started.
            yield Silence(str(error))
            self._stop.wait()
            return
        pylsl = load_lsl()
        candidate_uid, candidate_since_s = "", 0.0
        while not self._stop.is_set():
            found = self._choose()
            if isinstance(found, Silence):
                candidate_uid = ""
                yield found
            elif found.uid != candidate_uid:
                candidate_uid, candidate_since_s = found.uid, now_s()
            elif now_s() - candidate_since_s >= ALONE_FOR_S:
                try:
                    yield from self._receive(found)
                except InputError as error:
                    self._refusals[found.uid] = str(error)
                except (pylsl.util.LostError, pylsl.util.TimeoutError):
                    yield Silence("The sender has stopped.")
                candidate_uid = ""
            self._stop.wait(LOOK_EVERY_S)

    def _choose(self) -> Stream | Silence:
        named = [stream for stream in self._directory.streams() if stream.name == self._name]
        named = [stream for stream in named if stream.uid == self._senders.own] or named
        if len(named) > 1:
            return Silence(f"{len(named)} streams are named {self._name!r}. Stop or rename all but the right one.")
        if not named:
            return Silence(f"No stream named {self._name!r} is in reach.")
        if named[0].uid in self._senders.rivals:
            return Silence(f"The stream now named {self._name!r} is another sender's, so it is not used.")
        return Silence(self._refusals[named[0].uid]) if named[0].uid in self._refusals else named[0]

    def _receive(self, stream: Stream) -> Iterator[Item]:
        inlet = stream.inlet()
        description = describe_stream(stream, inlet.info(ANSWER_WITHIN_S), self._options)
        if self._progress and (changes := differences(self._progress.description, description)):
            raise InputError(
                f"The stream came back with {' and '.join(changes)}, so it is not used. "
                "If it is the right one, stop this recording and start a new one."
            )
        companions = Companions(stream, self._companion_names, self._optics)
        companions.attach(self._directory.streams())
        inlet.open_stream(ANSWER_WITHIN_S)
        connection: _Connection | None = None
        try:
            for pulled in self._pull(stream, inlet, companions):
                if isinstance(pulled, Silence | Senders):
                    yield pulled
                    continue
                if connection is None and pulled[0].size:
                    if self._progress is None:
                        self._progress = Progress(description, now_s() - pulled[0].size / description.rate_hz)
                        yield Opened(description, datetime.fromtimestamp(self._progress.started_s, UTC))
                    connection = _Connection(self._progress, pulled[0], companions)
                if connection is not None:
                    yield from connection.receive(*pulled)
        except load_lsl().util.LostError:
            yield Silence("The sender has stopped.")
        if connection is not None:
            yield from connection.finish()

    def _pull(
        self, stream: Stream, inlet: StreamInlet, companions: Companions
    ) -> Iterator[tuple[Float64, Array] | Silence | Senders]:
        """Stamps and samples, until told to stop or until the sender has gone."""
        heard_s = looked_s = listed_s = now_s()
        namesakes_since_s: dict[str, float] = {}
        pause_s, room, ahead, stopping = 0.0, MOST_PULLED, False, False
        while not stopping:
            # Waiting inside liblsl would wake this thread for every sample.
            stopping = self._stop.wait(pause_s)
            with turn(wanted=not ahead):
                samples, stamps_s = inlet.pull_chunk(max_samples=room, as_numpy=True)
                heard_s = now_s() if stamps_s.size else heard_s
                if stamps_s.size and self._senders.own != stream.uid:
                    self._senders = Senders(stream.uid, self._senders.rivals)
                    yield self._senders
                yield stamps_s, samples
            # A sender is ahead when it is catching up, or replays faster than real time.
            ahead = stamps_s.size >= min(room, stream.rate_hz)
            pause_s = 0 if stamps_s.size == room else until_beat_s(0 if ahead else self._pull_every_s())
            room = MOST_PULLED if ahead else min(MOST_PULLED, round(stream.rate_hz))
            if now_s() - looked_s < 1:
                continue
            looked_s, streams = now_s(), self._directory.streams()
            companions.attach(streams)
            uids = {other.uid for other in streams if other.name == self._name}
            listed_s = looked_s if stream.uid in uids else listed_s
            namesakes_since_s = {uid: namesakes_since_s.get(uid, looked_s) for uid in uids - {stream.uid}}
            rivals = {uid for uid, since_s in namesakes_since_s.items() if heard_s > since_s}
            if new_rivals := rivals.difference(self._senders.rivals):
                self._senders = Senders(self._senders.own, (*self._senders.rivals, *new_rivals))
                yield self._senders
            if looked_s - heard_s > SILENT_AFTER_S:
                yield Silence("The sender is connected but sends no samples.")
                # A pulled cable or a frozen sender closes no connection, but it stops answering searches.
                if stream.uid not in uids and (uids or looked_s - listed_s > UNLISTED_FOR_S):
                    return


class _Connection:
    """Turns what one inlet delivers into items."""

    def __init__(self, progress: Progress, first_stamps_s: Float64, companions: Companions) -> None:
        description = progress.description
        rate_hz = description.rate_hz
        self._progress, self._companions = progress, companions
        self._positions = np.array([signal.position for signal in description.signals])
        self._scales = np.array([float(signal.scale) for signal in description.signals])
        self._slow = SlowChannels(description.channels)
        first_sample = 0
        if progress.next_sample:
            by_arrival = round((self._now_s - progress.drift_s) * rate_hz) - first_stamps_s.size
            first_sample = max(by_arrival, progress.next_sample + round(SHORTEST_BREAK_S * rate_hz))
        self._placer = Placer(rate_hz, first_sample, float(first_stamps_s[0]), progress.drift_s)

    @property
    def _now_s(self) -> float:
        return now_s() - self._progress.started_s

    def receive(self, stamps_s: Float64, samples: Array) -> Iterator[Item]:
        items = list(self._convert(self._placer.place(stamps_s, samples.T, self._now_s)))
        newest_s = max(
            self._placer.next_sample / self._progress.description.rate_hz,
            self._now_s - self._progress.drift_s,
        )
        # Markers go first, so that the analysis knows of them when it comes to the signal that they mark.
        yield from self._companions.poll(self._placer.time_of, newest_s)
        yield from items

    def finish(self) -> Iterator[Item]:
        yield from self._convert(self._placer.finish(self._now_s))
        yield from self._slow.finish()

    def _convert(self, placed: Iterator[Item]) -> Iterator[Item]:
        for item in placed:
            self._progress.drift_s = self._placer.drift.drift_s
            if not isinstance(item, Chunk):
                yield item
                continue
            self._progress.next_sample = item.stop_sample
            yield Chunk(
                item.first_sample,
                scale(np.ascontiguousarray(item.samples.T, np.float64), self._positions, self._scales),
            )
            yield from self._slow.add(partial(self._timed, item))

    def _timed(self, chunk: Chunk, position: int) -> tuple[Float64, Array]:
        samples = np.arange(chunk.first_sample, chunk.stop_sample)
        return samples / self._progress.description.rate_hz, chunk.samples[position]


@kernel
def scale(frames: Float64, positions: Integers, scales: Float64) -> Float32:
    """Anything beyond float32 becomes infinity, which the pipeline treats as the fault that it is."""
    signals = np.empty((positions.size, len(frames)), dtype=np.float32)
    for row in range(positions.size):
        for index in range(len(frames)):
            signals[row, index] = frames[index, positions[row]] * scales[row]
    return signals
