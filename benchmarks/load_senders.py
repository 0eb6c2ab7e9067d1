"""Many amplifiers in one process, each a real LSL outlet that plays in real time."""

import os
import time

import numpy as np

from simulators.infant import DESCRIPTION, SimulatedInfant
from simulators.scenarios import SCENARIOS
from streaming.lsl.library import load_lsl

RATE_HZ = 256
CHUNK_SAMPLES = 16
LOOP_S = 600
# Real beds do not start in step, and so do not finish their blocks in step.
STAGGER_S = 10
INFANTS = ("healthy", "mild", "moderate", "burst-suppression", "seizures")


def signals_uv():
    """(infants, samples, leads)."""
    infants = (SimulatedInfant(SCENARIOS[name], duration_s=LOOP_S) for name in INFANTS)
    return [np.ascontiguousarray(np.hstack([chunk.samples for chunk in infant.chunks()]).T) for infant in infants]


def outlet(pylsl, name):
    info = pylsl.StreamInfo(name, "EEG", len(DESCRIPTION.signals), RATE_HZ, "float32", name)
    listing = info.desc().append_child("channels")
    for signal in DESCRIPTION.signals:
        listing.append_child("channel").append_child_value("label", signal.name).append_child_value("unit", "uV")
    info.desc().append_child_value("simulated", "true")
    return pylsl.StreamOutlet(info, max_buffered=30)


def send(names, began_s, sent, stop, close):
    """Fills in when each stream's first sample was taken, on the monotonic clock, and how many it has sent."""
    # liblsl wakes a thread for each sample. Real senders do that on their own machines, and interrupt nobody here.
    if hasattr(os, "SCHED_BATCH"):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    pylsl, signals = load_lsl(), signals_uv()
    outlets = [outlet(pylsl, name) for name in names]
    while not all(one.have_consumers() for one in outlets) and not stop.wait(0.2):
        pass
    began_s[:] = (time.monotonic() + 1 + np.arange(len(names)) * STAGGER_S / len(names)).tolist()
    origins_s, counts = list(began_s), [0] * len(names)
    while not stop.wait(0.01):
        now_s = time.monotonic()
        for bed, origin_s in enumerate(origins_s):
            while origin_s + (counts[bed] + CHUNK_SAMPLES) / RATE_HZ <= now_s:
                first = counts[bed] % (LOOP_S * RATE_HZ)
                counts[bed] += CHUNK_SAMPLES
                chunk_uv = signals[bed % len(signals)][first : first + CHUNK_SAMPLES]
                outlets[bed].push_chunk(chunk_uv, origin_s + (counts[bed] - 1) / RATE_HZ)
    sent[:] = counts
    close.wait()
