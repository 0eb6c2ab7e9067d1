"""The label files of the Helsinki set: one for each expert, a column for each infant, a row for each second."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from algorithms.arrays import Bools
from service.history.outside.table import Column, is_blank
from service.study.seizures.marks import require_same_length, second_count
from service.study.seizures.rows import read_rows
from streaming.errors import InputError

EXPERTS = 3
CREDIT = "Stevenson, Tapani, Lauronen and Vanhatalo, Sci. Data 6:190039 (2019), CC BY 4.0"

_FILE_NAME = re.compile(r"annotations_2017_([a-z])(_fixed)?\.csv", re.IGNORECASE)
_HEADING = re.compile(r"(?:x|eeg ?)?0*([1-9]\d{0,5})(?:\.edf|\.0+)?", re.IGNORECASE)
_VALUE = re.compile(r"([01])(?:[.,]0+)?")
# Expert A's first file runs on in two columns, to the length of column 1: infant, rows, and the others' rows.
_OVERRUNS = {(2, 6993): 3761, (3, 6993): 4412}


@dataclass(frozen=True)
class HelsinkiLabels:
    path: Path
    columns: dict[int, Bools]

    def marks(self, infant: int, duration_s: float) -> tuple[Bools, list[str]]:
        if infant not in self.columns:
            raise InputError(f"It has no marks: {self.path.name} has no column {infant}.")
        column, notes = self.columns[infant], []
        if self.path.name.lower() == "annotations_2017_a.csv" and (rows := _OVERRUNS.get((infant, len(column)))):
            notes.append(f"{self.path.name} has a known overrun past the recording's end, which was left out.")
            column = column[:rows]
        require_same_length(self.path.name, len(column), duration_s)
        return np.append(column, [False, False])[: second_count(duration_s)], notes


def infant_number(recording: Path) -> int | None:
    match = re.fullmatch(r"eeg(\d{1,6})", recording.stem, re.IGNORECASE)
    return int(match[1]) if match else None


def label_files(paths: Iterable[Path]) -> list[Path]:
    """One for each expert. A corrected file replaces the first one."""
    found: dict[tuple[str, bool], Path] = {}
    for path in paths:
        if match := _FILE_NAME.fullmatch(path.name):
            first = found.setdefault((match[1].upper(), bool(match[2])), path)
            if first != path:
                raise InputError(f"{first} and {path} are the same expert's. Name the files to use with --labels.")
    return list({expert: path for (expert, _), path in sorted(found.items())}.values())


def read_labels(path: Path) -> HelsinkiLabels:
    try:
        header, body = read_rows(path, _is_header, "the infants' numbers, such as 1,2,3")
        lines, columns = [line for line, _ in body], {}
        for place, heading in enumerate(header):
            if match := _HEADING.fullmatch(heading):
                columns[int(match[1])] = _seconds(Column(heading, [cells[place] for _, cells in body], lines))
    except InputError as error:
        raise InputError(f"{path} cannot be read as Helsinki labels. {error}") from None
    return HelsinkiLabels(path, columns)


def _is_header(cells: list[str]) -> bool:
    """One other column, such as a count of seconds, may stand among the infants."""
    numbers = [int(match[1]) for cell in cells if (match := _HEADING.fullmatch(cell))]
    others = [cell for cell in cells if cell and not _HEADING.fullmatch(cell)]
    distinct = len(set(numbers)) == len(numbers)
    return distinct and len(others) < min(2, len(numbers)) and not any(map(_VALUE.fullmatch, others))


def _seconds(column: Column) -> Bools:
    meanings = {cell: _meaning(cell) for cell in set(column.cells)}
    values = np.array([meanings[cell] for cell in column.cells], dtype=np.float64)
    values = values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]
    if (wrong := np.flatnonzero(~(values >= 0))).size:
        raise column.refuse(int(wrong[0]), "is neither 0 nor 1. Only the rows after a recording's end may be empty.")
    seizure: Bools = values == 1
    return seizure


def _meaning(cell: str) -> float:
    """NaN for an empty cell, and -1 for a wrong one."""
    if match := _VALUE.fullmatch(cell):
        return int(match[1])
    return np.nan if is_blank(cell) else {"false": 0, "true": 1}.get(cell.lower(), -1)
