"""Projects scalp patterns into a spherical head with mne's eLORETA. It needs no MRI and no download."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Float64
from streaming.errors import InputError

FEWEST_ELECTRODES = 19
GRID_STEPS_PER_RADIUS = 10
REGULARISATION = 1 / 9  # mne's default, for a signal-to-noise ratio of 3
_MONTAGE = "easycap-M1"  # 10-10 places on a sphere, which ship with mne


@dataclass(frozen=True)
class Sources:
    """In cm from the centre of the head: right, forward and up."""

    radius_cm: float
    grid_cm: Float64  # (points, 3)
    strength: Float64  # (points, patterns), each with its peak at 1

    @property
    def peaks_cm(self) -> Float64:
        return np.asarray(self.grid_cm[self.strength.argmax(axis=0)])


def project(patterns: Float64, leads: Sequence[str], circumference_cm: float) -> Sources:
    """`patterns` is (leads, patterns)."""
    import mne

    radius_m = circumference_cm / (200 * np.pi)
    places = mne.channels.make_standard_montage(_MONTAGE, head_size=radius_m).get_positions()["ch_pos"]
    placed = [lead for lead in leads if lead in places]
    if len(placed) < FEWEST_ELECTRODES:
        raise InputError(
            f"Sources need {FEWEST_ELECTRODES} or more usable electrodes of the 10-10 system, and there are "
            f"{len(placed)}. Fewer cannot tell one place in the head from another. Leave out --head-circumference-cm."
        )
    with mne.use_log_level("error"):
        info = mne.create_info(placed, 1, "eeg")
        info.set_montage(mne.channels.make_dig_montage({lead: places[lead] for lead in placed}, coord_frame="head"))
        evoked = mne.EvokedArray(1e-6 * patterns[[leads.index(lead) for lead in placed]], info)
        evoked.set_eeg_reference(projection=True)
        sphere = mne.make_sphere_model((0, 0, 0), radius_m)
        step_mm = 1000 * radius_m / GRID_STEPS_PER_RADIUS
        space = mne.setup_volume_source_space(pos=step_mm, sphere=sphere, mindist=step_mm / 2, exclude=step_mm / 2)
        forward = mne.make_forward_solution(evoked.info, None, space, sphere, meg=False)
        noise = mne.make_ad_hoc_cov(evoked.info)
        inverse = mne.minimum_norm.make_inverse_operator(evoked.info, forward, noise, loose=1, depth=None)
        strength = mne.minimum_norm.apply_inverse(evoked, inverse, REGULARISATION, "eLORETA").data
    return Sources(100 * radius_m, 100 * forward["source_rr"], strength / strength.max(axis=0))
