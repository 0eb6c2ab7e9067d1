"""A report: one self-contained HTML page with no script, and its tables as CSV files."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from algorithms.settings import METHOD_VERSION
from service.text_files import csv_lines

INK, ACCENT, MUTED = "#0d2440", "#c2570c", "#8a94a0"
WIDTH_INCHES = 10.4
MOST_ROWS_SHOWN = 40

_STYLE: dict[Any, object] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "neotrend",
    # A group's name is text, whatever signs it holds.
    "text.parse_math": False,
}


@dataclass
class Section:
    """Figures are drawn only when the page is, so the numbers can be had without them."""

    title: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    _parts: list[Callable[[], str]] = field(default_factory=list)

    def say(self, text: str) -> None:
        self._parts.append(lambda: f"<p>{escape(text)}</p>")

    def warn(self, text: str) -> None:
        """Also shown at the top of the report, and on the terminal."""
        self.warnings.append(text)
        self.say(text)

    def show(self, caption: str, rows: pd.DataFrame) -> None:
        if not rows.empty:
            self._parts.append(lambda: _table(caption, rows))

    def draw(self, caption: str, height_inches: float, paint: Callable[[Figure], None]) -> None:
        self._parts.append(lambda: _figure(caption, height_inches, paint))

    def html(self) -> str:
        listed = ", ".join(f"{name}.csv" for name in self.tables)
        return "\n".join([*(part() for part in self._parts), f'<p class="facts">Tables: {listed}</p>' * bool(listed)])


@dataclass(frozen=True)
class Report:
    title: str
    facts: Sequence[str]
    simulated: bool
    sections: Sequence[Section]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for section in self.sections for name, table in section.tables.items()}

    @property
    def warnings(self) -> list[str]:
        return [warning for section in self.sections for warning in section.warnings]

    def files(self, page_name: str) -> dict[str, bytes]:
        return {page_name: self._page().encode()} | {f"{name}.csv": _csv(rows) for name, rows in self.tables.items()}

    def _page(self) -> str:
        css = files("service.reports").joinpath("page.css").read_text()
        css += files("service.study.report").joinpath("study.css").read_text()
        mark = ' <span class="simulated">Simulated</span>' * self.simulated
        notes = ["Simulated recordings check the software. They say nothing about infants."] * self.simulated
        items = "".join(f"<li>{escape(note)}</li>" for note in (*notes, *self.warnings))
        numbered = list(enumerate(self.sections))
        links = " ".join(f'<a href="#part-{number}">{escape(part.title)}</a>' for number, part in numbered)
        body = "\n".join(
            f'<section id="part-{number}"><h2>{escape(part.title)}</h2>\n{part.html()}</section>'
            for number, part in numbered
        )
        return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(self.title)}</title><style>{css}</style></head><body><main>
<h1>{escape(self.title)}{mark}</h1><p class="facts">{escape(" · ".join(self.facts))}</p><nav>{links}</nav>
{f'<div class="triage"><ul>{items}</ul></div>' if items else ""}
{body}</main>
<footer>neotrend is research software, not a certified medical device. It shows evidence and gives no advice on
treatment. Intervals are 95 %. Method version {METHOD_VERSION}.</footer></body></html>
"""


def _csv(rows: pd.DataFrame) -> bytes:
    cells = [[None if pd.isna(cell) else cell for cell in row] for row in rows.itertuples(index=False)]
    # The mark tells Excel that this is UTF-8.
    return csv_lines([list(rows.columns), *cells]).encode("utf-8-sig")


def _cell(value: object) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format(value, ".0f" if 1000 <= abs(value) < 1e6 else ".3g").replace("-", "−")
    return escape(str(value))


def _table(caption: str, rows: pd.DataFrame) -> str:
    kinds = [' class="number"' if kind.kind in "if" else "" for kind in rows.dtypes]
    head = "".join(f"<th{kind}>{escape(name.replace('_', ' '))}</th>" for kind, name in zip(kinds, rows, strict=True))
    body = "\n".join(
        "<tr>" + "".join(f"<td{kind}>{_cell(cell)}</td>" for kind, cell in zip(kinds, row, strict=True)) + "</tr>"
        for row in rows.head(MOST_ROWS_SHOWN).itertuples(index=False)
    )
    caption += f" The first {MOST_ROWS_SHOWN} of {len(rows)} rows." if len(rows) > MOST_ROWS_SHOWN else ""
    return f'<div class="scrolls"><table><caption>{escape(caption)}</caption><tr>{head}</tr>\n{body}</table></div>'


def _figure(caption: str, height_inches: float, paint: Callable[[Figure], None]) -> str:
    drawn = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        # The browser sets the text, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((WIDTH_INCHES, height_inches), layout="constrained")
        paint(figure)
        figure.savefig(drawn, format="svg", metadata={"Date": None, "Creator": None})
    image = (
        f'<img alt="{escape(caption)}" src="data:image/svg+xml;base64,{base64.b64encode(drawn.getvalue()).decode()}">'
    )
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"
