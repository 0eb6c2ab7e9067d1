"""What the artefact stage found, where, and what it did, read back from the stored marks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.arrays import Array, Flags, Float64, kernel, ratio
from algorithms.artefacts.kinds import ARTEFACTS, EARLIER_METHOD, KINDS, Artefact
from algorithms.conditioning.states import FAULT_CAUSES, STATES, State, has_signal, is_eeg
from algorithms.montage import Montage
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows

# At the bedside an artefact is named on the channels that have it for this share of the window.
NAMED_SHARE = 0.15
# A whole recording's summary names it from this share, or from this long.
SUMMARY_SHARE, SUMMARY_S = 0.05, 300
MOST_LISTED = 4

COLUMNS = {
    "removed": "The artefacts that were taken out of the signal, and where",
    "set_aside": "Those for which the signal was not judged, and where",
}

_BITS = np.array([kind.value for kind in KINDS], dtype=np.uint16)
_NAMES = [words.name for words in KINDS.values()]
_IDLE_STATES = (State.CALIBRATION, State.IMPEDANCE_CHECK, State.SHORTED)


@dataclass(frozen=True)
class Found:
    kind: str
    channels: tuple[str, ...]
    action: Literal["removed", "set_aside"]
    share: float  # of the time, on the channel that has most

    @property
    def text(self) -> str:
        many = len(self.channels) > MOST_LISTED
        return f"{self.kind} on {len(self.channels)} channels" if many else f"{self.kind} at {', '.join(self.channels)}"


def all_marks(windows: Windows) -> Flags:
    """(channels, blocks, seconds)."""
    try:
        return windows.read_all(ARTEFACTS)
    except NoSumsError:
        return np.zeros((len(windows.montage.channels), len(windows.blocks), BLOCK_S), np.uint16)


@kernel
def count_kinds(marks: Flags) -> Array:
    """(blocks, channels, kinds, 2): the seconds that have each kind, and those of them that were set aside."""
    counts = np.zeros((marks.shape[1], len(marks), _BITS.size, 2), np.float32)
    for channel in range(len(marks)):
        for block in range(marks.shape[1]):
            for mark in marks[channel, block]:
                for kind in range(_BITS.size if mark & ~Artefact.CHECKED.value else 0):
                    if mark & _BITS[kind]:
                        counts[block, channel, kind, 0] += 1
                        counts[block, channel, kind, 1] += mark & Artefact.SET_ASIDE.value != 0
    return counts


def _found(seconds: Float64, least_s: float, signal_s: float, montage: Montage, names: Sequence[str]) -> list[Found]:
    """From seconds shaped (channels, kinds, 2). Derivations are listed only if no electrode has it."""
    found = []
    for kind in np.flatnonzero((seconds[..., 0] >= least_s).any(axis=0)):
        own_s, aside_s = seconds[:, kind].T
        channels = [names[row] for row in np.flatnonzero(own_s >= least_s).tolist()]
        leads = [name for name in channels if name in montage.leads]
        action: Literal["removed", "set_aside"] = "set_aside" if 2 * aside_s.sum() >= own_s.sum() else "removed"
        found.append(Found(_NAMES[kind], tuple(leads or channels), action, min(float(own_s.max() / signal_s), 1)))
    return sorted(found, key=lambda one: -one.share)


def found_in(windows: Windows, window_s: int | None = None, channel: str = WHOLE_HEAD) -> list[list[Found]]:
    """The artefacts of each window, the commonest first."""
    montage, width = windows.montage, (window_s or windows.window_s) // BLOCK_S
    names = montage.channels if channel == WHOLE_HEAD else [channel]
    first = max(int(windows.stops[0]) - width, 0)
    marks = np.ascontiguousarray(all_marks(windows)[[montage.channels.index(name) for name in names], first:])
    counts, signal_s = count_kinds(marks), np.maximum(windows.totals(windows.signal_s, window_s), 1)
    worst_s = np.concatenate([np.zeros(first), counts[..., 0].max(axis=(1, 2))])
    found: list[list[Found]] = [[] for _ in windows.stops]
    for place in np.flatnonzero(windows.totals(worst_s, window_s) >= NAMED_SHARE * signal_s):
        stop = windows.stops[place] - first
        seconds = counts[max(stop - width, 0) : stop].sum(axis=0)
        found[place] = _found(seconds, NAMED_SHARE * signal_s[place], signal_s[place], montage, names)
    return found


def trend(windows: Windows) -> Columns:
    montage = windows.montage
    names = (montage.derivation_names or montage.leads) if windows.channel == WHOLE_HEAD else [windows.channel]
    rows = [montage.channels.index(name) for name in names]
    marks = all_marks(windows)[rows]
    signal = is_eeg(windows.read_all(STATES)[rows])
    aside_s, checked_s = (
        windows.totals(((marks & bit.bits != 0) & signal).sum(axis=(0, 2)))
        for bit in (Artefact.SET_ASIDE, Artefact.CHECKED)
    )
    found = found_in(windows, channel=windows.channel)
    return {
        "value": ratio(aside_s, checked_s),
        **{
            action: np.array(
                ["; ".join(one.text for one in own if one.action == action) or None for own in found], dtype=object
            )
            for action in COLUMNS
        },
        "reason": np.where(
            (checked_s > 0) | (windows.totals(signal.sum(axis=(0, 2))) == 0), np.array(None), EARLIER_METHOD
        ),
    }


def summary(history: History) -> list[Found]:
    montage = history.montage
    seconds = np.zeros((len(montage.channels), len(KINDS), 2))
    for marks in history.slabs(ARTEFACTS):
        seconds += count_kinds(marks).sum(axis=0)
    signal_s, idle_s = 0, np.zeros(len(_IDLE_STATES))
    for states in history.slabs(STATES):
        signal_s += int(has_signal(states[0]).sum())
        idle_s += [np.count_nonzero(states[0] == np.uint8(state)) for state in _IDLE_STATES]
    idle = [
        Found(FAULT_CAUSES[state], montage.leads, "set_aside", own_s / signal_s)
        for state, own_s in zip(_IDLE_STATES, idle_s.tolist(), strict=True)
        if own_s
    ]
    least_s = max(min(SUMMARY_SHARE * signal_s, SUMMARY_S), 1)
    return [*_found(seconds, least_s, signal_s, montage, montage.channels), *idle]
