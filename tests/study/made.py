"""Cohorts and trials made directly, without the pipeline, so that statistics can be tried on hundreds of them."""

import numpy as np
import scipy.signal

from simulators import cohort, responses

# Per second and axis. It gives 20 minutes a chance level of 0.0052, as the simulator has.
NOISE = 0.127
AFFECTED = np.repeat([False, True], cohort.SIZES)


def coupling_sums(generator, tpac, seconds, drift_sd=0.0):
    """Sums of an envelope of 1. With `drift_sd`, the true tPAC wanders over about half an hour."""
    noise = NOISE * generator.standard_normal((2, seconds))
    if drift_sd:
        memory = np.exp(-1 / 1800)
        steps = generator.standard_normal(seconds) * np.append(1, np.full(seconds - 1, np.sqrt(1 - memory**2)))
        tpac = tpac + drift_sd * scipy.signal.lfilter([1], [1, -memory], steps)
    return np.column_stack([tpac + noise[0], noise[1], np.ones((seconds, 2))])


def cohort_sums(seed, seconds, drift_sd=0.0):
    generator = np.random.default_rng(seed)
    return [coupling_sums(generator, one.tpac, seconds, drift_sd) for one in cohort.members(cohort.SIZES, seed)]


def trials_uv(seed, count, peak_uv, pattern=responses.PATTERN):
    """Two seconds each, at 128 Hz, with the event in the middle."""
    noise_uv = np.array(list(responses.noise_uv(seed, 2 * count + 1)))[1:, :, ::2]
    made_uv = np.concatenate([noise_uv[::2], noise_uv[1::2]], axis=2)
    made_uv[..., 128:] += peak_uv * np.outer(pattern, responses.response(np.arange(128) / 128))
    return made_uv - made_uv.mean(axis=1, keepdims=True)
