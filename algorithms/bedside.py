"""The measures that lie behind the artefact stage: the background, and the seizure detector."""

from algorithms.artefacts.kinds import ARTEFACTS
from algorithms.artefacts.stage import ArtefactStage
from algorithms.background.sums import BackgroundSums
from algorithms.conditioning.conditioner import ConditionedBlock
from algorithms.montage import Montage
from algorithms.seizures import discharges
from algorithms.seizures.detector import SeizureDetector
from algorithms.sums import Sums


class BedsideSums:
    def __init__(self, montage: Montage) -> None:
        self._stage = ArtefactStage(montage)
        self._seizures = SeizureDetector(self._stage.pairs)
        self._background = BackgroundSums(montage, self._stage.pairs) if montage.derivations else None

    def __call__(self, block: ConditionedBlock) -> Sums:
        cleaned = self._stage.clean(block)
        background = self._background(cleaned) if self._background else {}
        rhythms = self._seizures(cleaned) | discharges.block_sums(cleaned, self._stage.pairs)
        return {ARTEFACTS: self._stage.channel_marks(cleaned)} | rhythms | background
