"""The header and rows of a file of marks, as people save it."""

import csv
import io
from collections.abc import Callable
from functools import cache
from pathlib import Path

from service.history.outside.table import tidy_cell
from service.text_files import decode
from streaming.errors import InputError

Row = tuple[int, list[str]]  # with its line

_SEPARATORS = "\t,;|"
_MOST_TITLE_LINES = 50


def read_rows(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> tuple[list[str], list[Row]]:
    """Titles above the header, remarks, empty rows and repeats of the header are passed over."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB")):
        raise InputError("It is a spreadsheet or a MATLAB file, not text. Use a CSV or TSV file.")
    text = decode(raw).replace("\x00", "")
    top = "\n".join(text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES])
    headers = [
        (line, separator, cells)
        for separator in _SEPARATORS
        for line, cells in _rows(top, separator)
        if is_header(cells)
    ]
    if not headers:
        raise InputError(f"It needs a header row with {wanted}.")
    header_line, separator, header = min(headers, key=lambda found: (found[0], -len(found[2])))
    body = [(line, cells) for line, cells in _rows(text, separator) if line > header_line]
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(f"Line {line} has more cells than the header. Check its separators.")
    # A lone heading, such as 1, may be a value too.
    repeat = header if sum(map(bool, header)) > 1 else None
    return header, [(line, cells + [""] * (len(header) - len(cells))) for line, cells in body if cells != repeat]


def _rows(text: str, separator: str) -> list[Row]:
    # A million cells hold three different values.
    tidy = cache(tidy_cell)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, list(map(tidy, cells))) for cells in reader]
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} cannot be read as a table: {error}.") from None
    return [(line, cells) for line, cells in rows if any(cells) and not _is_remark(cells[0])]


def _is_remark(first_cell: str) -> bool:
    # Excel's errors, such as #N/A, are values.
    return first_cell.startswith("#") and not (first_cell[1:2].isupper() and first_cell.isupper())
