"""Finds the table in a CSV file: its encoding, its separator, its header, and the numbers in its cells."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from service.text_files import decode
from streaming.errors import InputError

MOST_ROWS = 1_000_000

_SEPARATORS = ",;\t|"
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "---", "–", "—", ".", "?"}
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


class NoTableError(InputError):
    pass


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    lines: list[int]
    above: Sequence[tuple[int, list[str]]] = ()  # the rows before the numbers begin, each with its line

    @property
    def key(self) -> str:
        """The name in lower case, with words apart: `Time_(s)` is `time s`."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)
        return " ".join(re.findall(r"[^\W_]+", spaced.lower()))

    def refuse(self, place: int, problem: str) -> InputError:
        return InputError(f"Line {self.lines[place]}, column {self.name!r}: {self.cells[place]!r} {problem}")

    @property
    def is_numeric(self) -> bool:
        filled = [cell for cell in self.cells if not is_blank(cell)]
        return 2 * sum(bool(_NUMBER.fullmatch(_bare(cell))) for cell in filled) > len(filled)

    def numbers(self, decimal_mark: str | None) -> list[float | None]:
        texts = [None if is_blank(cell) else _bare(cell) for cell in self.cells]
        mark = decimal_mark or self._decimal_mark([text or "" for text in texts])
        grouping = "." if mark == "," else ","
        shape = rf"[+-]?(\d{{1,3}}([{grouping}]\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d{{1,2}})?"
        numbers: list[float | None] = []
        for place, text in enumerate(texts):
            if text is not None and not (len(text) < 40 and _NUMBER.fullmatch(text) and re.fullmatch(shape, text)):
                raise self.refuse(place, "is not a number. Correct it, or leave the cell empty.")
            numbers.append(None if text is None else float(text.replace(grouping, "").replace(mark, ".")))
        return numbers

    def _decimal_mark(self, texts: list[str]) -> str:
        """A mark is the decimal one if it ever stands where no thousands separator could."""
        for text in texts:
            marks = re.findall(r"[.,]", text)
            if len(marks) > 1:
                return str(marks[-1]) if marks[0] != marks[-1] else ".,".replace(marks[0], "")
            if marks and not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
                return str(marks[0])
        for place, text in enumerate(texts):
            if "," in text:
                raise self.refuse(
                    place, "could have a decimal comma or a thousands one. Set decimal_mark (--decimal-mark)."
                )
        return "."


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def _bare(cell: str) -> str:
    return re.sub(r"[\s'’%]", "", cell).replace("−", "-")


def tidy_cell(cell: str) -> str:
    visible = "".join(c for c in unicodedata.normalize("NFKC", cell) if unicodedata.category(c) != "Cf")
    # Excel's ways of keeping a cell as text.
    return re.sub(r'^="(.*)"$|^\'(.*)$', lambda match: match[1] or match[2] or "", " ".join(visible.split()))


def read_columns(raw: bytes) -> list[Column]:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("This is a spreadsheet, not a CSV file. Save it as CSV and use that.")
    text = decode(raw).replace("\x00", "")
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    rows = max((_split(text, separator) for separator in (stated[1] if stated else _SEPARATORS)), key=_evenness)
    if len(rows) > MOST_ROWS:
        raise InputError(f"The file has {len(rows)} rows; the limit is {MOST_ROWS}.")
    # Titles and remarks may stand above the header. It is the last row before the numbers begin.
    first = next((place for place, (_, cells) in enumerate(rows) if _holds_data(cells)), len(rows))
    above = [cells for _, cells in rows[:first] if sum(map(bool, cells)) > 1]
    if not above or first == len(rows):
        raise NoTableError(
            "No table was found. It needs a header row that names a time column and a value column, then rows of both."
        )
    header = max(reversed(above[-2:]), key=lambda cells: sum(bool(cell) and cell[0] not in "([" for cell in cells))
    body = [(line, cells) for line, cells in rows[first:] if cells != header]
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"Line {line} has more cells than the header. If it has decimal commas, save it with semicolons."
            )
    lines = [line for line, _ in body]
    return [
        Column(name, [cells[place] if place < len(cells) else "" for _, cells in body], lines, rows[:first])
        for place, name in enumerate(header)
        if name
    ]


def _holds_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numeric = [cell for cell in filled if re.match(r"[+−-]?[.,]?\d|[A-Za-z]{3,9}\.? \d", cell) or is_blank(cell)]
    # A time in front is enough, or a first row with a spoilt value would be taken for the header.
    return len(numeric) >= 2 or (len(cells) > 1 and bool(re.fullmatch(r"\d[\d\s.,:/TZ+-]*(?i:[ap]m)?", cells[0])))


def _split(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [tidy_cell(cell) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} cannot be read as CSV: {error}.") from None
    return [(line, cells) for line, cells in rows if any(cells) and not re.match(r"#(?!N/A)|sep=", cells[0])]


def _evenness(rows: list[tuple[int, list[str]]]) -> tuple[int, int]:
    """How well a separator fits: it must split the header too, which a decimal comma does not."""
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return sum(widths.values()), max(widths.values(), default=0)
