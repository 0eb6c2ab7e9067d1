"""Finds the experts' marks for each recording, in whichever form they come."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from algorithms.arrays import Bools
from service.study.seizures import helsinki, szcore
from service.study.seizures.annotations import quoted, seizure_spans
from service.study.seizures.folder import Recording, files_in
from service.study.seizures.marks import Marks, seconds_in
from service.study.seizures.texts import SeizureTexts
from streaming.edf.reader import EdfSource
from streaming.errors import InputError

ANNOTATIONS = "EDF+ annotations"


class UnmarkedError(InputError):
    """An expert has nothing for a recording, as opposed to something wrong."""


@dataclass(frozen=True)
class Expert:
    """One label file of the Helsinki kind, or a set of events files."""

    name: str
    table: helsinki.HelsinkiLabels | None
    events: dict[Path, Path]  # by recording
    unused: list[str]  # marks that no recording answers to

    def marks(self, recording: Path, duration_s: float, texts: SeizureTexts) -> tuple[Bools, list[str]]:
        if self.table and (infant := helsinki.infant_number(recording)) is not None:
            return self.table.marks(infant, duration_s)
        if self.table:
            raise UnmarkedError(f"It has no marks: {self.name} is for recordings named like eeg1.edf.")
        if recording not in self.events:
            wanted = f"{szcore.shared_stem(recording.name)}_events.tsv"
            raise UnmarkedError(f"It has no marks: there is no single {wanted} among the {self.name}.")
        return szcore.read_events(self.events[recording], duration_s, texts)


@dataclass(frozen=True)
class Labels:
    experts: Sequence[Expert]
    texts: SeizureTexts
    named: bool  # by the user, who then means no others
    unmarked_seizure_free: bool

    @property
    def files(self) -> list[Path]:
        return [path for e in self.experts for path in ([e.table.path] if e.table else e.events.values())]

    @property
    def are_helsinki(self) -> bool:
        return bool(helsinki.label_files(expert.table.path for expert in self.experts[:1] if expert.table))

    @property
    def warnings(self) -> list[str]:
        unused = list(dict.fromkeys(name for expert in self.experts for name in expert.unused))
        warnings = [f"Marks with no recording, so this is only part of their set: {quoted(unused)}."] * bool(unused)
        if self.are_helsinki and len(self.experts) < helsinki.EXPERTS:
            warnings.append(f"Only {len(self.experts)} of the Helsinki set's {helsinki.EXPERTS} experts are used.")
        return warnings

    def marks(self, recording: Path, source: EdfSource) -> Marks:
        if not self.experts:
            return self._annotated(source)
        try:
            read = [expert.marks(recording, source.duration_s, self.texts) for expert in self.experts]
        except UnmarkedError:
            if self.named or not seizure_spans(source.annotations, self.texts)[0]:
                raise
            return self._annotated(source)
        notes = tuple(note for _, notes in read for note in notes)
        return Marks(", ".join(e.name for e in self.experts), np.array([seconds for seconds, _ in read]), notes)

    def _annotated(self, source: EdfSource) -> Marks:
        spans, notes = seizure_spans(source.annotations, self.texts)
        denied = any(self.texts.meaning(note.text) == "denied" for note in source.annotations)
        if not (spans or denied or self.unmarked_seizure_free):
            raise UnmarkedError(
                "It has no marks: no label file, and no annotation of a seizure or of 'no seizure'. "
                "If an expert read it and found none, add --unmarked-seizure-free."
            )
        for onset_s, end_s in spans:
            if onset_s >= source.duration_s or end_s < 0:
                raise InputError(
                    f"It lasts {source.duration_s:.10g} s, but a seizure is marked at {onset_s:.10g} s. "
                    "Check that the annotations are this recording's."
                )
        return Marks(ANNOTATIONS, seconds_in(spans, source.duration_s)[np.newaxis], tuple(notes))


def find_experts(named: Sequence[Path], beside: dict[Path, str], recordings: Sequence[Recording]) -> list[Expert]:
    """From the files and folders that the user named, or else from the files beside the recordings."""
    if not named:
        return _experts_among(beside, "SzCORE events files", recordings)
    experts = []
    for place in named:
        files = files_in(place)
        if place.is_file() and place.suffix.lower() != ".tsv":
            experts.append(_table_expert(place, recordings))
        elif found := _experts_among(files, f"SzCORE events in {place.absolute().name}", recordings):
            experts += found
        else:
            raise InputError(
                f"--labels {place} has no marks for these recordings. It should be or hold annotations_2017_A.csv and "
                f"the like, or events files such as {szcore.shared_stem(recordings[0].path.name)}_events.tsv."
            )
    used = Counter(p.resolve() for e in experts for p in ([e.table.path] if e.table else set(e.events.values())))
    if twice := [path for path, count in used.items() if count > 1]:
        raise InputError(f"--labels names {twice[0]} twice, and it would count as two experts.")
    return experts


def _experts_among(files: dict[Path, str], name: str, recordings: Sequence[Recording]) -> list[Expert]:
    tables = helsinki.label_files(files)
    events = _events_expert(
        {path: own for path, own in files.items() if path.suffix.lower() == ".tsv"}, name, recordings
    )
    if tables and (not events.events or any(helsinki.infant_number(one.path) for one in recordings)):
        return [_table_expert(path, recordings) for path in tables]
    return [events] if events.events else []


def _table_expert(path: Path, recordings: Sequence[Recording]) -> Expert:
    table = helsinki.read_labels(path)
    present = {helsinki.infant_number(recording.path) for recording in recordings}
    return Expert(path.name, table, {}, [f"eeg{infant}" for infant in table.columns if infant not in present])


def _events_expert(files: dict[Path, str], name: str, recordings: Sequence[Recording]) -> Expert:
    """A file answers to the recording at the same place, or else to the only one with its name."""

    def keys(file: str) -> tuple[str, str]:
        stem = szcore.shared_stem(file).casefold()
        return f"/{stem}", PurePosixPath(stem).name

    by_key: dict[str, list[Path]] = {}
    for path, file in files.items():
        for key in keys(file):
            by_key.setdefault(key, []).append(path)
    namesakes = Counter(keys(recording.name)[1] for recording in recordings)
    events = {}
    for recording in recordings:
        place, stem = keys(recording.name)
        if len(found := by_key.get(place) or by_key.get(stem, []) * (namesakes[stem] == 1)) == 1:
            events[recording.path] = found[0]
    used = set(events.values())
    return Expert(name, None, events, [f for p, f in files.items() if p not in used and f.endswith("_events.tsv")])
