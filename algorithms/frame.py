"""What the analysis is given at each step: twenty seconds of signal, and what was recorded beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from algorithms.arrays import Bools, Float32, States
from algorithms.conditioning.states import State
from algorithms.timing import FRAME_S

ReferenceKind = Literal["ecg", "respiration"]


@dataclass(frozen=True)
class Frame:
    index: int
    eeg_uv: Float32  # (leads, samples), at the montage's rate
    present: Bools  # (samples,)
    # (samples,) each, at the same rate and in any unit. They may hold NaN, or something other than their name says.
    references: Mapping[ReferenceKind, Float32] = field(default_factory=dict)
    # For each second, the fault that the recorder's own annotations declare on every lead, or else GOOD.
    declared: States = field(default_factory=lambda: np.full(FRAME_S, State.GOOD, dtype=np.uint8))
