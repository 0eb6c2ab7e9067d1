"""The three network analyses of one period of a recording, and their change from a baseline."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from algorithms.arrays import plain
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.conditioning.states import STATES, has_signal, is_eeg
from algorithms.networks import coherence
from algorithms.networks.bursts import BurstNetworks, find_segments
from algorithms.networks.change import change
from algorithms.networks.correlation import CorrelationNetworks
from algorithms.settings import METHOD_VERSION
from algorithms.sums import History, Sums
from algorithms.timing import BLOCK_S, MARGIN_S, block_start_s, blocks_ended_by, frame_samples
from service.history.views import RecordingView
from streaming.errors import InputError
from streaming.pipeline import Pipeline, replay_to_resume
from streaming.source import Annotation, Chunk

# An electrode that is sound for less of a period than this is left out, or it would cost the others their seconds.
SOUND_SHARE = 0.5
COARSE_BELOW_NODES = 16

RawReader = Callable[[range], Iterable[Chunk]]
# Told the share that is done. To cancel, it raises.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Period:
    """In seconds of signal time."""

    start_s: float = 0
    end_s: float = math.inf


def whole_blocks(period: Period, history: History, what: str = "period") -> range:
    if not period.start_s < period.end_s:
        raise InputError(f"The {what} must end after it starts.")
    recorded_s = block_start_s(history.block_count)
    first = max(0, math.ceil((min(period.start_s, recorded_s) - MARGIN_S) / BLOCK_S - 1e-3))
    if not (blocks := range(first, blocks_ended_by(min(period.end_s + 0.01, recorded_s)))):
        raise InputError(
            f"The {what} holds no whole block of {BLOCK_S} s of this recording. Choose a longer one inside it."
        )
    return blocks


def usable_leads(history: History, periods: Sequence[range]) -> list[str]:
    """The same for every period, so that their graphs can be compared."""
    leads = history.montage.leads
    usable = np.ones(len(leads), dtype=np.bool_)
    for blocks in periods:
        sound_s, signal_s = np.zeros((2, len(leads)))
        for states in history.slabs(STATES, blocks):
            sound_s += is_eeg(states[: len(leads)]).sum(axis=(1, 2))
            signal_s += has_signal(states[: len(leads)]).sum(axis=(1, 2))
        usable &= sound_s > SOUND_SHARE * signal_s
    if usable.sum() < coherence.FEWEST_NODES:
        raise InputError(
            f"There are too few electrodes: a network needs {coherence.FEWEST_NODES}, and "
            f"{usable.sum()} of this recording's {len(leads)} have usable signal for most of that time."
        )
    return [lead for lead, is_usable in zip(leads, usable, strict=True) if is_usable]


class NetworkAnalysis:
    """Making one checks the request at once. `run` does the work."""

    def __init__(
        self,
        view: RecordingView,
        read_raw: RawReader,
        period: Period,
        baseline: Period | None = None,
        annotations: Sequence[Annotation] = (),
    ) -> None:
        self._view, self._history, self._read_raw = view, view.history, read_raw
        self._annotations = annotations
        self._periods = [whole_blocks(period, view.history)]
        self._periods += [whole_blocks(baseline, view.history, "baseline")] if baseline else []
        self._leads = usable_leads(view.history, self._periods)
        self._blocks_done = 0

    def run(self, on_progress: Progress) -> dict[str, Any]:
        period, *baselines = (self._of_period(blocks, on_progress) for blocks in self._periods)
        result = {
            "method_version": METHOD_VERSION,
            "simulated": self._view.description.simulated,
            "channels": self._leads,
            "warnings": self._warnings(period),
            **period,
            "baseline": baselines[0] if baselines else None,
            "change": change(baselines[0], period) if baselines else None,
        }
        return {name: plain(part) for name, part in result.items()}

    def _of_period(self, blocks: range, on_progress: Progress) -> dict[str, Any]:
        history, montage = self._history, self._history.montage
        rows = [montage.leads.index(lead) for lead in self._leads]
        bursts = BurstNetworks(find_segments(history, blocks) if montage.derivations else [], rows)
        correlations = CorrelationNetworks(montage, self._leads, history.settings.correlation_lag_s)

        def observe(block: ConditionedBlock) -> Sums:
            if block.index in blocks:
                bursts.add(block)
                correlations.add(block)
            done = self._blocks_done + min(max(block.index - blocks.start, 0), len(blocks))
            on_progress(done / sum(map(len, self._periods)))
            return {}

        # The same conditioning as live, begun early enough for it to reach the same verdict on each electrode.
        spans = replay_to_resume(blocks.start, montage.rate_hz, frame_samples(blocks[-1], montage.rate_hz).stop)
        pipeline = Pipeline.of(self._view.description, history.settings, markers=[observe])
        deque(pipeline.run(chain(self._annotations, *map(self._read_raw, spans))), maxlen=0)
        self._blocks_done += len(blocks)
        return {
            "period": {"start_s": block_start_s(blocks.start), "end_s": block_start_s(blocks.stop)},
            "imcoh": coherence.analyse(history, blocks, self._leads),
            "burst_suppression": {"channels": self._leads, **bursts.result()},
            "cross_correlation": correlations.result(),
        }

    def _warnings(self, period: dict[str, Any]) -> list[str]:
        left_out = [lead for lead in self._history.montage.leads if lead not in self._leads]
        bursts = period["burst_suppression"]
        warnings = [f"Left out for being in fault most of the time: {', '.join(left_out)}."] if left_out else []
        if len(self._leads) < COARSE_BELOW_NODES:
            warnings.append(f"{len(self._leads)} electrodes make coarse graphs: one edge can move a metric far.")
        if None in period["imcoh"].values():
            warnings.append("A band has no coherence network: the rate is too low, or a pair shares no calm epoch.")
        if not bursts["suppression"]["segments"]:
            warnings.append("No inter-burst interval was found, so there is no suppression network.")
        elif not bursts["classifier"]:
            warnings.append("There are too few bursts or intervals to cross-validate a classifier.")
        return warnings
