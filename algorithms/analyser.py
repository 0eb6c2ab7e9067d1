"""Frames in, sums out: the one computation behind live beds, imports and `analyze`."""

from collections.abc import Callable, Sequence

from algorithms.bedside import BedsideSums
from algorithms.conditioning import contacts
from algorithms.conditioning.conditioner import ConditionedBlock, Conditioner
from algorithms.frame import Frame
from algorithms.markers import coherence, power, quality, tpac
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from algorithms.sums import BlockSums, Sums

# The markers remember this much signal before a block. The first frame also tells which lead is the reference.
MEMORY_S = tpac.OUTLIER_MEMORY_S + contacts.DETACHED_MEMORY_S


Marker = Callable[[ConditionedBlock], Sums]


def live_markers(montage: Montage) -> list[Marker]:
    return [
        quality.block_sums,
        tpac.CouplingSums(montage),
        power.PowerSums(montage),
        coherence.CrossSpectraSums(montage),
        BedsideSums(montage),
    ]


class Analyser:
    def __init__(self, montage: Montage, settings: MethodSettings, markers: Sequence[Marker] | None = None) -> None:
        self._conditioner = Conditioner(montage, settings)
        self._markers = live_markers(montage) if markers is None else markers

    def analyse(self, frame: Frame) -> BlockSums | None:
        """The sums of a frame, or None if nothing in it counts. Frames come in order."""
        block = self._conditioner.condition(frame)
        if block is None:
            return None
        return BlockSums(frame.index, {name: sums for marker in self._markers for name, sums in marker(block).items()})
