"""Burst and suppression networks, after Amiri and Azemi, Comput. Intell. Electr. Eng. 13(1) (2022)."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np

from algorithms.arrays import Float64, Integers, ratio
from algorithms.background.intervals import Segmentation
from algorithms.background.sums import HALVES_PER_S
from algorithms.conditioning import filters
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import is_eeg
from algorithms.networks.weighted import six_features
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S, block_start_s
from algorithms.trends.windows import WHOLE_HEAD, windows_over

KINDS = ("burst", "suppression")
SEGMENT_S = (1, 4)
MOST_SEGMENTS = 2000  # of each kind, spread evenly over the period
FOLDS = 5

BAND_HZ = (0.5, 16)
# At this rate, three levels split off 0–4, 4–8 and 8–16 Hz.
RATE_HZ, LEVELS, WAVELET = 64, 3, "db4"


@dataclass(frozen=True)
class Segment:
    start_s: float
    stop_s: float
    kind: str
    run: int  # the burst or interval that it was cut from


def find_segments(history: History, blocks: range) -> list[Segment]:
    """Cut each burst and each inter-burst interval into equal pieces of 1 to 4 s."""
    halves_per_block = BLOCK_S * HALVES_PER_S
    swings_uv = np.full((len(blocks), halves_per_block), np.nan)
    for windows in windows_over(history, WHOLE_HEAD, BLOCK_S, 0, np.array(blocks)):
        with suppress(NoSumsError):
            swings_uv[windows.last_blocks - blocks.start] = Segmentation.of(windows, WHOLE_HEAD).swing_uv[
                windows.stops - 1
            ]
    kinds = np.where(np.isnan(swings_uv), -1, swings_uv < history.settings.interval_uv).ravel()
    for first, stop in _runs(kinds):
        if kinds[first] == 1 and stop - first < history.settings.shortest_interval_s * HALVES_PER_S:
            kinds[first:stop] = 0

    found: dict[str, list[Segment]] = {kind: [] for kind in KINDS}
    for run, (first, stop) in enumerate(_runs(kinds)):
        start_s, stop_s = (block_start_s(blocks.start) + half / HALVES_PER_S for half in (first, stop))
        if kinds[first] >= 0 and stop_s - start_s >= SEGMENT_S[0]:
            edges_s = np.linspace(start_s, stop_s, math.ceil((stop_s - start_s) / SEGMENT_S[1]) + 1).tolist()
            found[KINDS[kinds[first]]] += [Segment(*ends, KINDS[kinds[first]], run) for ends in pairwise(edges_s)]
    thinned = (segments[:: math.ceil(len(segments) / MOST_SEGMENTS) or 1] for segments in found.values())
    return sorted(chain(*thinned), key=lambda segment: segment.start_s)


def _runs(values: Integers) -> list[tuple[int, int]]:
    return list(pairwise([0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), values.size])) if values.size else []


def omega(phases: Float64) -> Float64:
    """Circular omega complexity of each pair, from phases shaped (bands, leads, samples), averaged over bands."""
    sines = np.sin(phases - np.angle(np.exp(1j * phases).sum(axis=2, keepdims=True)))
    products = sines @ sines.transpose(0, 2, 1)
    sizes = np.sqrt(np.diagonal(products, axis1=1, axis2=2))
    weights = np.nan_to_num(ratio(np.abs(products), sizes[:, :, np.newaxis] * sizes[:, np.newaxis])).mean(axis=0)
    return np.asarray(weights * (1 - np.eye(len(weights))))


class BurstNetworks:
    """Give it the period's blocks in order."""

    def __init__(self, segments: Sequence[Segment], rows: Sequence[int]) -> None:
        self._waiting, self._rows = deque(segments), list(rows)
        self._graphs: list[tuple[Segment, Float64]] = []
        # The last two blocks, since a segment may begin in one and end in the next.
        self._phases = np.zeros((LEVELS, len(rows), 2 * BLOCK_S * RATE_HZ))
        self._sound = np.zeros(2 * BLOCK_S, dtype=np.bool_)
        self._next_block = 0

    def add(self, block: ConditionedBlock) -> None:
        origin_s = block_start_s(block.index - 1)
        if not self._waiting or self._waiting[0].start_s >= origin_s + 2 * BLOCK_S:
            return
        self._phases = np.concatenate([self._phases[..., BLOCK_S * RATE_HZ :], _phases(block)[:, self._rows]], axis=2)
        earlier = self._sound[BLOCK_S:] & (block.index == self._next_block)
        self._sound = np.append(earlier, is_eeg(block.states[self._rows]).all(axis=0))
        self._next_block = block.index + 1
        while self._waiting and self._waiting[0].stop_s <= origin_s + 2 * BLOCK_S:
            segment = self._waiting.popleft()
            start_s, stop_s = segment.start_s - origin_s, segment.stop_s - origin_s
            if start_s >= 0 and self._sound[math.floor(start_s) : math.ceil(stop_s)].all():
                self._graphs.append(
                    (segment, omega(self._phases[..., round(start_s * RATE_HZ) : round(stop_s * RATE_HZ)]))
                )

    def result(self) -> dict[str, Any]:
        segments = [segment for segment, _ in self._graphs]
        graphs = np.array([graph for _, graph in self._graphs]).reshape(-1, len(self._rows), len(self._rows))
        features, lengths_s = six_features(graphs), np.array([s.stop_s - s.start_s for s in segments])
        result: dict[str, Any] = {}
        for kind in KINDS:
            chosen = np.array([segment.kind == kind for segment in segments], dtype=np.bool_)
            result[kind] = {
                "segments": int(chosen.sum()),
                "mean_length_s": lengths_s[chosen].mean() if chosen.any() else None,
                "matrix": graphs[chosen].mean(axis=0) if chosen.any() else None,
                "features": {name: _mean_and_deviation(values[chosen]) for name, values in features.items()},
            }
        return result | {"classifier": cross_validate(np.column_stack(list(features.values())), segments)}


def _phases(block: ConditionedBlock) -> Float64:
    """(bands, leads, samples) over the block."""
    import pywt  # slow to import, like scipy.signal, and seldom needed
    import scipy.signal

    frame_uv = filters.real_signal(block.frame_spectrum * filters.butterworth_gain(*BAND_HZ), RATE_HZ)
    parts = pywt.mra(frame_uv.reshape(len(frame_uv), -1), WAVELET, level=LEVELS, transform="swt")[:LEVELS]
    analytic = scipy.signal.hilbert(parts).astype(np.complex64).reshape(LEVELS, *frame_uv.shape)
    referenced = [block.reference.block_of(band.view(np.float32)).view(np.complex64) for band in analytic]
    return np.asarray(np.angle(referenced), dtype=np.float64).reshape(LEVELS, len(frame_uv), -1)


def _mean_and_deviation(values: Float64) -> dict[str, float]:
    values = values[np.isfinite(values)]
    return {"mean": values.mean() if values.size else np.nan, "sd": values.std(ddof=1) if values.size > 1 else np.nan}


def cross_validate(features: Float64, segments: Sequence[Segment]) -> dict[str, Any] | None:
    """A linear SVM that calls bursts. Pieces of one run stay in one fold, or it would learn the run by heart."""
    # Imported here because it takes a second, and the live service seldom needs it.
    from sklearn.model_selection import PredefinedSplit, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    runs = {kind: sorted({segment.run for segment in segments if segment.kind == kind}) for kind in KINDS}
    folds = min(FOLDS, *map(len, runs.values()))
    if folds < 3:
        return None
    fold_of = {run: place % folds for numbers in runs.values() for place, run in enumerate(numbers)}
    is_burst = np.array([segment.kind == "burst" for segment in segments])
    model = make_pipeline(StandardScaler(), SVC(kernel="linear", class_weight="balanced"))
    split = PredefinedSplit([fold_of[segment.run] for segment in segments])
    called = cross_val_predict(model, np.nan_to_num(features), is_burst, cv=split)
    return {"sensitivity": called[is_burst].mean(), "specificity": 1 - called[~is_burst].mean(), "folds": folds}
