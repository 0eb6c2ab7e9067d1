"""Neurovascular coupling: what the simulated infants score, and how long the trend takes."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from algorithms.bedside import BedsideSums
from algorithms.markers import quality
from algorithms.nirs import coupling
from algorithms.settings import MethodSettings
from algorithms.sums import BlockSums, History, SumsInMemory
from algorithms.timing import BLOCK_S
from service.history.readings import FIRST_SENSOR, ReadingsInMemory, save_imported
from service.history.timeline import Timeline
from service.history.views import RecordingView
from service.moments import moment
from service.storage.recordings import FileSource, StoredRecording, add_recording
from service.storage.sums import save_blocks
from simulators.infant import DESCRIPTION, SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.pipeline import Pipeline
from tests.support.in_process import service_in_process

SEEDS = 20
DURATION_S = 8 * 3600
STARTED_S = 1.7e9


def aeeg_blocks(seed):
    """Both scenarios have the same EEG for a seed."""
    markers = [quality.block_sums, BedsideSums(DESCRIPTION.montage)]
    chunks = SimulatedInfant(SCENARIOS["nirs-coupled"], seed, DURATION_S).chunks()
    return list(Pipeline(DESCRIPTION.montage, MethodSettings(), markers=markers).run(chunks))


def saturation(scenario, seed, duration_s=DURATION_S):
    infant = SimulatedInfant(SCENARIOS[scenario], seed)
    points = [(STARTED_S + (step + 1) * BLOCK_S, infant.saturation(step)) for step in range(duration_s // BLOCK_S)]
    return {(coupling.SATURATION, FIRST_SENSOR): points}


def score(blocks, readings):
    history = History(DESCRIPTION.montage, MethodSettings(), SumsInMemory(blocks), len(blocks))
    view = RecordingView("", DESCRIPTION, 1, DURATION_S, history, Timeline(STARTED_S))
    return coupling.summary(view.beside(ReadingsInMemory(readings)).history)


def spread(shares):
    lowest, highest = 100 * np.min(shares), 100 * np.max(shares)
    return f"mean {100 * np.mean(shares):.1f} %, {lowest:.0f} to {highest:.0f} %"


def scores():
    unrelated = [saturation("nirs-uncoupled", seed) for seed in range(SEEDS)]
    coupled, crossed = [], []
    for seed in range(SEEDS):
        blocks = aeeg_blocks(seed)
        coupled.append(score(blocks, saturation("nirs-coupled", seed)))
        crossed.append([score(blocks, readings) for readings in unrelated])
    yield f"nirs-coupled, 8 h, {SEEDS} seeds", spread(coupled)
    yield f"nirs-uncoupled, 8 h, {SEEDS} seeds", spread(np.diagonal(crossed))
    yield "Each of those EEGs with each uncoupled saturation", spread(crossed)


def query_times():
    """Eight hours of sums, nine times over, in a real store."""
    blocks = aeeg_blocks(0)
    blocks = [BlockSums(index, blocks[index % len(blocks)].sums) for index in range(9 * DURATION_S // BLOCK_S - 1)]
    with tempfile.TemporaryDirectory() as folder, service_in_process(Path(folder)) as api:
        recording = StoredRecording(
            patient_id=(patient := api.admit()),
            bed=None,
            source=FileSource(starts_at=STARTED_S, duration_s=9 * DURATION_S),
            state="finished",
            started_at=STARTED_S,
            description=DESCRIPTION,
            method_settings=MethodSettings(),
            duration_s=9 * DURATION_S,
            block_count=len(blocks),
        )
        with api.ward.store.engine.begin() as connection:
            add_recording(connection, recording)
            save_blocks(connection, recording.id, blocks, 0)
            save_imported(connection, patient, saturation("nirs-coupled", 0, 9 * DURATION_S))
        newest = {"start": moment(STARTED_S + 9 * DURATION_S - BLOCK_S).isoformat()}
        for metric in ("neurovascular_coupling", "neurovascular_coherence"):
            for what, query in {
                "72 h, thinned to 1100 points": {"max_points": 1100},
                "the newest point": newest,
            }.items():
                taken_s = []
                for _ in range(15):
                    started_s = time.perf_counter()
                    api.trend(patient, metric, **query)
                    taken_s.append(time.perf_counter() - started_s)
                yield f"{metric} by REST: {what}", f"{1000 * statistics.median(taken_s):.0f} ms, median"


def measure():
    yield from scores()
    yield from query_times()
