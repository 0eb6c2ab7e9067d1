"""The NICHD screening checklist, item by item. It has no overall verdict, and EEG is no part of it."""

from dataclasses import dataclass

from pydantic import BaseModel

from service.clinical.entries import BloodGas, Details
from service.clinical.sarnat import Stage


@dataclass(frozen=True, kw_only=True)
class ScreeningLimits:
    """Customary values. Sites differ."""

    gestational_age_weeks: float = 36
    birth_weight_g: float = 1800
    ph: float = 7.0
    borderline_ph: float = 7.15
    base_deficit_mmol_l: float = 16
    borderline_base_deficit_mmol_l: float = 10
    apgar_10_min: int = 5


class ScreeningItem(BaseModel):
    text: str
    met: bool | None  # None while something that it depends on is unknown


def _any(*answers: bool | None) -> bool | None:
    return True if True in answers else None if None in answers else False


def _all(*answers: bool | None) -> bool | None:
    return False if False in answers else None if None in answers else True


def _at_least(value: float | None, limit: float) -> bool | None:
    return None if value is None else value >= limit


def _at_most(value: float | None, limit: float) -> bool | None:
    return None if value is None else value <= limit


def checklist(
    details: Details, gases: list[BloodGas], stages: list[Stage], limits: ScreeningLimits
) -> list[ScreeningItem]:
    """Goes by the worst of the gases and exams given."""
    ph = min((gas.ph for gas in gases if gas.ph is not None), default=None)
    deficits = [gas.base_deficit_mmol_l for gas in gases if gas.base_deficit_mmol_l is not None]
    deficit = max(deficits, default=None)
    no_gas = ph is None and deficit is None

    acidosis = _any(_at_most(ph, limits.ph), _at_least(deficit, limits.base_deficit_mmol_l))
    borderline = _any(
        no_gas, _at_most(ph, limits.borderline_ph), _at_least(deficit, limits.borderline_base_deficit_mmol_l)
    )
    depressed = _any(_at_most(details.apgar_10_min, limits.apgar_10_min), details.ventilated_10_min)
    encephalopathy = any(stage in ("moderate", "severe") for stage in stages) if stages else None
    items = {
        f"At least {limits.gestational_age_weeks:g} weeks": _at_least(
            details.gestational_age_weeks, limits.gestational_age_weeks
        ),
        f"At least {limits.birth_weight_g:g} g": _at_least(details.birth_weight_g, limits.birth_weight_g),
        f"pH ≤ {limits.ph:.2f} or base deficit ≥ {limits.base_deficit_mmol_l:g}; "
        f"or, with pH ≤ {limits.borderline_ph:.2f}, "
        f"deficit ≥ {limits.borderline_base_deficit_mmol_l:g} or no gas, an acute perinatal event plus a 10-minute "
        f"Apgar ≤ {limits.apgar_10_min} or 10 minutes of ventilation": _any(
            acidosis, _all(borderline, details.acute_perinatal_event, depressed)
        ),
        "Seizures, or moderate or severe encephalopathy on exam": _any(details.clinical_seizures, encephalopathy),
    }
    return [ScreeningItem(text=text, met=met) for text, met in items.items()]
