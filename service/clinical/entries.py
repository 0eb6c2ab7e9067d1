"""What can be written in an infant's record. An entry is never changed: a correction is a new one."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from service.moments import Moment


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("text cannot hold a NUL character")
    return text


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), AfterValidator(_storable)]
Prose = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000), AfterValidator(_storable)
]
Apgar = Annotated[int, Field(ge=0, le=10)]
SarnatScore = Annotated[int, Field(ge=0, le=3, description="0 normal, 1 mild, 2 moderate, 3 severe")]


class Strict(BaseModel):
    """A misspelt field is refused, not dropped."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Details(Strict):
    """Who the infant is, and how the birth went. Null means unknown."""

    label: Name
    born_at: Moment | None = None
    gestational_age_weeks: float | None = Field(None, ge=20, le=46)
    birth_weight_g: float | None = Field(None, ge=200, le=8000)
    apgar_1_min: Apgar | None = None
    apgar_5_min: Apgar | None = None
    apgar_10_min: Apgar | None = None
    acute_perinatal_event: bool | None = None
    ventilated_10_min: bool | None = None
    clinical_seizures: bool | None = None


class DetailsEntry(Details):
    kind: Literal["details"] = "details"


class BloodGas(Strict):
    kind: Literal["blood_gas"]
    ph: float | None = Field(None, ge=6, le=8)
    base_deficit_mmol_l: float | None = Field(
        None, ge=-30, le=50, description="A base excess of −16 is a deficit of 16"
    )


class SarnatExam(Strict):
    kind: Literal["sarnat"]
    consciousness: SarnatScore
    spontaneous_activity: SarnatScore
    posture: SarnatScore
    tone: SarnatScore
    suck: SarnatScore
    moro: SarnatScore
    pupils: SarnatScore
    heart_rate: SarnatScore
    breathing: SarnatScore


class CoolingStep(Strict):
    kind: Literal["cooling"]
    step: Literal["cooling_started", "rewarming_started", "rewarming_finished"]


class Note(Strict):
    kind: Literal["note"]
    category: Literal["medication", "handling", "feeding", "seizure", "other"] = "other"
    text: Prose


class Withdrawal(Strict):
    """Takes back an entry that was made in error."""

    kind: Literal["withdrawal"] = "withdrawal"


Observation = BloodGas | SarnatExam | CoolingStep | Note
Content = Annotated[DetailsEntry | Observation | Withdrawal, Field(discriminator="kind")]


class Entry(BaseModel):
    id: int
    at: Moment
    content: Content
    author: str
    recorded_at: Moment
    replaces: int | None
    replaced_by: int | None
