"""The background of a whole recording."""

from contextlib import suppress

import numpy as np

from algorithms.arrays import Array
from algorithms.background.assessment import LOOK_BACK_S, PICK_UPS, WINDOW_S, Assessment
from algorithms.background.classes import Pattern, VoltageClass
from algorithms.sums import History, NoSumsError
from algorithms.timing import BLOCK_S
from algorithms.trends.windows import WHOLE_HEAD, Columns, Windows, windows_over

FEWEST_SUMMARY_S = 10


def summarize_background(history: History) -> dict[str, object]:
    """The median class of the recording's ten-minute windows. The longest interval is the longest anywhere."""
    last_blocks = np.arange(history.block_count - 1, -1, -WINDOW_S // BLOCK_S)[::-1]
    rows: list[dict[str, Array]] = []
    for windows in windows_over(history, WHOLE_HEAD, WINDOW_S, LOOK_BACK_S, last_blocks):
        with suppress(NoSumsError):
            rows += [_summary_columns(windows)] if history.montage.derivations else []
    names = ("pattern", "voltage_class", "grade", "index", "confidence", "max_ibi_s", "suppression_ratio")
    result: dict[str, object] = dict.fromkeys((*names, "suppression_ratio_10_uv", "cycling", "lifted_by"))
    usable_s = np.concatenate([np.empty(0), *(row["usable_s"] for row in rows)])
    if usable_s.sum() < FEWEST_SUMMARY_S:
        return result | {"usable_s": float(usable_s.sum())}
    column = {name: np.concatenate([row[name] for row in rows])[usable_s > 0] for name in rows[0]}
    usable_s = column["usable_s"]

    def median(values: Array) -> float:
        """Weighted by usable time, taking the higher on a tie."""
        return -float(np.quantile(-values.astype(float), 0.5, weights=usable_s, method="inverted_cdf"))

    lifts = {kind: usable_s[column["lifted_by"] == kind].sum() for kind in PICK_UPS}
    result |= {
        "usable_s": float(usable_s.sum()),
        "max_ibi_s": float(column["max_ibi_s"].max()),
        "suppression_ratio": float(np.average(column["suppression_ratio"], weights=usable_s)),
        "suppression_ratio_10_uv": float(np.average(column["inactive_share"], weights=usable_s)),
        "cycling": bool(column["cycling"][column["cycling_judged"]].mean() >= 0.5)
        if column["cycling_judged"].any()
        else None,
        "lifted_by": max(lifts, key=lifts.__getitem__) if sum(lifts.values()) >= usable_s.sum() / 4 else None,
    }
    if not median(column["masked"]):
        result |= {
            "pattern": Pattern(int(median(column["pattern"]))).name.lower(),
            "voltage_class": VoltageClass(int(median(column["voltage_class"]))).name.lower(),
            "grade": int(median(column["grade"])),
            "index": -median(-column["index"]),
            "confidence": median(column["confidence"]),
        }
    return result


def _summary_columns(windows: Windows) -> Columns:
    now = Assessment.of(windows)
    own = (
        "usable_s",
        "pattern",
        "voltage_class",
        "grade",
        "index",
        "confidence",
        "masked",
        "lifted_by",
        "cycling_judged",
    )
    return (
        {name: getattr(now, name) for name in own}
        | {name: getattr(now.measures, name) for name in ("max_ibi_s", "inactive_share", "cycling")}
        | {"suppression_ratio": now.segmentation.share_below(windows, windows.settings.suppression_uv)}
    )
