"""Time-resolved phase-amplitude coupling, after Wang et al., Brain Sci. 12:854 (2022).

With θ the phase of 1–2 Hz and A the envelope of 12–30 Hz, over n kept samples:

    tPAC = |Σ A·exp(iθ)| / sqrt(n · Σ A²)

The chance level puts sqrt(Σ|Z|²) in the numerator's place, with Z the sum of A·exp(iθ) over each 5 s. That is
the numerator's RMS when the pieces point in unrelated directions, as they do without coupling.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Array, Bools, Complex64, Float32, Float64, Integers, States, kernel, ratio
from algorithms.artefacts.kinds import ARTEFACTS, Artefact
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import STATES, State, is_good
from algorithms.montage import Montage
from algorithms.seizures import episodes
from algorithms.sums import SLAB_BLOCKS, History, NoSumsError, Sums
from algorithms.timing import ANALYTIC_RATE_HZ, BLOCK_S, RATE_HZ
from algorithms.trends.windows import STALE_AFTER_S, Columns, Windows, running_totals

COUPLING = "coupling"  # (leads, seconds, 4): Σ A·cos θ, Σ A·sin θ, Σ A², n
PHASE_BINS = "phase_bins"  # (leads, 2, bins): Σ A and n

PHASE_BAND_HZ = (1.0, 2.0)
AMPLITUDE_BAND_HZ = (12.0, 30.0)
OUTLIER_RMS_MULTIPLE = 4.0
OUTLIER_MEMORY_S = 1200
CHANCE_PIECE_S = 5
# Without coupling, tPAC exceeds this multiple of its chance level in 5 % of windows.
CHANCE_95 = float(np.sqrt(-np.log(0.05)))
LOOK_BACK_WINDOWS = 6
FEWEST_GOOD_S = 60
FEWEST_SUMMARY_GOOD_S = 10
# An artefact with a coupling of 0.2 in this share of the kept seconds adds the study's whole group difference.
CONTAMINATED_SHARE = 0.04

BIN_COUNT = 18
BIN_CENTRES_RAD = (np.arange(BIN_COUNT) + 0.5) * 2 * np.pi / BIN_COUNT - np.pi
_BIN_EDGE_COSINES = np.cos(np.arange(1, BIN_COUNT // 2) * 2 * np.pi / BIN_COUNT).astype(np.float32)
_STRIDE = RATE_HZ // ANALYTIC_RATE_HZ
_TINY = np.float32(1e-30)


class CouplingSums:
    """Remembers each lead's last 20 minutes of good seconds, whose RMS decides which samples are outliers."""

    def __init__(self, montage: Montage) -> None:
        self._recent = np.zeros((len(montage.leads), OUTLIER_MEMORY_S), dtype=np.float32)  # 0 where not good
        self._next_second = 0

    def __call__(self, block: ConditionedBlock) -> Sums:
        first_second = block.index * BLOCK_S
        limits_uv = _outlier_limits_uv(
            self._recent, self._next_second, first_second, block.mean_square_uv2, block.states
        )
        self._next_second = first_second + BLOCK_S
        slow_uv, fast_uv = block.analytic_uv(PHASE_BAND_HZ, AMPLITUDE_BAND_HZ)
        coupling, phase_bins = _accumulate(block.signal_uv, slow_uv, fast_uv, limits_uv)
        return {COUPLING: coupling, PHASE_BINS: phase_bins}


@kernel
def _outlier_limits_uv(
    recent: Float32, gap_from_second: int, first_second: int, mean_square_uv2: Float32, states: States
) -> Float32:
    """Add the block to the circular memory, and give each second's limit: negative where nothing is kept."""
    limits_uv = np.full((len(recent), BLOCK_S), -1, dtype=np.float32)
    for lead in range(len(recent)):
        squares = recent[lead]
        for skipped in range(max(gap_from_second, first_second - OUTLIER_MEMORY_S), first_second):
            squares[skipped % OUTLIER_MEMORY_S] = 0
        total, count = 0.0, 0
        for slot in range(OUTLIER_MEMORY_S):
            total += squares[slot]
            count += squares[slot] > 0
        for second in range(BLOCK_S):
            slot, good = (first_second + second) % OUTLIER_MEMORY_S, states[lead, second] == State.GOOD.value
            total, count = total - squares[slot], count - (squares[slot] > 0)
            squares[slot] = mean_square_uv2[lead, second] if good else 0
            if good:
                total, count = total + squares[slot], count + 1
                limits_uv[lead, second] = OUTLIER_RMS_MULTIPLE * np.sqrt(total / count)
    return limits_uv


@kernel
def _accumulate(
    signal_uv: Float32, slow_uv: Complex64, fast_uv: Complex64, limits_uv: Float32
) -> tuple[Float32, Float32]:
    """Each step is a loop without branches, so that it vectorises."""
    leads, seconds, samples = slow_uv.shape
    coupling = np.empty((leads, seconds, 4), dtype=np.float32)
    phase_bins = np.zeros((leads, 2, BIN_COUNT), dtype=np.float32)
    kept, envelopes, cosines, sines = np.empty((4, seconds * samples), dtype=np.float32)
    places = np.empty(seconds * samples, dtype=np.uint32)
    for lead in range(leads):
        values_uv, slow, fast = signal_uv[lead].ravel(), slow_uv[lead].ravel(), fast_uv[lead].ravel()
        for index in range(kept.size):
            kept[index] = abs(values_uv[index * _STRIDE]) <= limits_uv[lead, index // ANALYTIC_RATE_HZ]
        for index in range(kept.size):
            radius = np.sqrt(slow[index].real * slow[index].real + slow[index].imag * slow[index].imag)
            inverse = np.float32(1) / (radius + _TINY)
            cosines[index], sines[index] = slow[index].real * inverse, slow[index].imag * inverse
            kept[index] *= np.float32(radius > 0)
        for index in range(kept.size):
            power = fast[index].real * fast[index].real + fast[index].imag * fast[index].imag
            envelopes[index] = kept[index] * np.sqrt(power)
        for second in range(seconds):
            along = across = power = count = np.float32(0)
            for offset in range(ANALYTIC_RATE_HZ):
                index = second * ANALYTIC_RATE_HZ + offset
                along += envelopes[index] * cosines[index]
                across += envelopes[index] * sines[index]
                power += envelopes[index] * envelopes[index]
                count += kept[index]
            for place, total in enumerate((along, across, power, count)):
                coupling[lead, second, place] = total
        _find_bins(places, cosines, sines)
        sizes, counts = phase_bins[lead, 0], phase_bins[lead, 1]
        for index in range(kept.size):
            sizes[places[index]] += envelopes[index]
            counts[places[index]] += kept[index]
    return coupling, phase_bins


@kernel
def _find_bins(places: Array, cosines: Float32, sines: Float32) -> None:
    """Comparing the cosine with the bin edges finds the bin without an arctangent."""
    half = np.float32(BIN_COUNT // 2)
    for index in range(places.size):
        from_zero = np.float32(0)
        for edge in range(_BIN_EDGE_COSINES.size):
            from_zero += np.float32(cosines[index] < _BIN_EDGE_COSINES[edge])
        places[index] = np.int32(half + from_zero if sines[index] >= 0 else half - np.float32(1) - from_zero)


@dataclass(frozen=True)
class _Spans:
    """Each window's most recent W good seconds lie in [first, stop), in seconds from the first block read."""

    first: Integers
    stop: Integers
    clean_s: Integers
    defined: Bools
    reason: Array  # why there is no value, or None

    @classmethod
    def of(cls, windows: Windows) -> "_Spans":
        window_s, stop = windows.window_s, windows.stops * BLOCK_S
        good = is_good(windows.read(STATES).ravel())
        good_seconds = np.append(np.flatnonzero(good), good.size)
        good_by_stop = np.searchsorted(good_seconds, stop)

        def good_in_last(span_s: int) -> Integers:
            return good_by_stop - np.searchsorted(good_seconds, stop - span_s)

        clean_s = np.minimum(good_in_last(LOOK_BACK_WINDOWS * window_s), window_s)
        first = np.minimum(good_seconds[good_by_stop - clean_s], stop)
        too_little, stale = clean_s < min(window_s, FEWEST_GOOD_S), good_in_last(min(window_s, STALE_AFTER_S) + 1) == 0
        reasons = np.array([None, "no recent good signal", "too little good signal"])
        return cls(first, stop, clean_s, ~(too_little | stale), reasons[np.where(too_little, 2, stale)])


@kernel
def _over_spans(per_second: Float32, firsts: Integers, stops: Integers) -> Float64:
    """The four sums, and Σ|Z|² over the pieces, as (5, spans). A span stops with a piece, but may start inside one."""
    running = np.zeros((len(per_second) // CHANCE_PIECE_S + 1, 5))
    for piece in range(len(running) - 1):
        for column in range(4):
            total = 0.0
            for second in range(piece * CHANCE_PIECE_S, (piece + 1) * CHANCE_PIECE_S):
                total += per_second[second, column]
            running[piece + 1, column] = running[piece, column] + total
            running[piece + 1, 4] += total * total if column < 2 else 0.0
        running[piece + 1, 4] += running[piece, 4]
    totals = np.zeros((5, len(firsts)))
    for span in range(len(firsts)):
        whole_from = -(-firsts[span] // CHANCE_PIECE_S)
        for second in range(firsts[span], whole_from * CHANCE_PIECE_S):
            for column in range(4):
                totals[column, span] += per_second[second, column]
        totals[4, span] = totals[0, span] ** 2 + totals[1, span] ** 2
        for column in range(5):
            totals[column, span] += running[stops[span] // CHANCE_PIECE_S, column] - running[whole_from, column]
    return totals


def _count_marked(marks: Array, states: States) -> Array:
    """Along the last axis: the good seconds that an artefact may couple, and those that were checked for one."""
    good = is_good(states)
    return np.stack([((marks & bit.bits != 0) & good).sum(axis=-1) for bit in (Artefact.COUPLES, Artefact.CHECKED)], -1)


def _verdicts(marked_s: Array, clean_s: Array) -> Array:
    """True, False, or None where too little was checked to say."""
    coupled_s, checked_s = marked_s.T
    contaminated = (coupled_s > 0) & (coupled_s >= CONTAMINATED_SHARE * clean_s)
    return np.where(contaminated | (2 * checked_s >= clean_s), contaminated.astype(object), np.array(None))


def _contaminated(windows: Windows, spans: _Spans) -> Array:
    marks = windows.read_or_zeros(ARTEFACTS, windows.montage.channels.index(windows.channel), (BLOCK_S,), np.uint16)
    running_s = running_totals(_count_marked(marks, windows.read(STATES)))
    return _verdicts(running_s[windows.stops] - running_s[spans.first // BLOCK_S], spans.clean_s)


def trend(windows: Windows) -> Columns:
    spans = _Spans.of(windows)
    along, across, power, count, squares = _over_spans(windows.read(COUPLING).reshape(-1, 4), spans.first, spans.stop)
    scale = np.where(spans.defined, np.sqrt(count * power), 0)
    value, chance = ratio(np.hypot(along, across), scale), ratio(np.sqrt(squares), scale)
    return {
        "value": value,
        "chance": chance,
        "p_value": np.exp(-np.square(ratio(value, chance))),
        "preferred_phase_rad": np.where(spans.defined, np.arctan2(across, along), np.nan),
        "clean_s": spans.clean_s,
        "span_s": spans.stop - spans.first,
        "provisional": spans.clean_s < windows.window_s,
        "rhythmic": episodes.overlaps(windows, spans.first // BLOCK_S),
        "contaminated": _contaminated(windows, spans),
        "reason": spans.reason,
    }


def histogram_trend(windows: Windows) -> Columns:
    """The mean envelope in each phase bin as a share of their total, over the blocks that tPAC touches."""
    spans = _Spans.of(windows)
    running = running_totals(windows.read(PHASE_BINS))
    totals = running[windows.stops] - running[spans.first // BLOCK_S]
    means = ratio(totals[:, 0], totals[:, 1] * spans.defined[:, np.newaxis])
    return {"value": ratio(means, means.sum(axis=1, keepdims=True)), "reason": spans.reason}


def summary(history: History) -> dict[str, dict[str, float | None]]:
    leads = history.montage.leads
    totals, squares, clean_s = (
        np.zeros((len(leads), 4)),
        np.zeros(len(leads)),
        np.zeros(len(leads), dtype=int),
    )
    for coupling, states in zip(history.slabs(COUPLING), history.slabs(STATES), strict=True):
        pieces = coupling.reshape(len(leads), -1, CHANCE_PIECE_S, 4).sum(axis=2, dtype=np.float64)
        totals += pieces.sum(axis=1)
        squares += np.square(pieces[..., :2]).sum(axis=(1, 2))
        clean_s += is_good(states[: len(leads)]).sum(axis=(1, 2))
    along, across, power, count = totals.T
    scale = np.sqrt(count * power) * (clean_s >= FEWEST_SUMMARY_GOOD_S)
    value, chance = ratio(np.hypot(along, across), scale), ratio(np.sqrt(squares), scale)
    marked_s = np.zeros((len(leads), 2))
    for first in range(0, history.block_count, SLAB_BLOCKS):
        with suppress(NoSumsError):
            blocks = range(history.block_count)[first : first + SLAB_BLOCKS]
            marked_s += _count_marked(history.read(ARTEFACTS, blocks), history.read(STATES, blocks))[: len(leads)].sum(
                1
            )
    return {
        lead: {"value": float(value[row]), "chance": float(chance[row]), "clean_s": int(clean_s[row])}
        | {"contaminated": verdict}
        for row, (lead, verdict) in enumerate(zip(leads, _verdicts(marked_s, clean_s), strict=True))
    }
