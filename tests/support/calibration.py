"""A calibration file with made-up figures."""

from algorithms.electrodes import STUDY_ELECTRODES
from algorithms.settings import METHOD_VERSION, MethodSettings


def calibration(**changes):
    accuracy = dict.fromkeys(("auc", "sensitivity", "specificity"), 0.8)
    return {
        "marker": "tpac",
        "channel": "P3",
        "window_s": 60,
        "cutoff": 0.02,
        "direction": "below",
        **accuracy,
        **{f"{name}_interval": [0.6, 0.9] for name in accuracy},
        "affected": {"name": "cooled", "infants": 18},
        "unaffected": {"name": "mild", "infants": 15},
        "affected_known": True,
        "leads": list(STUDY_ELECTRODES),
        "method_version": METHOD_VERSION,
        "method_settings": vars(MethodSettings()),
        "simulated": True,
        "created_at": "2024-03-01T12:00:00Z",
    } | changes
