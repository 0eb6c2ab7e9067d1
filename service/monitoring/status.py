"""What the ward shows of each bed."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from service.alarms.board import Alarm
from service.clinical.triage import Triage
from service.storage.recordings import RecordingState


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
    usable_s: float
    rhythmic_s: float
    faults: dict[str, str] = Field(description="The cause for each electrode that is in fault now")


class CouplingNow(BaseModel):
    """Twenty-minute tPAC."""

    channel: str
    value: float | None
    chance: float | None
    clean_s: int
    provisional: bool
    rhythmic: bool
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
    aeeg_channel: str | None = Field(description="The first derivation whose electrodes have been sound lately")
    tpac: CouplingNow | None
    alarms: list[Alarm]
    revision: int = Field(description="Changes when the patient's events, alarms or record do")


class WardStatus(BaseModel):
    type: Literal["ward"] = "ward"
    now: datetime
    beds: list[BedStatus]
