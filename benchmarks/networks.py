"""The sparsity sweep against bctpy, with their answers compared, and the cost of a whole analysis."""

import json
import tempfile
import time
import timeit
import warnings
from pathlib import Path

import bct
import numpy as np

from algorithms.markers import coherence
from algorithms.markers.power import BANDS_HZ
from algorithms.networks import binary
from benchmarks.pipeline import write_recording
from tests.support.data import DISCONTINUOUS
from tests.support.processes import run
from tests.support.signals import history_of, simulated_uv


def ours(matrices):
    """The six metrics that bctpy has. The other path and clustering metrics are their means or inverses."""
    graphs = binary.strongest(matrices, binary.SPARSITIES)
    nodal = (binary.degree, binary.clustering, binary.local_efficiency, binary.betweenness)
    return [
        binary.sweep(metric, graphs) for metric in (*nodal, binary.GLOBAL["global_efficiency"], binary.assortativity)
    ]


def theirs(matrices):
    graphs = [
        [bct.binarize(bct.threshold_proportional(matrix, share)) for share in binary.SPARSITIES] for matrix in matrices
    ]
    metrics = (
        *(bct.degrees_und, bct.clustering_coef_bu, lambda graph: bct.efficiency_bin(graph, local=True)),
        *(bct.betweenness_bin, bct.efficiency_bin, bct.assortativity_bin),
    )
    with warnings.catch_warnings(action="ignore"):
        return [np.array([[metric(graph) for graph in band] for band in graphs]) for metric in metrics]


def cpu_ms(work, matrices, times):
    return 1000 * min(timeit.repeat(lambda: work(matrices), timer=time.process_time, number=times, repeat=7)) / times


def measure():
    summary = coherence.summary(history_of(simulated_uv("mild", 600)))
    upper = np.triu(np.random.default_rng(0).uniform(size=(5, 19, 19)), k=1)
    for matrices in (np.array([summary[band] for band in BANDS_HZ]), upper + upper.transpose(0, 2, 1)):
        for found, expected in zip(ours(matrices), theirs(matrices), strict=True):
            np.testing.assert_allclose(found, expected, atol=1e-9)
        our_ms, their_ms = cpu_ms(ours, matrices, 20), cpu_ms(theirs, matrices, 1)
        figure = f"{our_ms:.2f} ms against bctpy's {their_ms:.0f} ms: {their_ms / our_ms:.0f}×"
        yield f"Sweep of 5 bands and 19 sparsities, {matrices.shape[1]} nodes", figure

    with tempfile.TemporaryDirectory() as folder:
        out, path, started_s = (
            Path(folder, "out.json"),
            write_recording(Path(folder, "in.edf"), 1, "moderate"),
            time.monotonic(),
        )
        run("networks", path, "--out", out).check_returncode()
        yield "networks, 1 h", f"{time.monotonic() - started_s:.1f} s"
        if DISCONTINUOUS.exists():
            run("networks", DISCONTINUOUS, "--out", out).check_returncode()
            found = json.loads(out.read_text())["burst_suppression"]
            for kind in ("burst", "suppression"):
                segments = f"{found[kind]['segments']} of {found[kind]['mean_length_s']:.1f} s on average"
                yield f"Real discontinuous EEG, {kind}: segments", segments
                for name, feature in found[kind]["features"].items():
                    yield f"Real discontinuous EEG, {kind}: {name}", f"{feature['mean']:.3f} (SD {feature['sd']:.3f})"
            yield "Real discontinuous EEG: classifier", json.dumps(found["classifier"])
