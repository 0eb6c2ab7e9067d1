"""What the ward shows of each bed."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from algorithms.artefacts.report import Found
from algorithms.triage.evidence import Evidence
from algorithms.triage.findings import Finding
from service.alarms.board import Alarm
from service.clinical.cutoff import CutoffNow
from service.clinical.record import COOLING_WINDOW_S
from service.clinical.triage import Triage
from service.storage.patients import StoredPatient
from service.storage.recordings import RecordingState, StoredRecording


class BackgroundNow(BaseModel):
    """Over the last ten minutes. Null means that it cannot be said."""

    pattern: str | None
    grade: int | None
    voltage_class: str | None
    index: float | None
    confidence: float | None
    lower_uv: float | None
    upper_uv: float | None
    max_ibi_s: float | None
    cycling: bool | None
    lifted_by: str | None
    hidden_by: str | None = Field(None, description="What hides the background, if that is why it has no grade")
    usable_s: float
    rhythmic_s: float
    faults: dict[str, str] = Field(description="The cause for each electrode that is in fault now")
    artefacts: list[Found] = Field([], description="What the last two minutes had, where, and what was done")


class SeizuresNow(BaseModel):
    """Flagged time in this recording. No expert has confirmed it."""

    last_hour_s: float | None = Field(description="Null if none of the hour could be scored")
    scored_s: float = Field(description="How much of the last hour could be scored")
    burden_s: float
    max_hourly_burden_s: float
    since_last_s: float | None = Field(description="0 during an episode, and null before the first")
    possible_status: bool

    @classmethod
    def of(cls, now: Evidence) -> "SeizuresNow":
        return cls(
            last_hour_s=now.burden_in_hour_s,
            scored_s=now.scored_in_hour_s,
            burden_s=now.burden_s,
            max_hourly_burden_s=now.max_hourly_burden_s,
            since_last_s=now.since_seizure_s,
            possible_status=Finding.POSSIBLE_STATUS in now.findings,
        )


class CouplingNow(BaseModel):
    """Twenty-minute tPAC."""

    channel: str
    value: float | None
    chance: float | None
    clean_s: int
    provisional: bool
    rhythmic: bool
    contaminated: bool | None = Field(None, description="If an artefact may have made it, it is no finding")
    reason: str | None
    published_montage: bool


class BedStatus(BaseModel):
    bed: str
    recording_id: str
    patient_id: str
    label: str
    simulated: bool
    born_at: datetime | None
    window_left_s: float | None = Field(description="Of the six hours from birth; negative once they are over")
    cooling: Literal["cooling", "rewarming", "rewarmed"] | None
    state: RecordingState
    message: str | None
    signal_at: datetime | None = Field(description="The time of the newest sample")
    signal_age_s: float | None = Field(description="How long ago it arrived")
    stale: bool = Field(description="Whether background and tpac describe the past instead of the present")
    triage: Triage
    background: BackgroundNow | None
    seizures: SeizuresNow | None = None
    aeeg_channel: str | None = Field(description="The first derivation whose electrodes have been sound lately")
    tpac: CouplingNow | None
    cutoff: CutoffNow | None = Field(description="Null unless a calibration applies to the bed")
    alarms: list[Alarm]
    revision: int = Field(description="Changes when the patient's events, alarms or record do")

    @classmethod
    def unheard(cls, recording: StoredRecording, patient: StoredPatient) -> "BedStatus":
        """Who is in a bed, and nothing of how they are."""
        unknown = dict.fromkeys(cls.model_fields)
        known: dict[str, object] = {
            "bed": recording.bed,
            "recording_id": recording.id,
            "patient_id": patient.id,
            "label": patient.record.details.label,
            "simulated": patient.simulated,
            "born_at": patient.record.details.born_at,
            "state": "lost",
            "stale": True,
            "triage": Triage(state="not_enough_signal", reasons=[], direction="unknown"),
            "alarms": [],
            "revision": 0,
        }
        return cls.model_validate(unknown | known)

    def unseen(self, why: str, now_s: float) -> "BedStatus":
        """The same bed, once nothing more can be learnt of it."""
        concerning = self.triage.state in ("review", "urgent_review")
        reasons = [why, *(f"Before that: {reason}" for reason in self.triage.reasons[:1] if concerning)]
        changes = {
            "stale": True,
            "triage": Triage(state="not_enough_signal", reasons=reasons, direction="unknown"),
            "signal_age_s": self.signal_at and max(0, now_s - self.signal_at.timestamp()),
            "window_left_s": self.born_at and self.born_at.timestamp() + COOLING_WINDOW_S - now_s,
        }
        return self.model_copy(update=changes)


class WardStatus(BaseModel):
    type: Literal["ward"] = "ward"
    now: datetime
    beds: list[BedStatus]
