"""A self-contained HTML report. Everything that is added to it is escaped."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from .. import __version__
from ..engine.core.progress import Progress
from ..engine.core.wording import figure
from ..engine.results.record import Record
from .charts.canvas import png_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem; background: white }
h1 { margin-bottom: 0 } h2 { margin-top: 2.2rem; border-bottom: 2px solid #21918c }
.meta, figcaption { color: #5f6b76; font-size: 0.9em }
.scroll { overflow-x: auto } table { border-collapse: collapse; margin: 0.8rem 0 }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #dde3e8; text-align: left }
td:first-child, th:first-child { white-space: nowrap }
th { background: #f1f5f7 } .number { text-align: right; font-variant-numeric: tabular-nums }
figure { margin: 1rem 0; break-inside: avoid } img { max-width: 100% }
.warning, .holds { padding: 0.4rem 0.8rem; margin: 0.5rem 0; border-left: 4px solid }
.warning { background: #fff6e5; border-color: #e08a00 }
.holds { background: #edf7ee; border-color: #2e8540 }
"""
_NUMBERS = (int, float, np.integer, np.floating)


def cell_text(value: object) -> str:
    if isinstance(value, (int, np.integer)):
        return f"{value:,}"
    return figure(float(value)) if isinstance(value, _NUMBERS) else str(value)


class Report:
    def __init__(self, title: str, progress: Progress) -> None:
        self._title, self._progress = title, progress
        self._parts: list[str] = []

    def section(self, title: str, text: str = "") -> None:
        self._progress.check()
        self._parts.append(f"<h2>{escape(title)}</h2>")
        if text:
            self.paragraph(text)

    def heading(self, title: str) -> None:
        self._parts.append(f"<h3>{escape(title)}</h3>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def verdict(self, holds: bool, text: str) -> None:
        self._parts.append(f'<p class="{"holds" if holds else "warning"}">{escape(text)}</p>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        listing = list(rows)
        kinds = [
            ' class="number"' if any(isinstance(row[index], _NUMBERS) for row in listing) else ""
            for index in range(len(header))
        ]
        lines = [
            "".join(
                f"<{tag}{kind}>{escape(cell_text(value))}</{tag}>"
                for kind, value in zip(kinds, row)
            )
            for tag, row in [("th", header), *(("td", row) for row in listing)]
        ]
        body = "\n".join(f"<tr>{line}</tr>" for line in lines)
        self._parts.append(f'<div class="scroll"><table>\n{body}\n</table></div>')

    def columns(self, table: Mapping[str, Iterable[object]], titles: Mapping[str, str]) -> None:
        """Some columns of a table, under those titles."""
        self.table(list(titles.values()), zip(*(table[key] for key in titles)))

    def history(self, record: Record) -> None:
        """How an input was made, as it records."""
        if record.history:
            self.section("How the realizations were made")
            for step in record.history:
                given = "; ".join(f"{key} = {value}" for key, value in step.parameters.items())
                self.paragraph(f"{step.algorithm}: {given}")
            self._list([*record.warnings, *record.notes])

    def _list(self, texts: Iterable[str]) -> None:
        self._parts.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>")

    def figure(self, chart: Figure, caption: str) -> None:
        self._progress.check()
        source = base64.b64encode(png_of(chart)).decode()
        self._parts.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{source}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def html(
        self, notes: Sequence[str], warnings: Sequence[str], parameters: Iterable[tuple[str, str]]
    ) -> str:
        """Finish the page. Warnings go first; what was assumed and the parameters go last."""
        if notes:
            self.section("What was assumed and done")
            self._list(notes)
        self.section("Parameters")
        self.table(["Parameter", "Value"], parameters)
        page = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(self._title)}</h1>",
            f'<p class="meta">CoDaSim {__version__}, '
            f"{datetime.now().astimezone():%Y-%m-%d %H:%M}</p>",
            *(f'<p class="warning">{escape(text)}</p>' for text in warnings),
            *self._parts,
            "</body></html>",
        ]
        return "\n".join(page)
