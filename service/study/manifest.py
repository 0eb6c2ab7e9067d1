"""Reads a study's list of recordings, as people save it."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from service.history.outside.table import Column, is_blank, tidy_cell
from service.text_files import decode
from streaming.errors import InputError

LONGEST_LABEL = 60

_HEADINGS = {
    "file": r"(edf |eeg )?(file|recording|path|edf)s?( ?(name|path|id))?",
    "infant": r"(infant|baby|patient|subject|participant)( ?id)?",
    "group": r"group( name)?|arm",
    "grade": r"(eeg |background )?grade( 1 4)?",
    "sarnat": r"(total )?sarnat( total)?( score)?( 0 18)?|tss",
    "outcome": r"(adverse )?outcome",
    "period": r"period|time ?point",
}
_SEPARATORS = ",;\t|"
_ADVERSE = ("1", "yes", "y", "true", "adverse", "abnormal", "poor", "unfavourable", "unfavorable", "death", "died")
_FAVOURABLE = ("0", "no", "n", "false", "normal", "good", "favourable", "favorable")


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One row. Group, Sarnat total and outcome are the infant's, and are the same in all of its rows."""

    line: int
    file: str
    path: Path
    infant: str
    group: str | None = None
    sarnat: int | None = None
    adverse: bool | None = None
    grade: int | None = None
    period: str | None = None


@dataclass(frozen=True)
class Manifest:
    entries: list[Entry]
    unread_columns: list[str]


def read_manifest(path: Path) -> Manifest:
    try:
        columns, unread = _columns(path.read_bytes())
    except OSError as error:
        raise InputError(f"The manifest {path} cannot be read: {error.strerror}.") from None
    files, blanks = columns["file"], [None] * len(columns["file"].cells)
    infants, groups, periods = (
        _labels(columns[name]) if name in columns else blanks for name in ("infant", "group", "period")
    )
    grades = _whole_numbers(columns["grade"], 1, 4) if "grade" in columns else blanks
    totals = _whole_numbers(columns["sarnat"], 0, 18) if "sarnat" in columns else blanks
    outcomes = _outcomes(columns["outcome"]) if "outcome" in columns else blanks

    entries: dict[Path, Entry] = {}
    for place, (file, line, infant) in enumerate(zip(files.cells, files.lines, infants, strict=True)):
        if not file or infant is None:
            raise InputError(f"Line {line} names no {'infant' if file else 'file'}. Fill it in, or remove the row.")
        if (found := _locate(path.parent, file)) in entries:
            raise files.refuse(place, f"is on line {entries[found].line} too. A recording may count only once.")
        entries[found] = Entry(
            line=line,
            file=file,
            path=found,
            infant=infant,
            group=groups[place],
            sarnat=totals[place],
            adverse=outcomes[place],
            grade=grades[place],
            period=periods[place],
        )
    return Manifest(_share_within_infants(list(entries.values())), unread)


def _columns(raw: bytes) -> tuple[dict[str, Column], list[str]]:
    """The header is the first row that names a file and an infant column, under whichever separator gives one."""
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("The manifest is a spreadsheet, not a CSV file. Save it as CSV and use that.")
    text = decode(raw).replace("\x00", "")
    for separator in _SEPARATORS:
        rows = _rows(text, separator)
        for place, (_, header) in enumerate(rows):
            if {"file", "infant"} <= set(map(_meaning, header)):
                return _under(header, [row for row in rows[place + 1 :] if row[1] != header])
    raise InputError("The manifest needs a header row with the columns file and infant, and usually group.")


def _rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} of the manifest cannot be read as CSV: {error}.") from None
    # A remark stands alone in its row. Beside other cells, "#12" is an infant.
    return [(line, cells) for line, cells in rows if any(cells[1:]) or (any(cells) and cells[0][0] != "#")]


def _meaning(heading: str) -> str | None:
    key = Column(tidy_cell(heading), [], []).key
    return next((name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, key)), None)


def _under(header: list[str], body: list[tuple[int, list[str]]]) -> tuple[dict[str, Column], list[str]]:
    if not body:
        raise InputError("The manifest has a header but no rows. Add one row for each recording.")
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(f"Line {line} has more cells than the header. Put quotes around a cell with a comma.")
    columns: dict[str, Column] = {}
    for place, heading in enumerate(header):
        if (name := _meaning(heading)) in columns:
            raise InputError(f"The columns {columns[name].name!r} and {heading!r} both give the {name}. Rename one.")
        if name:
            cells = [row[place] if place < len(row) else "" for _, row in body]
            # A file's name is kept to the letter.
            columns[name] = Column(heading, cells if name == "file" else [*map(tidy_cell, cells)], [n for n, _ in body])
    return columns, [heading for heading in header if heading and not _meaning(heading)]


def _labels(column: Column) -> list[str | None]:
    """Spellings that differ only in case or a full stop are one label, spelt as it first was."""
    spellings: dict[str, str | None] = {}
    keys = [cell.casefold().rstrip(".") for cell in column.cells]
    for place, (cell, key) in enumerate(zip(column.cells, keys, strict=True)):
        if len(cell) > LONGEST_LABEL or not cell.isprintable():
            raise column.refuse(place, f"is no label. Use up to {LONGEST_LABEL} printable characters.")
        # "None" is a stage of encephalopathy.
        spellings.setdefault(key, None if is_blank(cell) and cell.lower() != "none" else cell)
    return [spellings[key] for key in keys]


def _whole_numbers(column: Column, lowest: int, highest: int) -> list[int | None]:
    # No value here reaches a thousand, so a comma is always a decimal one.
    numbers = replace(column, cells=[cell.replace(",", ".") for cell in column.cells]).numbers(".")
    for place, number in enumerate(numbers):
        if number is not None and number not in range(lowest, highest + 1):
            raise column.refuse(place, f"is not a whole number from {lowest} to {highest}.")
    return [None if number is None else int(number) for number in numbers]


def _outcomes(column: Column) -> list[bool | None]:
    words = [re.sub(r"[.,]0+$", "", cell.lower()) for cell in column.cells]
    for place, word in enumerate(words):
        if not is_blank(word) and word not in (*_ADVERSE, *_FAVOURABLE):
            raise column.refuse(place, "is not an outcome. Write 1 or adverse, 0 or normal, or leave it empty.")
    return [None if is_blank(word) else word in _ADVERSE for word in words]


def _locate(folder: Path, file: str) -> Path:
    """Windows users write backslashes, any letter case and no ending. A file not found is reported when read."""
    written = folder / file
    try:
        for path in (written, folder / tidy_cell(file).replace("\\", "/")):
            if path.is_file():
                return path.resolve()
        names = [f"{path.name}{ending}".casefold() for ending in ("", ".edf", ".bdf")]
        alike = [
            other for other in path.parent.iterdir() if tidy_cell(other.name).casefold() in names and other.is_file()
        ]
    except OSError:
        return written
    return alike[0].resolve() if len(alike) == 1 else written


def _share_within_infants(entries: Sequence[Entry]) -> list[Entry]:
    shared = list(entries)
    for field, words in (("group", "group"), ("sarnat", "Sarnat total"), ("adverse", "outcome")):
        first: dict[str, Entry] = {}
        for entry in (entry for entry in entries if getattr(entry, field) is not None):
            earlier = first.setdefault(entry.infant, entry)
            if getattr(earlier, field) != getattr(entry, field):
                raise InputError(
                    f"Lines {earlier.line} and {entry.line} give the infant {entry.infant!r} a different {words}. "
                    "An infant has one: correct it, or leave the later cells empty."
                )
        shared = [replace(entry, **{field: getattr(first.get(entry.infant, entry), field)}) for entry in shared]
    return shared
