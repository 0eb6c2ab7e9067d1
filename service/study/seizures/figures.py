"""The cohort's tables and figures, from its recordings' comparisons."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np
import pandas as pd

from algorithms.arrays import Array, Float64
from algorithms.study.cutoff import Estimate
from algorithms.study.resampling import Resampling, area_under_curve
from service.study.seizures.comparison import HOUR_S, Comparison


class Figures:
    def __init__(self, comparisons: Sequence[Comparison]) -> None:
        self.comparisons = comparisons
        self._by_infant: dict[str, list[Comparison]] = {}
        for one in comparisons:
            self._by_infant.setdefault(one.recording.infant, []).append(one)
        self.seizure_scores = [np.concatenate([c.seizure_scores for c in own]) for own in self._by_infant.values()]
        self.other_scores = [np.concatenate([c.other_scores for c in own]) for own in self._by_infant.values()]
        self._resampling = Resampling(len(self._by_infant))

    @cached_property
    def recordings(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"file": one.recording.name, "infant": one.recording.infant, "marks": one.marks.source}
            | {"leads": " ".join(one.detected.leads), **one.counts}
            | {"auc": area_under_curve(one.seizure_scores, one.other_scores), "notes": " ".join(one.marks.notes)}
            for one in self.comparisons
        )

    @cached_property
    def infants(self) -> pd.DataFrame:
        grouped = self.recordings.groupby("infant", sort=False)
        table = grouped[list(self.comparisons[0].counts)].sum().reset_index()
        table.insert(1, "recordings", grouped.size().to_numpy())
        return table.assign(auc=list(map(area_under_curve, self.seizure_scores, self.other_scores)))

    @cached_property
    def totals(self) -> dict[str, int]:
        summed = self.infants.drop(columns=["infant", "auc"]).sum()
        return {
            "infants": len(self.infants),
            "infants_with_seizures": int((self.infants.seizure_s > 0).sum()),
            "infants_with_auc": int(self.infants.auc.count()),
            "hours_compared": len(self.hours),
        } | {name: int(total) for name, total in summed.items()}

    @cached_property
    def hours(self) -> pd.DataFrame:
        rows = [(one.recording.name, one.recording.infant, *hour) for one in self.comparisons for hour in one.hours()]
        return pd.DataFrame(
            rows, columns=["file", "infant", "start_s", "duration_s", "experts_min_per_h", "our_min_per_h"]
        )

    @cached_property
    def events(self) -> pd.DataFrame:
        rows = [
            {"file": one.recording.name, "infant": one.recording.infant, **asdict(event)}
            for one in self.comparisons
            for event in one.events
        ]
        return pd.DataFrame(rows, columns=["file", "infant", "onset_s", "duration_s", "outcome"])

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        resampling, rate, infants = self._resampling, self._resampling.rate, self.infants

        def column(name: str) -> Array:
            values: Array = infants[name].to_numpy(np.float64)
            return values

        hours, false, found = column("duration_s") / HOUR_S, column("false_detections"), column("detected_seizures")
        quiet_s = column("scored_non_seizure_s")
        seizure_free = column("seizure_s") + column("disputed_s") == 0
        scored_seizure: list[Float64] = [own[np.isfinite(own)] for own in self.seizure_scores]
        places = {infant: place for place, infant in enumerate(infants.infant)}
        hourly = resampling.agreement(
            np.array([places[infant] for infant in self.hours.infant], dtype=np.int64),
            self.hours.our_min_per_h.to_numpy(np.float64),
            self.hours.experts_min_per_h.to_numpy(np.float64),
        )
        whole = resampling.agreement(np.arange(len(infants)), column("flagged_s") / 60, column("seizure_s") / 60)
        return {
            "auc_pooled": resampling.auc(self.seizure_scores, self.other_scores),
            "auc_median_by_infant": resampling.median(column("auc")),
            "auc_pooled_scored_time": resampling.auc(scored_seizure, self.other_scores),
            "second_sensitivity": rate(column("flagged_seizure_s"), column("seizure_s")),
            "second_specificity": rate(quiet_s - column("flagged_non_seizure_s"), quiet_s),
            "event_sensitivity": rate(found, column("seizures")),
            "event_precision": rate(found, found + false),
            "event_f1": rate(2 * found, found + false + column("seizures")),
            "false_detections_per_h": rate(false, hours),
            "false_detections_per_scored_h": rate(false, column("scored_s") / HOUR_S),
            "false_detections_by_every_expert_per_h": rate(column("false_detections_by_every_expert"), hours),
            "infant_sensitivity": rate(found > 0, column("seizures") > 0),
            "infant_specificity": rate(seizure_free & (column("flagged_s") == 0), seizure_free),
            **_with_unit("hourly_burden", hourly, "min_per_h"),
            **_with_unit("infant_burden", whole, "min"),
        }


def _with_unit(prefix: str, agreement: dict[str, Estimate], unit: str) -> dict[str, Estimate]:
    return {
        f"{prefix}_{name}" + f"_{unit}" * (name not in ("concordance", "correlation")): estimate
        for name, estimate in agreement.items()
    }
