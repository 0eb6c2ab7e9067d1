"""The pipeline's CPU time, and the time and memory of `analyze` as recordings grow."""

import statistics
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

from algorithms.artefacts.stage import ArtefactStage
from algorithms.conditioning.idle_inputs import IdleInputs
from algorithms.conditioning.states import State
from algorithms.seizures import discharges
from algorithms.seizures.detector import SeizureDetector
from algorithms.settings import MethodSettings
from algorithms.timing import FRAME_S, RATE_HZ
from simulators.infant import DESCRIPTION, SimulatedInfant, edf_pieces
from simulators.scenarios import SCENARIOS, scenario_named
from streaming.pipeline import Pipeline
from tests.support.processes import NEOTREND

REPEATS = 7

# A child's peak memory starts from its parent's, so a small process stands in between.
PEAK_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write_recording(path, hours, scenario="healthy"):
    with path.open("wb") as file:
        file.writelines(edf_pieces(SimulatedInfant(SCENARIOS[scenario], 1, hours * 3600, onset_s=hours * 1800)))
    return path


def hour_cpu_s(chunks):
    started_s = time.process_time()
    for _ in Pipeline(DESCRIPTION.montage, MethodSettings()).run(chunks):
        pass
    return time.process_time() - started_s


def stage_cpu_s(scenario):
    """For an hour: the artefact stage with the check for idle inputs, and the seizure detector."""
    infant, blocks = SimulatedInfant(scenario_named(scenario), duration_s=3600), []
    montage, chunks = infant.description.montage, list(infant.chunks())
    list(
        Pipeline.of(infant.description, MethodSettings(), markers=[lambda block: blocks.append(block) or {}]).run(
            chunks
        )
    )
    frames_uv = [np.hstack([one.samples, other.samples])[: len(montage.leads)] for one, other in pairwise(chunks)]
    edges, good = np.arange(FRAME_S + 1) * RATE_HZ, np.full((len(montage.leads), FRAME_S), State.GOOD, np.uint8)
    times_s = []
    for _ in range(1 + REPEATS):
        idle, stage = IdleInputs(montage), ArtefactStage(montage)
        detector, own_s = SeizureDetector(stage.pairs), np.zeros(2)
        for frame_uv, block in zip(frames_uv, blocks, strict=True):
            started_s = time.process_time()
            idle.mark(frame_uv, edges, good.copy())
            stage.channel_marks(cleaned := stage.clean(block))
            cleaned_s = time.process_time()
            detector(cleaned)
            discharges.block_sums(cleaned, stage.pairs)
            own_s += cleaned_s - started_s, time.process_time() - cleaned_s
        times_s.append(own_s)
    return np.median(times_s[1:], axis=0)


def measure():
    chunks = list(SimulatedInfant(SCENARIOS["healthy"], duration_s=3600).chunks())
    _, *times_s = (hour_cpu_s(chunks) for _ in range(1 + REPEATS))
    spread = f"{min(times_s):.2f} to {max(times_s):.2f}"
    yield "Pipeline, 1 h of 8 channels at 256 Hz, warm", f"{statistics.median(times_s):.2f} CPU-s ({spread})"
    for scenario in ("healthy", "healthy+ecg+polygraphy", "inactive+ecg+oscillator"):
        yield f"Of that, on {scenario}: artefacts; seizures", "{:.2f}; {:.2f} CPU-s".format(*stage_cpu_s(scenario))

    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 7.2, 72):
            path, started_s = write_recording(Path(folder, "in.edf"), hours), time.monotonic()
            command = [NEOTREND, "analyze", path, "--out", Path(folder, "out.json")]
            peak_kb = int(subprocess.check_output([sys.executable, "-c", PEAK_OF, *command]))
            yield f"analyze, {hours} h", f"{time.monotonic() - started_s:.1f} s, peak {peak_kb / 1024:.0f} MB"
