"""Reads a live bed as a nurse would: its evidence, its alarms and its triage state."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from sqlalchemy.exc import OperationalError

from algorithms.montage import Montage
from algorithms.timing import block_end_s
from algorithms.trends.catalog import TRENDS
from algorithms.triage.evidence import Evidence
from service.alarms import rules
from service.alarms.board import Alarm, AlarmBoard
from service.alarms.watch import EvidenceWatch
from service.clinical.cutoff import CutoffNow, judge_cutoff
from service.clinical.triage import triage
from service.history.series import TrendQuery
from service.history.trends import trend_series
from service.history.views import RecordingView
from service.moments import moment, optional_moment, spoken_duration
from service.monitoring.bed import Bed
from service.monitoring.remembered import RememberedSums
from service.monitoring.status import BackgroundNow, BedStatus, CouplingNow, SeizuresNow
from service.storage import tables
from service.storage.calibrations import LoadedCalibration, calibration_for
from service.storage.patients import StoredPatient
from streaming.turns import turn

logger = logging.getLogger(__name__)

SIGNAL_STALE_AFTER_S = 2.5
# A block is due every 10 s, and the first after a break takes up to 25.
TRENDS_STALE_AFTER_S = 30
# A stream that has never appeared alarms too, but only once there has been time to switch it on.
FIRST_SIGNAL_WITHIN_S = 120
LATELY_BLOCKS = 30


class Bedside:
    def __init__(self, bed: Bed, patient: StoredPatient, alarms: Iterable[Alarm]) -> None:
        self.bed = bed
        self.patient = patient
        self.board = AlarmBoard(bed.recording.id, self._save_alarm, alarms)
        self.revision = 0
        self.read_s = 0.0  # when it last read new blocks
        self._watch = EvidenceWatch(self.board, bed.recording.block_count)
        self._watched_blocks = 0
        self._sums = RememberedSums()
        self._coupling: CouplingNow | None = None
        self._calibrations: Sequence[LoadedCalibration] = ()
        self._cutoff: CutoffNow | None = None
        self._unreadable = False
        self._status: BedStatus | None = None

    def _save_alarm(self, alarm: Alarm) -> None:
        content = alarm.model_dump(mode="json", exclude={"acknowledged", "silenced_until"})
        row = {"id": alarm.id, "recording_id": alarm.recording_id, "raised_at": alarm.raised_at.timestamp()}
        self.bed.journal.put(tables.alarms, row | {"content": content})
        self.revision += 1

    def observe(
        self,
        now_s: float,
        storage_trouble: dict[str, str],
        calibrations: Sequence[LoadedCalibration],
        *,
        in_time: bool = True,
    ) -> BedStatus:
        """Unless `in_time`, new blocks are left for later, and the status says so once they are overdue."""
        if calibrations is not self._calibrations:
            self.revision += bool(calibrations or self._calibrations)
            self._calibrations, self._watched_blocks = calibrations, 0
        try:
            self._status = self._observe(now_s, storage_trouble, in_time)
        except Exception:  # whatever it is, this bed must say so and the others must go on
            logger.exception("Recording %s cannot be watched", self.bed.recording.id)
            last = self._status or BedStatus.unheard(self.bed.recording, self.patient)
            return last.unseen("An internal error hides this bed's state", now_s)
        return self._status

    def _observe(self, now_s: float, storage_trouble: dict[str, str], in_time: bool) -> BedStatus:
        duration_s = self.bed.recording.duration_s
        if in_time and self.bed.recording.block_count != self._watched_blocks:
            self.read_s = now_s
            with turn():
                self._read_new_blocks()
        recording, record, timeline = self.bed.recording, self.patient.record, self.bed.timeline
        signal_s = timeline.unix_s(recording.duration_s) if timeline else None
        age_s = now_s - self.bed.heard_s if self.bed.heard_s else (max(0, now_s - signal_s) if signal_s else None)
        silence = self._silence(now_s, age_s, duration_s)
        # A replay at speed runs ahead of the clock, and the infant ages with it.
        infant_now_s = max(now_s, signal_s or 0)

        expected = signal_s is not None or now_s - recording.created_at > FIRST_SIGNAL_WITHIN_S
        self.board.judge(rules.SIGNAL_LOST, {"": f"{silence}."} if silence and expected else {}, now_s)
        self.board.judge(rules.STORAGE_TROUBLE, storage_trouble, now_s)
        last_graded = self._watch.last_graded
        if record.cooling:
            self.board.clear(rules.WINDOW_CLOSING, "Cooling was entered", infant_now_s)
        else:
            window = rules.window_condition(last_graded.grade if last_graded else None, record, infant_now_s)
            self.board.judge(rules.WINDOW_CLOSING, window, infant_now_s)

        recent, cooling = self._watch.recent, record.cooling[-1] if record.cooling else None
        return BedStatus(
            bed=recording.bed or "",
            recording_id=recording.id,
            patient_id=self.patient.id,
            label=record.details.label,
            simulated=self.patient.simulated or bool(recording.description and recording.description.simulated),
            born_at=record.details.born_at,
            window_left_s=record.window_left_s(infant_now_s),
            cooling=None if cooling is None else "rewarmed" if cooling.end else cooling.phase,
            state=recording.state,
            message=recording.message,
            signal_at=optional_moment(signal_s),
            signal_age_s=age_s,
            stale=silence is not None,
            triage=triage(recent, record, silence, self._cutoff.finding if self._cutoff else None, last_graded),
            background=BackgroundNow.model_validate(recent[-1], from_attributes=True) if recent else None,
            seizures=SeizuresNow.of(recent[-1]) if recent else None,
            aeeg_channel=_sound_derivation(recording.description.montage, recent) if recording.description else None,
            tpac=self._coupling,
            cutoff=self._cutoff,
            alarms=self.board.showing,
            revision=self.revision + self.bed.event_count,
        )

    def _silence(self, now_s: float, age_s: float | None, duration_s: float) -> str | None:
        """Why the evidence is not current, if it is not."""
        recording = self.bed.recording
        if recording.state != "running" or age_s is None or age_s > SIGNAL_STALE_AFTER_S:
            lead = "Waiting for signal" if age_s is None else "No signal"
            return f"{lead}. {recording.message.rstrip('.')}" if recording.message else lead
        if self._unreadable:
            return "The trends cannot be read"
        evidence_s = self._watch.recent[-1].time_s if self._watch.recent else 0
        # A replay at speed is always some way ahead of its analysis. That is no fault while blocks keep coming.
        keeping_up = (
            now_s - (self.bed.analysed_s or 0) <= SIGNAL_STALE_AFTER_S and evidence_s >= self.bed.unbroken_since_s
        )
        if (behind_s := duration_s - evidence_s) > TRENDS_STALE_AFTER_S and not keeping_up:
            return f"Signal is arriving, but the last {spoken_duration(behind_s)} cannot be analysed"
        return None

    def _read_new_blocks(self) -> None:
        if (view := self.bed.view()) is None:
            return
        view = self._sums.behind(view.of_infant(self.patient.record))
        try:
            self._watch.catch_up(view.history, view.timeline.unix_s)
            self._coupling = _latest_coupling(view)
            calibration = calibration_for(self.bed.recording, self._calibrations)
            self._cutoff = judge_cutoff(view, calibration) if calibration else None
        except Exception as error:  # the technical alarms must go on
            if not (self._unreadable or isinstance(error, OperationalError)):
                logger.exception("Recording %s cannot be assessed", view.id)
            self._unreadable = True
        else:
            self._watched_blocks, self._unreadable = view.history.block_count, False


def _sound_derivation(montage: Montage, recent: Sequence[Evidence]) -> str | None:
    """A passing fault changes nothing: an electrode must have been in fault for most of five minutes."""
    faults = Counter(lead for now in islice(reversed(recent), LATELY_BLOCKS) for lead in _unusable_leads(now))
    faulty = {lead for lead, blocks in faults.items() if 2 * blocks > LATELY_BLOCKS}
    sound = (derivation.name for derivation in montage.derivations if not faulty & derivation.signs.keys())
    return next(chain(sound, montage.derivation_names), None)


def _unusable_leads(now: Evidence) -> set[str]:
    return {*now.faults, *(lead for found in now.artefacts if found.action == "set_aside" for lead in found.channels)}


def _latest_coupling(view: RecordingView) -> CouplingNow:
    last = moment(view.timeline.unix_s(block_end_s(view.history.block_count - 1)))
    series = trend_series(TRENDS["tpac"], [view], TrendQuery(start=last)).document()
    return CouplingNow.model_validate(
        {name: part[-1] if isinstance(part, list) else part for name, part in series.items()}
    )
