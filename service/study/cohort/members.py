"""A cohort once it is measured: who is in it, and who was left out of what."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from algorithms.arrays import Bools
from algorithms.study.measures import Feature
from service.study.cohort.groups import Sides
from service.study.cohort.recordings import Measured, Plan
from service.study.manifest import Entry

FEATURE_KEY = ["measure", "band", "channel"]
Value = TypeVar("Value", bound=Hashable)


@dataclass(frozen=True)
class Recording:
    entry: Entry
    measured: Measured


@dataclass(frozen=True)
class Cohort:
    recordings: Sequence[Recording]
    plan: Plan
    sides: Sides | None
    periods: Sequence[str] = ()  # the baseline first
    exclusions: list[tuple[str, str | None, str, str]] = field(default_factory=list)

    def exclude(self, infant: str, analysis: str, reason: str, file: str | None = None) -> None:
        self.exclusions.append((infant, file, analysis, reason))

    @cached_property
    def leads(self) -> tuple[str, ...]:
        """The commonest montage."""
        return commonest(tuple(recording.measured.leads) for recording in self.recordings)

    @property
    def simulated(self) -> bool:
        return any(recording.measured.simulated for recording in self.recordings)

    @cached_property
    def infants(self) -> dict[str, list[Recording]]:
        """Each infant's recordings in the manifest's order. Where there are periods, only the baseline's."""
        infants: dict[str, list[Recording]] = {}
        for recording in self.recordings:
            if not self.periods or recording.entry.period == self.periods[0]:
                infants.setdefault(recording.entry.infant, []).append(recording)
        return infants

    @property
    def grouped_infants(self) -> dict[str, list[Recording]]:
        return {infant: own for infant, own in self.infants.items() if own[0].entry.group is not None}

    def affected(self, infants: Iterable[str]) -> Bools:
        groups = {recording.entry.infant: recording.entry.group for recording in self.recordings}
        return np.array([self.sides is not None and groups[i] in self.sides.affected for i in infants], dtype=np.bool_)

    def feature_table(self, recordings: Sequence[Recording], early: bool = False) -> pd.DataFrame:
        """A row for each recording and a column for each `FEATURE_KEY`. Graphs of other montages do not compare."""

        def comparable(measured: Measured) -> Iterable[Feature]:
            for feature in measured.early_features if early else measured.features:
                if tuple(measured.leads) == self.leads or not feature[0].startswith(("network_", "node_")):
                    yield feature

        table = pd.DataFrame([{(m, b, c): value for m, b, c, value in comparable(r.measured)} for r in recordings])
        table.columns = pd.MultiIndex.from_tuples(table.columns, names=FEATURE_KEY)
        return table


def commonest(values: Iterable[Value]) -> Value:
    return Counter(values).most_common(1)[0][0]


def fewer_than(count: int, affected: Bools) -> bool:
    """Whether either side has fewer infants than this."""
    return bool(min(affected.sum(), (~affected).sum()) < count)
