"""The pipeline's CPU time, and the time and memory of `analyze` as recordings grow."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from algorithms.settings import MethodSettings
from simulators.infant import DESCRIPTION, SimulatedInfant, edf_pieces
from simulators.scenarios import SCENARIOS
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


def measure():
    chunks = list(SimulatedInfant(SCENARIOS["healthy"], duration_s=3600).chunks())
    _, *times_s = (hour_cpu_s(chunks) for _ in range(1 + REPEATS))
    spread = f"{min(times_s):.2f} to {max(times_s):.2f}"
    yield "Pipeline, 1 h of 8 channels at 256 Hz, warm", f"{statistics.median(times_s):.2f} CPU-s ({spread})"

    with tempfile.TemporaryDirectory() as folder:
        for hours in (1, 7.2, 72):
            path, started_s = write_recording(Path(folder, "in.edf"), hours), time.monotonic()
            command = [NEOTREND, "analyze", path, "--out", Path(folder, "out.json")]
            peak_kb = int(subprocess.check_output([sys.executable, "-c", PEAK_OF, *command]))
            yield f"analyze, {hours} h", f"{time.monotonic() - started_s:.1f} s, peak {peak_kb / 1024:.0f} MB"
