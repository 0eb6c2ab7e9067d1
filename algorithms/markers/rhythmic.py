"""Rhythmic activity: a score from 0 to 1 for each block, on every pair of neighbouring electrodes.

A pair's score is the larger of two repetitions over 16 s: of its slope, which is the wave without the slow
activity that dominates neonatal EEG, and of its non-linear energy, which marks repeated sharp waves. It is
scaled down where the rhythm is barely above noise, or has the needle shape of a heartbeat.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from algorithms import periodicity
from algorithms.arrays import Array, Bools, Float32, Integers, copy_into, kernel, nth_smallest
from algorithms.conditioning import filters
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.montage import Derivation, Montage, derive
from algorithms.periodicity import energy_swings, levelled
from algorithms.sums import History, NoSumsError, Sums
from algorithms.timing import BLOCK_S, MARGIN_S, block_start_s
from algorithms.trends.windows import Columns, Windows, running_totals

# (1, 4): the best pair's score; the numbers of its two leads, counted from 1; and 1 if any pair was usable
RHYTHM = "rhythm"

SHORTEST_PERIOD_S = 0.2
# Each gate ramps between two values.
AUDIBLE_RMS_UV = (2.0, 4.5)
HEARTBEAT_FREQUENCY_HZ = (4.0, 6.0)
HEARTBEAT_KURTOSIS = (3.5, 5.0)

# Along each chain, every electrode that is present is paired with the next one that is.
_CHAINS = (
    "Fp1 F3 C3 P3 O1",
    "Fp2 F4 C4 P4 O2",
    "Fp1 F7 T7 P7 O1",
    "Fp2 F8 T8 P8 O2",
    "Fz Cz Pz",
    "T7 C3 Cz C4 T8",
    "O1 O2",
)


def neighbouring_pairs(montage: Montage) -> list[Derivation]:
    """Recorded pairs, neighbours along the chains, and the nearest that there is for any lead left over."""
    pairs = {lead: Derivation(lead, {lead: 1}) for lead in montage.leads if "-" in lead}
    for chain in _CHAINS:
        present = [name for name in chain.split() if name in montage.leads]
        for name in map("-".join, pairwise(present)):
            pairs.setdefault(name, derive(name, montage.leads) or Derivation(name, {}))
    for lead in montage.leads:
        if not any(lead in pair.signs for pair in pairs.values()):
            nearest = (d for d in montage.derivations if lead in d.signs and len(d.signs) == 2)
            pairs[lead] = next(nearest, Derivation(lead, {lead: 1}))
    return list(pairs.values())


class RhythmSums:
    def __init__(self, montage: Montage) -> None:
        pairs = neighbouring_pairs(montage)
        self._mixing = montage.mixing_of(pairs)
        numbers = [[montage.leads.index(lead) + 1 for lead in pair.signs] for pair in pairs]
        self._lead_numbers = [(*pair, 0)[:2] for pair in numbers]

    def __call__(self, block: ConditionedBlock) -> Sums:
        unsound = ~block.frame_sound[:, MARGIN_S : MARGIN_S + BLOCK_S].all(axis=1)
        usable = np.abs(self._mixing) @ unsound == 0
        if not usable.any():
            return {RHYTHM: np.zeros((1, 4), dtype=np.float32)}
        spectrum = block.pairs_spectrum(self._mixing, periodicity.RATE_HZ)
        spectrum *= filters.butterworth_gain(None, 30)[: spectrum.shape[1]]
        pairs_uv = filters.real_signal(spectrum, periodicity.RATE_HZ)[:, periodicity.SPAN_SECONDS]
        features, gates = _features(pairs_uv.reshape(len(pairs_uv), -1))
        repetitions = periodicity.repetition(features)[:, round(SHORTEST_PERIOD_S * periodicity.RATE_HZ) :]
        scores = np.where(usable, repetitions.reshape(len(gates), -1).max(axis=1).clip(0, 1) * gates, -1)
        best = int(scores.argmax())
        return {RHYTHM: np.array([[scores[best], *self._lead_numbers[best], 1]], dtype=np.float32)}


@kernel
def _ramp(value: float, ends: tuple[float, float]) -> float:
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


@kernel
def _typical_power(signal: Float32) -> float:
    """The median over the seconds, so that a burst does not speak for the quiet around it."""
    powers = np.zeros(signal.size // periodicity.RATE_HZ, np.float32)
    for second in range(powers.size):
        for value in signal[second * periodicity.RATE_HZ : (second + 1) * periodicity.RATE_HZ]:
            powers[second] += value * value
    return nth_smallest(powers, powers.size // 2) / periodicity.RATE_HZ


@kernel
def _features(pairs_uv: Float32) -> tuple[Float32, Float32]:
    """Two rows per pair, its levelled slope and its energy swings, and each pair's gate."""
    features = np.zeros((2 * len(pairs_uv), pairs_uv.shape[1]), dtype=np.float32)
    gates = np.zeros(len(pairs_uv), dtype=np.float32)
    for pair in range(len(pairs_uv)):
        signal_uv = pairs_uv[pair]
        slope_uv = signal_uv[1:] - signal_uv[:-1]
        copy_into(features[2 * pair, 1:], levelled(slope_uv))
        copy_into(features[2 * pair + 1], energy_swings(signal_uv))
        power_uv2, slope_uv2 = _typical_power(signal_uv), _typical_power(slope_uv)
        if power_uv2 > 0:
            frequency_hz = np.sqrt(slope_uv2 / power_uv2) * periodicity.RATE_HZ / (2 * np.pi)
            squares = features[2 * pair] * features[2 * pair]
            kurtosis = (squares * squares).mean() / squares.mean() ** 2
            heartbeat = _ramp(frequency_hz, HEARTBEAT_FREQUENCY_HZ) * _ramp(kurtosis, HEARTBEAT_KURTOSIS)
            gates[pair] = _ramp(np.sqrt(power_uv2), AUDIBLE_RMS_UV) * (1 - heartbeat)
    return features, gates


def flagged_blocks(windows: Windows) -> Bools:
    flagged: Bools = windows.read(RHYTHM, row=0)[:, 0] >= windows.settings.rhythmic_flag_score
    return flagged


def overlaps(windows: Windows, starts: Integers) -> Bools:
    """Whether any block from these starts to the windows' stops is flagged."""
    running = running_totals(flagged_blocks(windows))
    return running[windows.stops] > running[starts]


def _pair_name(rhythm: Array | list[float], montage: Montage) -> str | None:
    return "-".join(montage.leads[int(number) - 1] for number in rhythm[1:3] if number) or None


def trend(windows: Windows) -> Columns:
    rhythms = windows.read(RHYTHM, row=0)[windows.stops - 1]
    return {
        "value": np.where(rhythms[:, 3] > 0, rhythms[:, 0].astype(np.float64), np.nan),
        "pair": np.array([_pair_name(rhythm, windows.montage) for rhythm in rhythms.tolist()], dtype=object),
        "flagged": flagged_blocks(windows)[windows.stops - 1],
    }


@dataclass(frozen=True)
class Episode:
    onset_s: float
    duration_s: float
    score: float
    pair: str | None

    @property
    def text(self) -> str:
        return f"Rhythmic activity at {self.pair}, score {self.score:.2f}"


def _all_blocks(history: History) -> Array:
    try:
        rhythms: Array = history.read(RHYTHM, range(history.block_count))[0]
    except NoSumsError:
        return np.zeros((0, 4))
    return rhythms


def episodes(history: History) -> list[Episode]:
    """Runs of flagged blocks. One unflagged block does not split a run."""
    rhythms = _all_blocks(history)
    flagged = np.flatnonzero(rhythms[:, 0] >= history.settings.rhythmic_flag_score)
    found = []
    for run in np.split(flagged, np.flatnonzero(np.diff(flagged) > 2) + 1) if flagged.size else []:
        strongest = rhythms[run[rhythms[run, 0].argmax()]]
        duration_s = int(run[-1] - run[0] + 1) * BLOCK_S
        pair = _pair_name(strongest, history.montage)
        found.append(Episode(block_start_s(int(run[0])), duration_s, float(strongest[0]), pair))
    return found


def summary(history: History) -> float:
    rhythms = _all_blocks(history)
    return float(rhythms[:, 0].max()) if rhythms[:, 3].any() else np.nan
