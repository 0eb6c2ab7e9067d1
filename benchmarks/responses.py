"""Planted dipoles and noise alone, from EDF files through the pipeline to the event-locked tables."""

import tempfile
from pathlib import Path

import numpy as np

from algorithms.study.components import correlated_components
from service.study.events.responses import events_report
from service.study.events.trials import Design, Period, cut_trials
from service.study.manifest import Entry
from simulators import responses
from tests.study.made import trials_uv

DESIGN = Design(event=responses.EVENT, baseline=Period(-1, 0), periods=(Period(0, 1),))
CIRCUMFERENCE_CM = 35
DIPOLES = 20
NOISE_FILES = 200
NOISE_SETS = 400


def trials_of(pieces):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "responses.edf")
        path.write_bytes(b"".join(pieces))
        return Entry(line=1, file=path.name, path=path, infant="1"), cut_trials(DESIGN, path)


def spread(values):
    return f"median {np.median(values):.3f}, from {min(values):.3f} to {max(values):.3f}"


def measure():
    generator, rows = np.random.default_rng(0), []
    for seed in range(DIPOLES):
        direction, moment = generator.standard_normal((2, 3))
        direction[2] = abs(direction[2])
        at = direction / np.linalg.norm(direction) * generator.uniform(0.3, 0.75)
        pattern = responses.dipole_pattern(at, moment)
        trials = trials_of(responses.edf_pieces(responses.DURATION_S, seed, pattern=pattern))
        tables = events_report([trials], DESIGN, head_circumference_cm=CIRCUMFERENCE_CM).tables
        found = tables["event_patterns"].query("component == 1").pattern
        course = tables["event_courses"].query("component == 1 and time_s >= 0")
        peak_cm = tables["event_sources"].to_numpy()[0, 1:]
        rows.append(
            (
                tables["event_correlation"].query("component == 1").p.iloc[1],
                abs(np.corrcoef(found, pattern)[0, 1]),
                abs(np.corrcoef(course.mean_uv, responses.response(course.time_s.to_numpy()))[0, 1]),
                np.linalg.norm(peak_cm - at * CIRCUMFERENCE_CM / (2 * np.pi)),
            )
        )
    names = ("p", "correlation with the planted pattern", "with the planted course", "distance in cm")
    for name, values in zip(names, np.transpose(rows), strict=True):
        yield f"{DIPOLES} random dipoles: {name}", spread(values)
    yield "  within 2 cm", sum(row[3] <= 2 for row in rows)

    def share_above_level(sets_uv):
        found = (correlated_components(own, DESIGN.slices[0], DESIGN.slices[1:], surrogates=199) for own in sets_uv)
        return f"{np.mean([one.p[1].min() <= 0.05 for one in found]):.1%}"

    files = (trials_of(responses.edf_pieces(140, seed, peak_uv=0))[1] for seed in range(NOISE_FILES))
    yield f"{NOISE_FILES} files of noise, 21 trials: above the level", share_above_level(own.signal_uv for own in files)
    sets_uv = (trials_uv(seed, 10, 0) for seed in range(NOISE_SETS))
    yield f"{NOISE_SETS} made sets of noise, 10 repeats: above the level", share_above_level(sets_uv)
