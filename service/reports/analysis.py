"""The whole pipeline on one file, with no server and no database."""

import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import tzinfo
from typing import IO, Any

from pydantic_core import to_json

from algorithms.settings import METHOD_VERSION, MethodSettings
from algorithms.sums import History
from algorithms.trends.catalog import TRENDS
from service.alarms.board import Alarm, AlarmBoard
from service.alarms.watch import EvidenceWatch
from service.clinical.record import ClinicalRecord
from service.history.events import recording_event, rhythmic_events
from service.history.outside.reader import as_readings
from service.history.readings import Points, Readings, ReadingsInMemory, reading_key, reading_series
from service.history.series import Series
from service.history.timeline import Timeline
from service.history.views import RecordingView
from service.reports.subject import Subject
from service.reports.warnings import beside_the_eeg_warnings
from streaming.edf.reader import EdfSource
from streaming.pipeline import Pipeline
from streaming.source import Chunk, Item, Reading
from streaming.spool import SumsSpool

RECORDING_ID = "file"


@dataclass
class _Findings:
    """What a file holds beside its samples."""

    gaps: list[tuple[float, float]] = field(default_factory=list)
    readings: Readings = field(default_factory=dict)
    duration_s: float = 0

    def items(self, source: EdfSource, timeline: Timeline, on_progress: Callable[[float], None]) -> Iterator[Item]:
        rate_hz, stop_sample = source.description.rate_hz, 0
        for item in source:
            if isinstance(item, Reading):
                self.readings.setdefault(reading_key(item), []).append((timeline.unix_s(item.time_s), item.value))
            elif isinstance(item, Chunk):
                if item.first_sample > stop_sample:
                    self.gaps.append((stop_sample / rate_hz, (item.first_sample - stop_sample) / rate_hz))
                stop_sample = item.stop_sample
                self.duration_s = stop_sample / rate_hz
                on_progress(self.duration_s)
            yield item


@dataclass(frozen=True)
class Analysis:
    source: EdfSource
    subject: Subject
    readings: Readings  # which the subject's history reads
    warnings: list[str]  # which are the subject's

    def add_outside(self, trends: dict[str, Points], cerebral: Collection[str] = ()) -> None:
        self.add_readings(as_readings(trends, cerebral))

    def add_readings(self, readings: Readings, warnings: Sequence[str] = ()) -> None:
        """They must be added before the summary is first asked for."""
        self.readings.update(readings)
        self.warnings.extend([*warnings, *beside_the_eeg_warnings(readings, self.subject.views)])

    def write_json(self, file: IO[bytes], max_points: int) -> None:
        """Trends are written one at a time, so that they are never all in memory."""
        file.write(to_json(self._head(), indent=1).removesuffix(b"\n}") + b',\n "trends": [')
        for place, series in enumerate(self._series(max_points)):
            file.write((b",\n  " if place else b"\n  ") + series.json())
        file.write(b"\n ]\n}\n")

    def _series(self, max_points: int) -> Iterator[Series]:
        history = self.subject.latest.history
        for trend in TRENDS.values():
            for channel in trend.channels_of(history) if trend.axis is None and trend.reported != "none" else ():
                if trend.reported == "all" or channel == trend.default_channel(history.montage):
                    yield self.subject.series(trend.name, channel, max_points)
        for (metric, channel), points in self.readings.items():
            yield reading_series(metric, channel, points, max_points, simulated=self.subject.simulated)

    def _head(self) -> dict[str, Any]:
        subject, view = self.subject, self.subject.latest
        return {
            "method_version": METHOD_VERSION,
            "method_settings": asdict(view.history.settings),
            "recording": {
                "started_at": self.source.started_at,
                "duration_s": view.duration_s,
                "simulated": subject.simulated,
                "published_montage": view.history.montage.is_published,
                "gaps": [{"start_s": e.onset_s, "duration_s": e.duration_s} for e in subject.events if e.kind == "gap"],
                "channels": view.description.channels,
                "annotations": self.source.annotations,
            },
            "warnings": subject.all_warnings,
            "summary": subject.summary,
            "triage": subject.triage.model_dump()
            | {"window_left_s": subject.record and subject.record.window_left_s(view.end_s)},
            "events": subject.events,
            "alarms": self._alarms(),
        }

    def _alarms(self) -> list[dict[str, Any]]:
        """Those that the EEG would have raised at the bedside."""
        alarms: dict[str, Alarm] = {}
        view = self.subject.latest
        board = AlarmBoard(view.id, lambda alarm: alarms.update({alarm.id: alarm}))
        EvidenceWatch(board).catch_up(view.history, view.timeline.unix_s)
        shown = {"kind", "category", "priority", "message", "raised_at", "ended_at"}
        return [alarm.model_dump(include=shown) for alarm in alarms.values()]


@contextmanager
def analyse_file(
    source: EdfSource,
    settings: MethodSettings,
    on_progress: Callable[[float], None],
    *,
    record: ClinicalRecord | None = None,
    zone: tzinfo | None = None,
) -> Iterator[Analysis]:
    """A file with no start date is timed from the Unix epoch."""
    description, findings = source.description, _Findings()
    timeline = Timeline(source.started_at.timestamp() if source.started_at else 0)
    with tempfile.TemporaryFile() as scratch:
        blocks = Pipeline.of(description, settings).run(findings.items(source, timeline, on_progress))
        spool = SumsSpool(scratch, blocks)
        history = History(description.montage, settings, spool, spool.block_count)
        view = RecordingView(RECORDING_ID, description, METHOD_VERSION, findings.duration_s, history, timeline)
        view = view.beside(ReadingsInMemory(findings.readings)).of_infant(record)
        events = [
            *(recording_event(view, "gap", *gap, "No signal") for gap in findings.gaps),
            *(
                recording_event(view, "annotation", note.onset_s, note.duration_s, note.text)
                for note in source.annotations
            ),
            *rhythmic_events(view),
        ]
        warnings = list(description.warnings)
        subject = Subject(
            # Not the file's name, which is often the patient's.
            title="Analysed recording",
            views=[view],
            events=sorted(events, key=lambda event: event.at),
            warnings=warnings,
            simulated=description.simulated,
            record=record,
            zone=zone,
            dated=source.started_at is not None,
        )
        yield Analysis(source, subject, findings.readings, warnings)
