import json
from dataclasses import replace

import pytest
from pydantic import ValidationError

from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.montage import Montage
from algorithms.settings import MethodSettings
from service.clinical.calibration import Calibration

MONTAGE, SETTINGS = Montage.of(STUDY_ELECTRODES, 200), MethodSettings()
FORMAT_1 = {
    "format": 1,
    "marker": "tpac",
    "channel": "P3",
    "window_s": 1200,
    "cutoff": 0.018,
    "direction": "below",
    "auc": 0.82,
    "auc_interval": [0.64, 0.92],
    "sensitivity": 0.75,
    "sensitivity_interval": [0.5, 0.9],
    "specificity": 0.8,
    "specificity_interval": [0.55, 1],
    "affected": {"name": "moderate", "infants": 18},
    "unaffected": {"name": "mild", "infants": 15},
    "affected_known": True,
    "leads": sorted(STUDY_ELECTRODES),
    "method_version": 1,
    "method_settings": {"notches_hz": [50, 60]},
    "simulated": True,
    "created_at": "2026-03-01T12:00:00Z",
}


def calibration(**changes):
    return Calibration.model_validate(FORMAT_1 | changes)


def test_a_file_reads_back_the_same():
    read = Calibration.model_validate_json(json.dumps(FORMAT_1))
    assert read == calibration() == Calibration.model_validate_json(read.model_dump_json())


def test_no_value_lies_on_neither_side():
    values = (0.01, 0.018, 0.03, None, float("nan"))
    assert list(map(calibration().on_affected_side, values)) == [True, True, False, None, None]
    assert list(map(calibration(direction="above").on_affected_side, values)) == [False, True, True, None, None]


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"cutoff": float("nan")},
        {"cutoff": "0.018"},
        {"auc": 0.5},
        {"direction": "lower"},
        {"simulated": "no"},
        {"affected": {"name": "x" * 201, "infants": 3}},
        {"method_settings": {"aeeg_gain": -1}},
        {"method_settings": {"gain": 1}},
        {"created_at": "2026-03-01T12:00:00"},
        {"cut_off": 1},
    ],
)
def test_a_spoilt_file_is_refused(change):
    with pytest.raises(ValidationError):
        calibration(**change)


def test_it_outlives_a_method_version_that_leaves_its_marker_alone():
    redefined = calibration(marker="aeeg_lower", channel="P3-P4", window_s=30)
    assert calibration().misfit(MONTAGE, SETTINGS, 2) is None
    assert "version 1, not 2" in redefined.misfit(MONTAGE, SETTINGS, 2)
    assert "redefined since method version 1" in redefined.misfit(MONTAGE, SETTINGS, 1)


def test_it_fits_only_its_own_montage_and_method():
    assert calibration().misfit(MONTAGE, SETTINGS, 1) is None
    assert calibration().misfit(MONTAGE, replace(SETTINGS, pathlength_factor=5), 1) is None
    assert "notches_hz" in calibration().misfit(MONTAGE, replace(SETTINGS, notches_hz=(47,)), 1)
    assert "not P3, P4" in calibration().misfit(Montage.of(["P3", "P4"], 256), SETTINGS, 1)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"affected_known": False}, "--affected"),
        ({"marker": "spectrogram"}, "one number"),
        ({"marker": "neurovascular_coupling"}, "more than the EEG"),
        ({"window_s": 5}, "10 to 7200"),
        ({"channel": "T7"}, "no tpac at T7"),
    ],
)
def test_it_fits_nothing_if_it_cannot_be_applied(change, reason):
    assert reason in calibration(**change).misfit(MONTAGE, SETTINGS, 1)
