"""Puts a stream's samples on the recording's time axis.

Samples are counted, and their raw stamps only say where some are missing. Stamps may jitter, come in
bunches, jump, or belong to any epoch, so what matters is the *lag*: a stamp minus the time that the count
implies. Noise lifts the lag for a moment. Only a loss lifts its lower envelope for good.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from algorithms.arrays import Array, Float64, kernel
from streaming.source import MAXIMUM_DURATION_S, Caution, Chunk, ClockAnchor

# A rise counts as a loss once this much signal has stayed up, and the sender has had a moment to catch up.
CONFIRM_SIGNAL_S = 1.5
CONFIRM_WAIT_S = 0.3
LONGEST_HOLD_S = 30.0
# Until the jitter is known, only a rise of this size is taken for a loss.
FIRST_TOLERANCE_S = 0.1
JITTER_MEMORY_S = 10.0
LARGEST_JITTER_S = 0.5
# Stamps that fall back this far, or run this far ahead of our own clock, mean that the sender's clock was set.
CLOCK_JUMP_S = 1.5
# A sender within this distance of our own clock is running in real time.
REAL_TIME_S = 2.0

DRIFT_INTERVAL_S = 60.0
LARGEST_RATE_ERROR = 0.005
SMALLEST_ANCHORED_DRIFT_S = 0.1
WRONG_RATE_ERROR = 0.05
WRONG_RATE = Caution(
    "The stream's time stamps do not fit its declared rate. Unless it is a replay at another speed, "
    "every time and frequency shown is wrong."
)
# A late sender whose lateness changes by less than this while it is held is not catching up.
STEADY_WITHIN_S = 0.5


class Drift:
    """How far true time has run ahead of the count of samples, since no amplifier keeps its nominal rate."""

    def __init__(self, time_s: float, drift_s: float) -> None:
        self.drift_s = self._anchored_s = drift_s
        self.lead_s = 0.0  # of the newest sample over our own clock
        self._since_s = time_s
        self._stamps_moved_s = 0.0
        self._least_delay_s = math.inf

    def update(self, time_s: float, stamps_moved_s: float, now_s: float) -> Iterator[ClockAnchor | Caution]:
        self.lead_s = time_s + self.drift_s - now_s
        self._stamps_moved_s += stamps_moved_s
        self._least_delay_s = min(self._least_delay_s, -self.lead_s)
        elapsed_s = time_s - self._since_s
        if elapsed_s < DRIFT_INTERVAL_S:
            return
        if abs(self._stamps_moved_s) > WRONG_RATE_ERROR * elapsed_s:
            yield WRONG_RATE
        if abs(self._least_delay_s) < REAL_TIME_S:
            # Our clock outranks the sender's, and the least delayed arrival says most about it.
            self.drift_s += self._least_delay_s
        elif abs(self._stamps_moved_s) <= LARGEST_RATE_ERROR * elapsed_s:
            self.drift_s += self._stamps_moved_s
        self._since_s, self._stamps_moved_s, self._least_delay_s = time_s, 0.0, math.inf
        if abs(self.drift_s - self._anchored_s) >= SMALLEST_ANCHORED_DRIFT_S:
            self._anchored_s = self.drift_s
            yield ClockAnchor(time_s, self.drift_s)


@kernel
def survey_lags(
    stamps_s: Float64, expected_s: float, rate_hz: float, tolerance_s: float
) -> tuple[float, float, int, bool, float, float]:
    """Follows the lags' lower envelope until it rises, or until the sender's clock is set back.

    Gives how far that clock was set back before the first stamp; the envelope there; how many samples lie before
    the stop, which is none if it rises at once; whether the stop is a rise; the envelope there; and the jitter.
    """
    lags_s, set_back_s, size = np.empty(stamps_s.size), 0.0, 0
    for index in range(stamps_s.size):
        lag_s = stamps_s[index] - expected_s - index / rate_hz
        lag_s = lag_s if np.isfinite(lag_s) else 0.0
        if index == 0 and lag_s < -CLOCK_JUMP_S:
            set_back_s = lag_s
        if lag_s - set_back_s < -CLOCK_JUMP_S:
            break
        lags_s[index], size = lag_s - set_back_s, index + 1
    envelope_s = lags_s.copy()
    for index in range(size - 2, -1, -1):
        envelope_s[index] = min(envelope_s[index], envelope_s[index + 1])
    count, level_s, jitter_s = 0, 0.0, abs(envelope_s[0])
    while count < size and envelope_s[count] - level_s <= tolerance_s:
        level_s = envelope_s[count]
        jitter_s, count = max(jitter_s, lags_s[count] - level_s), count + 1
    return set_back_s, envelope_s[0], count, count < size, level_s, jitter_s


class Placer:
    """Places the samples of one connection. `now_s` is always our own clock, from the recording's start."""

    def __init__(self, rate_hz: float, first_sample: int, first_stamp_s: float, drift_s: float) -> None:
        self.next_sample = first_sample
        self.drift = Drift(first_sample / rate_hz, drift_s)
        self._rate_hz = rate_hz
        self._stamp_offset_s = float(np.nan_to_num(first_stamp_s, posinf=0, neginf=0)) - first_sample / rate_hz
        self._jitter: deque[tuple[int, float]] = deque()  # (sample, seconds)
        self._jitter_known_from = first_sample + round(CONFIRM_SIGNAL_S * rate_hz)
        self._held: tuple[Float64, Array] | None = None
        self._held_since_s: float | None = None
        self._first_late: tuple[float, float] | None = None  # when, and by how much
        self._finishing = False

    def time_of(self, stamp_s: float) -> float:
        """The signal time of a stamp from the same sender's clock."""
        return stamp_s - self._stamp_offset_s

    def place(self, stamps_s: Float64, samples: Array, now_s: float) -> Iterator[Chunk | ClockAnchor | Caution]:
        """Take samples shaped (signals, samples), which may be none. Doubtful ones are held back for a moment."""
        if self._held is not None:
            stamps_s, samples = np.append(self._held[0], stamps_s), np.hstack([self._held[1], samples])
            self._held = None
        while stamps_s.size:
            expected_s = self._stamp_offset_s + self.next_sample / self._rate_hz
            set_back_s, rise_s, count, before_rise, moved_s, jitter_s = survey_lags(
                stamps_s, expected_s, float(self._rate_hz), self._tolerance_s()
            )
            self._stamp_offset_s += set_back_s
            if not count and not self._confirmed(stamps_s.size, now_s):
                self._held = stamps_s, samples
                return
            self._held_since_s = None
            if not count:
                self._skip(rise_s, stamps_s.size, now_s)
                continue
            if not (before_rise or self._pause_settled(stamps_s.size, now_s)):
                self._held = stamps_s, samples
                return
            self._first_late = None
            yield Chunk(self.next_sample, samples[:, :count])
            self._note_jitter(min(jitter_s, LARGEST_JITTER_S))
            self.next_sample += count
            self._stamp_offset_s += moved_s
            yield from self.drift.update(self.next_sample / self._rate_hz, moved_s, now_s)
            stamps_s, samples = stamps_s[count:], samples[:, count:]

    def finish(self, now_s: float) -> Iterator[Chunk | ClockAnchor | Caution]:
        """Give out what is held, as the connection has ended."""
        self._finishing = True
        if self._held is not None:
            yield from self.place(self._held[0][:0], self._held[1][:, :0], now_s)

    def _tolerance_s(self) -> float:
        tolerance_s = 0.75 / self._rate_hz + 2 * (self._jitter[0][1] if self._jitter else 0.0)
        return tolerance_s if self.next_sample >= self._jitter_known_from else max(tolerance_s, FIRST_TOLERANCE_S)

    def _note_jitter(self, jitter_s: float) -> None:
        """Only what may yet be the largest is kept, so the largest is always the first."""
        while self._jitter and self._jitter[-1][1] <= jitter_s:
            self._jitter.pop()
        self._jitter.append((self.next_sample, jitter_s))
        while self._jitter[0][0] < self.next_sample - JITTER_MEMORY_S * self._rate_hz:
            self._jitter.popleft()

    def _confirmed(self, held_samples: int, now_s: float) -> bool:
        if self._held_since_s is None:
            self._held_since_s = now_s
        held_s, waited_s = held_samples / self._rate_hz, now_s - self._held_since_s
        waited = waited_s >= CONFIRM_WAIT_S + max(0, CONFIRM_SIGNAL_S - held_s)
        return waited or held_s >= LONGEST_HOLD_S or self._finishing

    def _pause_settled(self, held_samples: int, now_s: float) -> bool:
        """Stamps made by counting hide a pause. It shows as samples that are suddenly late, and stay so."""
        held_s = held_samples / self._rate_hz
        late_s = now_s - self.drift.drift_s + self.drift.lead_s - self.next_sample / self._rate_hz - held_s
        if abs(self.drift.lead_s) >= REAL_TIME_S or late_s <= REAL_TIME_S:
            return True
        since_s, first_late_s = self._first_late = self._first_late or (now_s, late_s)
        if now_s - since_s >= CONFIRM_SIGNAL_S and abs(late_s - first_late_s) < STEADY_WITHIN_S:
            skipped = round(min(late_s, first_late_s) * self._rate_hz)
            self.next_sample += skipped
            self._stamp_offset_s -= skipped / self._rate_hz
            return True
        return late_s <= first_late_s - STEADY_WITHIN_S or held_s >= LONGEST_HOLD_S or self._finishing

    def _skip(self, rise_s: float, held_samples: int, now_s: float) -> None:
        """Leave a gap for a rise. One that would reach into the future is a clock set forward, not a loss."""
        room_s = now_s - self.drift.drift_s - (self.next_sample + held_samples) / self._rate_hz
        in_real_time = self.drift.lead_s < REAL_TIME_S
        gap_s = rise_s
        if rise_s > (room_s + CLOCK_JUMP_S if in_real_time else MAXIMUM_DURATION_S):
            gap_s = room_s if room_s > REAL_TIME_S else 0.0
        skipped = round(gap_s * self._rate_hz)
        self.next_sample += skipped
        self._stamp_offset_s += rise_s - skipped / self._rate_hz
