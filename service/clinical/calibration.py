"""A site's own cut-off for one trend: the contents of `calibration.json`."""

import math
from dataclasses import fields
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StrictBool, model_validator

from algorithms.montage import MAXIMUM_LEADS, Montage
from algorithms.settings import METHOD_VERSION, MethodSettings
from algorithms.trends.catalog import TRENDS

LONGEST_NAME = 200
_NOT_ABOUT_THE_EEG = ("pathlength_factor", "lowest_light_snr")

Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME, pattern=r"^[^\x00-\x1f]+$")]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=1, le=1_000_000)]


class _Checked(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class CohortGroup(_Checked):
    name: Name
    infants: Count


class Calibration(_Checked):
    """Accuracy is that of one full window, cross-validated by infant. Intervals are 95 %."""

    format: Literal[1] = 1
    marker: Name = Field(description="The trend's name in the catalog")
    channel: Name
    window_s: Count
    cutoff: float = Field(strict=True, description="In the trend's unit, for values that are not provisional")
    direction: Literal["below", "above"] = Field(description="The side of the cut-off where the affected group lies")
    auc: Share
    auc_interval: tuple[Share, Share]
    sensitivity: Share
    sensitivity_interval: tuple[Share, Share]
    specificity: Share
    specificity_interval: tuple[Share, Share]
    affected: CohortGroup
    unaffected: CohortGroup
    affected_known: StrictBool = Field(description="False if neither an option nor its name said which is affected")
    leads: tuple[Name, ...] = Field(min_length=1, max_length=MAXIMUM_LEADS)
    method_version: Count
    method_settings: MethodSettings
    simulated: StrictBool
    created_at: AwareDatetime

    @model_validator(mode="after")
    def _intervals_hold_their_estimates(self) -> Self:
        for name in ("auc", "sensitivity", "specificity"):
            low, high = getattr(self, f"{name}_interval")
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must lie within {name}_interval")
        return self

    def on_affected_side(self, value: float | None) -> bool | None:
        """None for no value, which lies on neither side. The cut-off itself counts as affected."""
        if value is None or not math.isfinite(value):
            return None
        return bool(value <= self.cutoff if self.direction == "below" else value >= self.cutoff)

    def unusable(self, settings: MethodSettings, method_version: int) -> str | None:
        """Why it applies to no recording of this method, whatever the montage, or None."""
        if not self.affected_known:
            return "It is not known which group is the affected one. Run the study again with --affected."
        if problem := marker_problem(self.marker, self.window_s):
            return problem
        # Versions need not be the same, as long as none between them has redefined the marker.
        older, newer = sorted((method_version, self.method_version))
        if older < TRENDS[self.marker].defined_in or newer > METHOD_VERSION:
            if older == newer:
                return f"The trend {self.marker} has been redefined since method version {older}."
            return f"It was made with method version {self.method_version}, not {method_version}."
        names = (field.name for field in fields(settings) if field.name not in _NOT_ABOUT_THE_EEG)
        if differing := [name for name in names if getattr(settings, name) != getattr(self.method_settings, name)]:
            return f"It was made with other method settings: {', '.join(differing)}."
        return None

    def misfit(self, montage: Montage, settings: MethodSettings, method_version: int) -> str | None:
        """Why it does not apply to a recording, or None if it does. `simulated` is for the caller to match."""
        if reason := self.unusable(settings, method_version):
            return reason
        if set(montage.leads) != set(self.leads):
            return f"It was made with the montage {', '.join(self.leads)}, not {', '.join(montage.leads)}."
        if self.channel not in TRENDS[self.marker].channels(montage):
            return f"This montage has no {self.marker} at {self.channel}."
        return None


def marker_problem(marker: str, window_s: int | None) -> str | None:
    """Why a trend cannot have a cut-off at this window, or None."""
    trend = TRENDS.get(marker)
    if trend is None or trend.axis is not None:
        return f"There is no trend {marker!r} with one number per window."
    if trend.paired_with:
        return f"The trend {marker} needs more than the EEG, which is all that a study reads."
    try:
        trend.window_s(window_s, 0)
    except ValueError as error:
        return f"The {error}."
    return None
