"""From a folder to the files of a result. Marks are checked first, so that a mistake in them costs no analysis."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path

from algorithms.arrays import plain
from algorithms.settings import METHOD_VERSION
from algorithms.study.resampling import RESAMPLES
from service.study.batch import Failure, for_each
from service.study.report.document import Report
from service.study.seizures import helsinki, szcore
from service.study.seizures.comparison import EVENT_RULES, Comparison
from service.study.seizures.detections import Plan, detect_in_file
from service.study.seizures.figures import Figures
from service.study.seizures.folder import OURS, Recording, files_in, recordings_among
from service.study.seizures.labels import Labels, find_experts
from service.study.seizures.marks import Consensus, Marks
from service.study.seizures.reduced import Reduction
from service.study.seizures.report import seizures_report
from streaming.edf.reader import EdfSource
from streaming.errors import InputError

DETECTIONS = "detections"
_MOST_REASONS_TOLD = 5


@dataclass
class SeizureStudy:
    recordings: Sequence[Recording]
    labels: Labels
    plan: Plan
    consensus: Consensus
    _reasons: dict[Path, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        folder: Path,
        plan: Plan,
        *,
        labels: Sequence[Path] = (),
        consensus: Consensus = "unanimous",
        infant_folders: bool = False,
        unmarked_seizure_free: bool = False,
    ) -> "SeizureStudy":
        files = files_in(folder)
        if not (recordings := recordings_among(files, infant_folders)):
            raise InputError(f"There is no EDF or BDF file in {folder}. Name the folder that holds the recordings.")
        if folder.is_file():
            files = {path: path.name for path in folder.parent.iterdir()}
        experts = find_experts(labels, files, recordings)
        if experts and unmarked_seizure_free:
            raise InputError(
                "--unmarked-seizure-free is for EDF+ annotations, but these recordings have label files. "
                "Give a seizure-free one a file that says so."
            )
        return cls(recordings, Labels(experts, plan.texts, bool(labels), unmarked_seizure_free), plan, consensus)

    @property
    def left_out(self) -> dict[str, str]:
        return {one.name: self._reasons[one.path] for one in self.recordings if one.path in self._reasons}

    def read_marks(self, on_progress: Callable[[int], None]) -> dict[Path, Marks]:
        marks: dict[Path, Marks] = {}
        by_path = {recording.path: recording for recording in self.recordings}
        owners: dict[object, Recording] = {}
        for path, result in for_each(self._marks_of, list(by_path), jobs=1):
            if isinstance(result, Failure):
                self._reasons[path] = result.reason
            elif twins := [owners[key] for key in self._identities(by_path[path]) if key in owners]:
                self._reasons[path] = f"It is the same recording as {twins[0].name}, which may count only once."
            else:
                owners |= dict.fromkeys(self._identities(by_path[path]), by_path[path])
                marks[path] = result
            on_progress(len(marks) + len(self._reasons))
        self._require_some()
        return marks

    def compare(self, marks: dict[Path, Marks], jobs: int | None, on_progress: Callable[[int], None]) -> Figures:
        results = {}
        for done, (path, result) in enumerate(for_each(partial(detect_in_file, self.plan), list(marks), jobs), 1):
            if isinstance(result, Failure):
                self._reasons[path] = result.reason
            else:
                results[path] = result
            on_progress(done)
        self._require_some()
        kept = (recording for recording in self.recordings if recording.path in results)
        return Figures([Comparison(one, marks[one.path], results[one.path], self.consensus) for one in kept])

    def files(self, figures: Figures) -> tuple[Report, dict[str, bytes]]:
        report = seizures_report(figures, self.labels, self.left_out, self.plan.leads)
        files = report.files("report.html") | {"seizures.json": self._json(figures, report)}
        files[f"{DETECTIONS}/{OURS}"] = b"These are neotrend's detections, and no expert's marks.\n"
        for one in figures.comparisons:
            files[f"{DETECTIONS}/{szcore.shared_stem(one.recording.name)}_events.tsv"] = szcore.events_file(
                one.detected.detections, one.detected.duration_s, one.detected.started_at
            )
        return report, files

    def _marks_of(self, path: Path) -> Marks:
        source = EdfSource(path, self.plan.reading)
        marks = self.labels.marks(path, source)
        if self.plan.leads:
            Reduction(source.description, self.plan.leads)
        return marks

    def _identities(self, recording: Recording) -> list[object]:
        """Two files that share any of these are one recording."""
        column = helsinki.infant_number(recording.path) if any(e.table for e in self.labels.experts) else None
        return [recording.path.resolve(), szcore.shared_stem(recording.name).casefold(), *([column] if column else [])]

    def _require_some(self) -> None:
        if len(left_out := self.left_out) < len(self.recordings):
            return
        reasons = [f"{name}: {reason}" for name, reason in left_out.items()]
        more = len(reasons) - _MOST_REASONS_TOLD
        lines = ["No recording can be scored.", *reasons[:_MOST_REASONS_TOLD], *[f"And {more} more."] * (more > 0)]
        if not self.labels.experts:
            lines.append("If the marks are elsewhere, name them with --labels; if in other words, with --seizure-text.")
        raise InputError("\n".join(lines))

    def _json(self, figures: Figures, report: Report) -> bytes:
        content = {
            "method_version": METHOD_VERSION,
            "method_settings": asdict(self.plan.settings),
            "simulated": report.simulated,
            "marks": list(figures.recordings.marks.unique()),
            "consensus": self.consensus,
            "electrodes": list(self.plan.leads) or None,
            "timescoring": {"version": version("timescoring"), **EVENT_RULES},
            "resamples": RESAMPLES,
            "totals": figures.totals,
            "figures": {
                name: {"value": estimate.value, "low": estimate.interval[0], "high": estimate.interval[1]}
                for name, estimate in figures.estimates.items()
            },
            "left_out": [{"file": name, "reason": reason} for name, reason in self.left_out.items()],
            "warnings": report.warnings,
        }
        return json.dumps(plain(content), indent=1, allow_nan=False).encode() + b"\n"
