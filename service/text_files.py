"""Decodes text as editors and spreadsheets really save it, and writes tables that are safe to open in them."""

import codecs
import csv
import io
from collections.abc import Iterable


def decode(raw: bytes, fallback: str | None = "cp1252") -> str:
    """By the byte-order mark if there is one; otherwise UTF-16 or UTF-8 if it fits, and else the fallback."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\x00" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if fallback is None:
            raise
        text = _patched(raw, fallback) if encoding == "utf-8-sig" else raw.decode(encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def _patched(raw: bytes, fallback: str) -> str:
    """Text that has been through two editors. Each line is UTF-8 if it mostly is, and else the fallback."""

    def line_of(line: bytes) -> str:
        text = line.decode(errors="replace")
        stray, beyond_ascii = text.count("\N{REPLACEMENT CHARACTER}"), sum(not letter.isascii() for letter in text)
        return text if 2 * stray < beyond_ascii else line.decode(fallback, errors="replace")

    return "".join(map(line_of, raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))


def csv_lines(rows: Iterable[Iterable[object]]) -> str:
    def inert(cell: object) -> object:
        # A spreadsheet would run text that starts with one of these as a formula.
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell

    text = io.StringIO()
    csv.writer(text).writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue()
