"""The background of a whole recording."""

from contextlib import suppress

import numpy as np

from algorithms.arrays import Array
from algorithms.background.assessment import LOOK_BACK_S, WINDOW_S, Assessment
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
    result: dict[str, object] = dict.fromkeys((*names, "suppression_ratio_10_uv", "cycling", "lifted_by", "hidden_by"))
    if not rows:
        return result | {"usable_s": 0.0}
    column = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}

    def commonest(name: str, least_share: float) -> str | None:
        """Of a column's causes, if together they have this share of the signal."""
        seconds = {cause: column["signal_s"][column[name] == cause].sum() for cause in set(column[name]) - {None}}
        enough = seconds and sum(seconds.values()) >= least_share * column["signal_s"].sum()
        return max(sorted(seconds), key=seconds.__getitem__) if enough else None

    result |= {"lifted_by": commonest("lifted_by", 0.25), "hidden_by": commonest("hidden_by", 0.5)}
    result["usable_s"] = float(column["usable_s"].sum())
    if column["usable_s"].sum() < FEWEST_SUMMARY_S:
        return result
    column = {name: values[column["usable_s"] > 0] for name, values in column.items()}
    usable_s = column["usable_s"]

    result |= {
        "max_ibi_s": float(column["max_ibi_s"].max()),
        "suppression_ratio": float(np.average(column["suppression_ratio"], weights=usable_s)),
        "suppression_ratio_10_uv": float(np.average(column["inactive_share"], weights=usable_s)),
        "cycling": bool(column["cycling"][column["cycling_judged"]].mean() >= 0.5)
        if column["cycling_judged"].any()
        else None,
    }
    classed = ~column["hidden_by"].astype(bool)

    def median(values: Array) -> float:
        """Over the windows that have a class, weighted by usable time, and taking the higher on a tie."""
        ordered = -values[classed].astype(float)
        return -float(np.quantile(ordered, 0.5, weights=usable_s[classed], method="inverted_cdf"))

    if classed.any() and not result["hidden_by"]:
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
        "hidden_by",
        "lifted_by",
        "cycling_judged",
    )
    return (
        {name: getattr(now, name) for name in own}
        | {name: getattr(now.measures, name) for name in ("max_ibi_s", "inactive_share", "cycling")}
        | {"suppression_ratio": now.segmentation.share_below(windows, windows.settings.suppression_uv)}
        | {"signal_s": windows.totals(windows.signal_s)}
    )
