"""The strongest source on the head, and whether it is a train of like waves.

A heartbeat, a pat, a hiccup and a periodic discharge are all such trains. They differ in rate, shape and field.
"""

from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Bools, Float32, Integers, dot, find_peaks, kernel, nth_smallest
from algorithms.pairs import PAIR_RATE_HZ, SAMPLES, Pairs

FEWEST_WAVES = 4
# Waves count from this share of the height of the fourth tallest, once the signal is levelled.
WAVE_HEIGHT_SHARE = 0.55
REGULAR_WITHIN = 0.12
STEREOTYPED_LIKENESS = 0.88
SPARSE_GAP_S = 2.1
CARRIES_CORRELATION, CARRIES_FIELD_SHARE = 0.5, 0.25
LEVELLED_OVER = 2 * PAIR_RATE_HZ

# A source outside the brain reaches every electrode at once, with one waveform and no peak in its field.
# The purer the waveform, the less even the field need be: each is a (purity, breadth) that is enough.
DISTANT = ((0.85, 0.36), (0.98, 0.24))
DISTANT_SIDE_SHARE, SIDEWAYS_BELOW = 0.3, 0.35
FEWEST_LEADS_FOR_BREADTH = 6

_POWER_ITERATIONS = 12
_TINY = np.float32(1e-12)


@dataclass(frozen=True)
class Train:
    """The first principal component of some pairs, and its waves."""

    field: Float32  # (pairs,), of unit length, and signed so that the waves point up
    source: Float32  # (samples,)
    levelled: Float32  # the same over the pairs' running size, so that a burst does not speak for a whole frame
    pairs_levelled: Float32
    peaks: Integers
    likeness: float  # the median correlation of a wave with the mean of the others
    purity: float  # the share of the mean wave, over all pairs, that is one waveform

    @classmethod
    def of(cls, signals: Float32, least_gap_s: float, half_width_s: float) -> "Train":
        levelled, sizes = _levelled(signals)
        field = _leading_vector(_gram(levelled))
        source = field @ levelled
        if np.dot(source * source, source) < 0:
            field, source = -field, -source
        half_width = round(half_width_s * PAIR_RATE_HZ)
        peaks = _tall_peaks(source, round(least_gap_s * PAIR_RATE_HZ), half_width)
        likeness, purity = _compare_waves(levelled, source, peaks, half_width)
        return cls(field, source * sizes, source, levelled, peaks, likeness, purity)

    @property
    def gaps_s(self) -> Float32:
        return (self.peaks[1:] - self.peaks[:-1]).astype(np.float32) / np.float32(PAIR_RATE_HZ)

    @property
    def usual_gap_s(self) -> float:
        return nth_smallest(self.gaps_s, (self.peaks.size - 1) // 2)

    @property
    def correlations(self) -> Float32:
        """The size of each pair's correlation with it, in the median two seconds."""
        pairs, source = (
            self.pairs_levelled.reshape(len(self.field), -1, LEVELLED_OVER),
            self.levelled.reshape(-1, LEVELLED_OVER),
        )
        powers = np.square(pairs).sum(axis=2) * np.square(source).sum(axis=1)
        return np.asarray(np.median(np.abs((pairs * source).sum(axis=2)) / np.sqrt(powers + _TINY), axis=1))

    @property
    def is_sparse(self) -> bool:
        """Whether like waves come too seldom to make a rhythm."""
        return self.likeness >= STEREOTYPED_LIKENESS and self.usual_gap_s > SPARSE_GAP_S

    @property
    def carriers(self) -> Bools:
        """The pairs that it shows in. Stereotyped waves stand out even where they have little of the power."""
        strong = np.abs(self.field) >= CARRIES_FIELD_SHARE * np.abs(self.field).max()
        correlated = self.correlations >= CARRIES_CORRELATION
        return np.asarray(correlated | (strong & (self.likeness >= STEREOTYPED_LIKENESS)))

    @property
    def regularity(self) -> float:
        """The share of the gaps between waves that lie near their median."""
        return _share_near_median(self.gaps_s)

    def is_distant(self, pairs: Pairs) -> bool:
        """Whether it comes from outside the brain, by its field. One pair cannot tell."""
        return any(self.purity >= purity and self.is_broad(pairs, breadth) for purity, breadth in DISTANT)

    def is_broad(self, pairs: Pairs, least_breadth: float = DISTANT[0][1]) -> bool:
        left, right = (float(np.linalg.norm(self.field[rows])) for rows in pairs.mirrored)
        # A slope from ear to ear is weak in the pairs along both sides, and their ratio then means nothing.
        sideways = 0 < max(left, right) < SIDEWAYS_BELOW
        if min(left, right) <= DISTANT_SIDE_SHARE * max(left, right) and not sideways:
            return False
        return len(pairs.unmixing) < FEWEST_LEADS_FOR_BREADTH or self.breadth(pairs) >= least_breadth

    def breadth(self, pairs: Pairs) -> float:
        """The field at the typical electrode over that at the strongest: near 0.5 for a slope, and 0.1 for a focus.

        It is 0 for a field that peaks at the vertex, as that reaches both sides alike and still is no slope.
        """
        at_leads = pairs.unmixing @ self.field
        sizes = np.abs(at_leads - np.median(at_leads))
        return 0.0 if sizes.argmax() == pairs.vertex else float(np.median(sizes) / (sizes.max() + _TINY))


@kernel
def _share_near_median(gaps_s: Float32) -> float:
    usual_s, near = nth_smallest(gaps_s, gaps_s.size // 2), 0
    for gap_s in gaps_s:
        near += abs(gap_s - usual_s) <= REGULAR_WITHIN * usual_s
    return near / max(gaps_s.size, 1)


@kernel
def _levelled(signals: Float32) -> tuple[Float32, Float32]:
    """The signals over their joint size in each two seconds, and that size at each sample."""
    levelled, sizes = np.empty_like(signals), np.empty(SAMPLES, np.float32)
    for first in range(0, SAMPLES, LEVELLED_OVER):
        power = _TINY
        for row in range(len(signals)):
            piece = signals[row, first : first + LEVELLED_OVER]
            for index in range(LEVELLED_OVER):
                power += piece[index] * piece[index]
        size = np.sqrt(power / np.float32(LEVELLED_OVER))
        sizes[first : first + LEVELLED_OVER] = size
        for row in range(len(signals)):
            piece, target = signals[row, first:], levelled[row, first:]
            for index in range(LEVELLED_OVER):
                target[index] = piece[index] * (np.float32(1) / size)
    return levelled, sizes


@kernel
def _gram(signals: Float32) -> Float32:
    """`signals @ signals.T`, which BLAS is slow at for so few rows."""
    products = np.empty((len(signals), len(signals)), np.float32)
    for row in range(len(signals)):
        for other in range(row + 1):
            products[row, other] = products[other, row] = dot(signals[row], signals[other])
    return products


@kernel
def _leading_vector(covariance: Float32) -> Float32:
    """By power iteration. In NumPy: `np.linalg.eigh(covariance)[1][:, -1]`, up to its sign."""
    vector, product = np.zeros((2, len(covariance)), np.float32)
    strongest = 0
    for row in range(len(covariance)):
        strongest = row if covariance[row, row] > covariance[strongest, strongest] else strongest
    vector[strongest] = 1
    for _ in range(_POWER_ITERATIONS):
        squares = _TINY
        for row in range(vector.size):
            product[row] = dot(covariance[row], vector)
            squares += product[row] * product[row]
        for row in range(vector.size):
            vector[row] = product[row] / np.sqrt(squares)
    return vector


@kernel
def _tall_peaks(source: Float32, reach: int, margin: int) -> Integers:
    peaks = find_peaks(source, reach, margin)
    heights, count = np.empty(peaks.size, np.float32), 0
    for place in range(peaks.size):
        heights[place] = source[peaks[place]]
    lowest = WAVE_HEIGHT_SHARE * nth_smallest(heights, peaks.size - FEWEST_WAVES)
    for place in range(peaks.size):
        peaks[count] = peaks[place]
        count += heights[place] >= lowest
    return peaks[:count]


@kernel
def _compare_waves(levelled: Float32, source: Float32, peaks: Integers, half_width: int) -> tuple[float, float]:
    """A train's likeness and purity."""
    if peaks.size < FEWEST_WAVES:
        return 0.0, 0.0
    width = 2 * half_width
    total, totals = np.zeros(width, np.float32), np.zeros((len(levelled), width), np.float32)
    for peak in peaks:
        wave = source[peak - half_width :]
        for index in range(width):
            total[index] += wave[index]
        for row in range(len(levelled)):
            wave, target = levelled[row, peak - half_width :], totals[row]
            for index in range(width):
                target[index] += wave[index]
    total_power, correlations = dot(total, total), np.empty(peaks.size, np.float32)
    for place in range(peaks.size):
        wave = source[peaks[place] - half_width : peaks[place] + half_width]
        own, shared = dot(wave, wave), dot(wave, total)
        correlations[place] = (shared - own) / np.sqrt(own * abs(total_power - 2 * shared + own) + _TINY)
    along = everything = _TINY
    for row in range(len(totals)):
        along += dot(totals[row], total) ** 2 / (total_power + _TINY)
        everything += dot(totals[row], totals[row])
    return nth_smallest(correlations, peaks.size // 2), float(along / everything)
