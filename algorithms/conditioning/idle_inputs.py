"""Seconds in which the amplifier is not listening to the head: calibration, an impedance check, or shorted inputs.

In all three, the leads hold at most one common waveform, and under it only the amplifier's own white noise.
However flat a brain is, its EEG is far from white.
"""

import numpy as np
import scipy.fft

from algorithms.arrays import Complex64, Float32, Integers, States, kernel
from algorithms.conditioning.states import State
from algorithms.montage import Montage
from algorithms.timing import FRAME_S

# A second is looked into if the leads differ, at 2–3 Hz, by under this or by a sliver of what they share.
QUIET_RMS_UV = 0.5
QUIET_SHARE = 0.04
FEWEST_SECONDS = 3
# The flattest real EEG that we measured had 20 times the density at 2–4 Hz as at 13–25 Hz.
WHITE_WITHIN = 4.0
LOUDEST_NOISE_UV2_PER_HZ = 0.05
TEST_SIGNAL_RMS_UV = 5.0
SAME_GAIN_WITHIN = 0.1

_SLOW_HZ = (2, 3)
_BANDS_HZ = (slice(2, 5), slice(5, 13), slice(13, 26))
_LEAST_DENSITY_UV2_PER_HZ = 1e-4


class IdleInputs:
    def __init__(self, montage: Montage) -> None:
        samples = int(montage.rate_hz) - 1
        taper = np.hanning(samples + 1)[:-1]
        # Scaled so that a squared coefficient is a density in µV²/Hz.
        self._taper = (taper * np.sqrt(2 / (montage.rate_hz * np.square(taper).sum()))).astype(np.float32)
        phases = 2 * np.pi * np.outer(_SLOW_HZ, np.arange(samples)) / samples
        self._slow_waves = (np.vstack([np.cos(phases), np.sin(phases)]) * self._taper).astype(np.float32)

    def mark(self, frame_uv: Float32, second_edges: Integers, states: States) -> None:
        """Mark such seconds in `states`, and the one on either side, given a raw frame (leads, samples)."""
        leads, seconds = _quiet_seconds(frame_uv, second_edges, states, self._slow_waves)
        if seconds.size < FEWEST_SECONDS:
            return
        pieces_uv = frame_uv[leads][:, second_edges[seconds, np.newaxis] + np.arange(self._taper.size)]
        spectra = scipy.fft.rfft((pieces_uv - pieces_uv[..., :1]) * self._taper)[..., :45]
        if cause := _cause(np.asarray(spectra, dtype=np.complex64), float(pieces_uv.mean(axis=0).std())):
            touched = np.zeros(FRAME_S + 2, np.bool_)
            touched[seconds[:, np.newaxis] + np.arange(3)] = True
            states[(states != np.uint8(State.MISSING)) & touched[1:-1]] = cause


def _cause(spectra: Complex64, common_rms_uv: float) -> State | None:
    """From spectra shaped (leads, seconds, whole Hz), and the size of what the leads share at any frequency."""
    spectra[..., : _SLOW_HZ[0]] = 0
    common = spectra.mean(axis=0)
    common_uv2 = float(np.square(np.abs(common)).sum())
    driven = len(spectra) > 1 and common_uv2 > len(common) * TEST_SIGNAL_RMS_UV**2
    gains = (spectra * common.conj()).sum(axis=(1, 2), keepdims=True) / common_uv2 if driven else np.zeros(1)
    density = np.square(np.abs(spectra - gains * common)).mean(axis=(0, 1)) + _LEAST_DENSITY_UV2_PER_HZ
    levels = [density[band].mean() for band in _BANDS_HZ]
    if max(levels) > min(WHITE_WITHIN * min(levels), LOUDEST_NOISE_UV2_PER_HZ):
        return None
    if not driven:
        return State.CALIBRATION if common_rms_uv > 4 * TEST_SIGNAL_RMS_UV else State.SHORTED
    return State.CALIBRATION if np.abs(gains - 1).max() < SAME_GAIN_WITHIN else State.IMPEDANCE_CHECK


@kernel
def _quiet_seconds(
    frame_uv: Float32, second_edges: Integers, states: States, slow_waves: Float32
) -> tuple[Integers, Integers]:
    """The leads that are free of fault for half the frame, and the seconds in which they all agree at 2–3 Hz."""
    leads, seconds, lead_count, count = np.empty(len(states), np.int64), np.empty(FRAME_S, np.int64), 0, 0
    for lead in range(len(states)):
        valid_s = 0
        for state in states[lead]:
            valid_s += state == State.GOOD.value
        leads[lead_count] = lead
        lead_count += 2 * valid_s >= FRAME_S
    for second in range(FRAME_S if lead_count else 0):
        shared = apart = 0.0
        for row in range(len(slow_waves)):
            wave, total, squares = slow_waves[row], 0.0, 0.0
            for lead in leads[:lead_count]:
                values = frame_uv[lead, second_edges[second] :]
                offset, product = values[0], np.float32(0)
                for index in range(wave.size):
                    product += (values[index] - offset) * wave[index]
                total, squares = total + float(product), squares + float(product) ** 2
                apart += 0 if states[lead, second] == State.GOOD.value else np.inf
            shared += (total / lead_count) ** 2
            apart += (squares - total**2 / lead_count) / (lead_count - 1) if lead_count > 1 else squares
        seconds[count] = second
        count += apart < max(QUIET_RMS_UV**2, QUIET_SHARE**2 * shared)
    return leads[:lead_count], seconds[:count]
