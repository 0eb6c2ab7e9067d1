"""An infant's record as it stands now, after corrections."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal, TypeVar

from pydantic import BaseModel

from service.clinical import sarnat
from service.clinical.entries import BloodGas, CoolingStep, DetailsEntry, Entry, SarnatExam
from service.clinical.screening import ScreeningItem, ScreeningLimits, checklist
from service.moments import moment

COOLING_WINDOW_S = 6 * 3600
TERM_FROM_WEEKS = 36
PRETERM_NOTICE = f"Under {TERM_FROM_WEEKS} weeks: term limits do not apply, and only the intervals follow age."
# Screening goes by cord gases and those of the first hour.
SCREENING_GAS_WITHIN_S = 3600

Kind = TypeVar("Kind")


class ExamResult(BaseModel):
    entry_id: int
    at: datetime
    total: int
    stage: sarnat.Stage


class CoolingPhase(BaseModel):
    phase: Literal["cooling", "rewarming"]
    start: datetime
    end: datetime | None


@dataclass(frozen=True)
class ClinicalRecord:
    entries: Sequence[Entry]  # all that were ever made

    @classmethod
    def of(cls, born_at: datetime | None, gestational_age_weeks: float | None) -> "ClinicalRecord":
        """A record of the birth alone, for a file that is analysed without a database."""
        details = DetailsEntry(label="file", born_at=born_at, gestational_age_weeks=gestational_age_weeks)
        at = moment(0)
        return cls([Entry(id=0, at=at, content=details, author="", recorded_at=at, replaces=None, replaced_by=None)])

    def current(self, kind: type[Kind]) -> list[tuple[Entry, Kind]]:
        standing = sorted((entry for entry in self.entries if entry.replaced_by is None), key=lambda entry: entry.at)
        return [(entry, entry.content) for entry in standing if isinstance(entry.content, kind)]

    @cached_property
    def details(self) -> DetailsEntry:
        return self.current(DetailsEntry)[-1][1]

    @property
    def born_s(self) -> float | None:
        return self.details.born_at.timestamp() if self.details.born_at else None

    @property
    def is_preterm(self) -> bool:
        weeks = self.details.gestational_age_weeks
        return weeks is not None and weeks < TERM_FROM_WEEKS

    def postmenstrual_age_weeks(self, now_s: float) -> float | None:
        """The gestational age, and the time since birth if that is known."""
        if (weeks := self.details.gestational_age_weeks) is None or self.born_s is None:
            return weeks
        return weeks + max(now_s - self.born_s, 0) / (7 * 86400)

    def window_left_s(self, now_s: float) -> float | None:
        """Counted from birth, and negative once the window has closed."""
        return None if self.born_s is None else self.born_s + COOLING_WINDOW_S - now_s

    @cached_property
    def exams(self) -> list[ExamResult]:
        return [
            ExamResult(entry_id=entry.id, at=entry.at, total=sarnat.total(exam), stage=sarnat.stage(exam))
            for entry, exam in self.current(SarnatExam)
        ]

    @cached_property
    def cooling(self) -> list[CoolingPhase]:
        phases: list[CoolingPhase] = []
        for entry, step in self.current(CoolingStep):
            if phases and phases[-1].end is None:
                phases[-1].end = entry.at
            if step.step != "rewarming_finished":
                cooling = step.step == "cooling_started"
                phases.append(CoolingPhase(phase="cooling" if cooling else "rewarming", start=entry.at, end=None))
        return phases

    def screening(self, limits: ScreeningLimits) -> list[ScreeningItem]:
        gases = [
            gas
            for entry, gas in self.current(BloodGas)
            if self.born_s is None or entry.at.timestamp() <= self.born_s + SCREENING_GAS_WITHIN_S
        ]
        return checklist(self.details, gases, [exam.stage for exam in self.exams], limits)
