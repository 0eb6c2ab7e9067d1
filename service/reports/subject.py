"""What a report is about: a patient's recordings, or one analysed file."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Any

from algorithms.summary import summarize_history
from algorithms.timing import BLOCK_S
from algorithms.trends.catalog import TRENDS
from algorithms.triage.evidence import gather_evidence
from service.clinical.record import ClinicalRecord
from service.clinical.triage import DIRECTION_OVER_S, Triage, triage
from service.history.events import Event
from service.history.series import Series, TrendQuery
from service.history.trends import trend_series
from service.history.views import RecordingView
from service.reports.warnings import summary_warnings

# An analysis ends with a block that has signal. If the recording went on much longer, it is not its end.
TRAILING_SILENCE_S = 60


@dataclass(frozen=True, kw_only=True)
class Subject:
    title: str
    views: Sequence[RecordingView]
    events: Sequence[Event]
    warnings: Sequence[str]
    simulated: bool
    record: ClinicalRecord | None = None
    live_triage: Triage | None = None
    zone: tzinfo | None = None
    dated: bool = True  # otherwise times count from zero

    @property
    def latest(self) -> RecordingView:
        return max(self.views, key=lambda view: view.end_s)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Of the latest recording."""
        gaps = (event for event in self.events if event.kind == "gap" and event.recording_id == self.latest.id)
        return summarize_history(self.latest.history, sum(gap.duration_s or 0 for gap in gaps))

    @property
    def all_warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.warnings, *summary_warnings(self.latest.history, self.summary)]))

    @cached_property
    def triage(self) -> Triage:
        """As it stands now, or stood when the signal ended."""
        if self.live_triage:
            return self.live_triage
        history = self.latest.history
        last_hour = range(max(0, history.block_count - DIRECTION_OVER_S // BLOCK_S - 1), history.block_count)
        silent = self.latest.duration_s - history.block_count * BLOCK_S > TRAILING_SILENCE_S
        recent = list(gather_evidence(history, last_hour))
        earlier = range(0 if any(evidence.grade for evidence in recent) else last_hour.start)
        graded = deque((evidence for evidence in gather_evidence(history, earlier) if evidence.grade), maxlen=1)
        silence = "No usable signal at the end" if silent else None
        return triage(recent, self.record, silence, last_graded=graded[0] if graded else None)

    def series(self, metric: str, channel: str | None = None, max_points: int | None = None) -> Series:
        return trend_series(
            TRENDS[metric], self.views, TrendQuery(metric=metric, channel=channel, max_points=max_points)
        )
