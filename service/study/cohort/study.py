"""From a manifest and its measured recordings to the report and the calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from service.clinical.calibration import Calibration
from service.moments import spoken_duration
from service.study.batch import Failure
from service.study.cohort.calibrate import calibration_section
from service.study.cohort.coupling import coupling_section
from service.study.cohort.features import early_features, features_section
from service.study.cohort.grades import grades_section
from service.study.cohort.groups import Sides, choose_sides, named
from service.study.cohort.members import FEATURE_KEY, Cohort, Recording
from service.study.cohort.periods import periods_section
from service.study.cohort.recordings import Measured, Plan
from service.study.cohort.regression import regression_section
from service.study.manifest import Manifest
from service.study.report.document import Report, Section
from streaming.errors import InputError


@dataclass(frozen=True)
class Study:
    """Making one checks the request, before any recording is read."""

    manifest: Manifest
    plan: Plan
    sides: Sides | None
    periods: Sequence[str]

    @classmethod
    def of(cls, manifest: Manifest, plan: Plan, affected: Sequence[str] = (), baseline: str | None = None) -> "Study":
        groups = list(dict.fromkeys(entry.group for entry in manifest.entries if entry.group))
        periods = list(dict.fromkeys(entry.period for entry in manifest.entries if entry.period))
        if baseline is not None:
            periods = list(dict.fromkeys([named(baseline, periods, "--baseline", "periods"), *periods]))
        return cls(manifest, plan, choose_sides(groups, affected), periods)

    def analyse(self, results: Mapping[Path, Measured | Failure]) -> tuple[Report, Calibration | None]:
        cohort, sides = self._cohort(results), self.sides
        early = early_features(cohort)
        sections: list[Section | None] = []
        calibration = None
        if sides:
            calibrated, calibration = calibration_section(cohort, sides)
            sections = [coupling_section(cohort, sides), calibrated, features_section(cohort, sides, early)]
        sections += [regression_section(cohort, early), periods_section(cohort), grades_section(cohort)]
        facts = [
            f"{len({recording.entry.infant for recording in cohort.recordings})} infants",
            f"{len(cohort.recordings)} of {len(self.manifest.entries)} recordings read",
            f"{spoken_duration(sum(recording.measured.duration_s for recording in cohort.recordings))} of EEG",
            " ".join(cohort.leads),
        ]
        # Last, since each analysis adds its exclusions.
        overview = self._overview(cohort, early)
        return Report("Cohort study", facts, cohort.simulated, [overview, *filter(None, sections)]), calibration

    def _cohort(self, results: Mapping[Path, Measured | Failure]) -> Cohort:
        outcomes = [(entry, results[entry.path]) for entry in self.manifest.entries]
        recordings = [Recording(entry, result) for entry, result in outcomes if isinstance(result, Measured)]
        cohort = Cohort(recordings, self.plan, self.sides, self.periods)
        for entry, result in outcomes:
            if isinstance(result, Failure):
                cohort.exclude(entry.infant, "everything", result.reason, entry.file)
            elif self.sides and entry.group is None:
                cohort.exclude(entry.infant, "group comparisons", "It has no group.", entry.file)
            elif self.periods and entry.period is None:
                cohort.exclude(entry.infant, "all but grading", "It has no period.", entry.file)
        if not recordings:
            _, file, _, reason = cohort.exclusions[0]
            raise InputError(f"No recording could be read. Paths count from the manifest's folder. {file}: {reason}")
        for infant in dict.fromkeys(r.entry.infant for r in recordings if r.entry.infant not in cohort.infants):
            cohort.exclude(infant, "group comparisons and regression", f"It has no recording in {self.periods[0]}.")
        return cohort

    def _overview(self, cohort: Cohort, early: pd.DataFrame) -> Section:
        section = Section("Cohort")
        recordings = pd.DataFrame(
            {
                "file": r.entry.file,
                "infant": r.entry.infant,
                "group": r.entry.group,
                "period": r.entry.period,
                "minutes": r.measured.duration_s / 60,
                "tpac_clean_minutes": len(r.measured.coupling) / 60,
                "manifest_grade": r.entry.grade,
                "our_grade": r.measured.grade,
                "simulated": r.measured.simulated,
                "leads": " ".join(r.measured.leads),
                "warnings": " ".join(r.measured.warnings),
            }
            for r in cohort.recordings
        )
        exclusions = pd.DataFrame(cohort.exclusions, columns=["infant", "file", "left_out_of", "reason"])
        features = pd.DataFrame(
            [(infant, *key, value) for key, column in early.items() for infant, value in column.dropna().items()],
            columns=["infant", *FEATURE_KEY, "value"],
        )
        section.tables = {"recordings": recordings, "exclusions": exclusions, "features": features}
        self._caveats(section, cohort, exclusions)
        section.show(
            "The recordings that were read.",
            recordings.groupby(["group", "period"] if self.periods else "group", sort=False, dropna=False)
            .agg(
                infants=("infant", "nunique"),
                recordings=("file", "count"),
                median_minutes=("minutes", "median"),
                median_tpac_clean_minutes=("tpac_clean_minutes", "median"),
            )
            .reset_index(),
        )
        section.show("Exclusions.", exclusions)
        noted = pd.Series([note for r in cohort.recordings for note in r.measured.warnings], name="warning")
        section.show("Warnings about recordings.", noted.value_counts().reset_index(name="recordings"))
        return section

    def _caveats(self, section: Section, cohort: Cohort, exclusions: pd.DataFrame) -> None:
        if self.sides is None:
            section.warn("The manifest has fewer than two groups, so none are compared and there is no calibration.")
        elif self.sides.known:
            section.say(f"Affected: {self.sides.affected_name}. Compared with: {self.sides.unaffected_name}.")
        else:
            section.warn(
                f"The groups' names do not say which is affected. {self.sides.affected_name} stands in, and beds will "
                "refuse the calibration until you run this again with --affected GROUP."
            )
        if unread := (exclusions.left_out_of == "everything").sum():
            section.warn(f"Files that could not be read: {unread}. See the exclusions.")
        if partly := exclusions[exclusions.left_out_of != "everything"].infant.nunique():
            section.warn(
                f"Infants left out of an analysis: {partly}. Those with little clean signal may be the sickest."
            )
        if others := sum(tuple(r.measured.leads) != cohort.leads for r in cohort.recordings):
            section.warn(
                f"Recordings off the commonest montage: {others}. They are left out of networks and calibration, and "
                "their reference may differ in the rest."
            )
        if cohort.simulated and not all(r.measured.simulated for r in cohort.recordings):
            section.warn("Real and simulated recordings are mixed, so all results count as simulated.")
        if len(self.periods) > 1:
            section.say(f"Group comparisons, regression and calibration use the period {self.periods[0]} alone.")
        if self.manifest.unread_columns:
            section.say(f"Columns of the manifest that were not read: {', '.join(self.manifest.unread_columns)}.")
