"""Delimited text, GSLIB files and workbooks, as a header and rows of text."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, listed
from .encoding import decoded
from .guessing import holds_numbers
from .headers import Lines, find_header, is_header
from .numbers import looks_numeric
from .spreadsheets import Sheets, read_workbook

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_SUMMARY = re.compile(
    r"((grand )?totals?|sum|count|mean|average|avg|median|min(imum)?|max(imum)?|sd|std\.? ?dev\w*"
    r"|promedio|m[eé]dia|summe|mittelwert|moyenne)[.:]?",
    re.IGNORECASE,
)
#: Reads a workbook in the old .xls format, for which QGIS and pandas each bring their own.
SheetReader = Callable[[Path], Sheets]


@dataclass(frozen=True)
class Layout:
    """What the user says about a file; whatever is empty is detected.

    header_row is the number of the line with the column names, from 1.
    """

    sheet: str = ""
    encoding: str = ""
    header_row: int | None = None


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def texts(self, name: str) -> list[str]:
        index = self.header.index(name)
        return [row[index] for row in self.rows]


def read_text_table(
    path: Path, layout: Layout, read_xls: SheetReader, progress: Progress
) -> TextTable:
    if path.suffix.lower() in WORKBOOKS:
        is_old = path.suffix.lower() == ".xls" and not zipfile.is_zipfile(path)
        return _chosen_sheet((read_xls if is_old else read_workbook)(path), layout, progress)
    text, found = decoded(path.read_bytes(), layout.encoding)
    if not layout.encoding and not found.startswith("utf"):
        progress.warn(
            f"The file is not Unicode, and was read as {found}. If accents look wrong, give its "
            "encoding."
        )
    if "\0" in text:
        raise InputError("It is not a text file or a workbook.")
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    gslib = None if layout.header_row else _gslib(lines)
    return gslib or _with_header(
        _delimited(lines, layout.header_row, progress), layout.header_row, progress
    )


def _gslib(lines: list[str]) -> TextTable | None:
    """A title, the number of variables, a line naming each, then values split by blanks."""
    start = re.fullmatch(r"\s*(\d+)(\s+[-+.\deE]+)*\s*", lines[1]) if len(lines) > 3 else None
    count = int(start[1]) if start else 0
    header = [line.strip() for line in lines[2 : 2 + count]]
    body = [
        (number, line.split())
        for number, line in enumerate(lines[2 + count :], 3 + count)
        if line.strip()
    ]
    if (
        not count
        or not body
        or any(not name or all(map(looks_numeric, name.split())) for name in header)
    ):
        return None
    for number, cells in body:
        if len(cells) != count:
            raise InputError(
                f"Line {number} has {counted(len(cells), 'value')}, and the GSLIB header names "
                f"{count}."
            )
    return TextTable(
        _distinct(header), [cells for _, cells in body], [number for number, _ in body]
    )


def _split(lines: list[str], separator: str) -> Lines:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"Line {reader.line_num} cannot be read ({error}). Check its quotation marks."
        ) from None


def _delimited(lines: list[str], header_row: int | None, progress: Progress) -> Lines:
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE)
    if declared:
        return _split(["", *lines[1:]], declared[1])
    if lines[0].startswith("/*"):  # a description, as in the files of data libraries
        end = next((at + 1 for at, line in enumerate(lines) if line.strip().endswith("*/")), 0)
        lines = [""] * end + lines[end:]
    start = [line for line in lines[(header_row or 1) - 1 :] if line.strip()][:200]

    def agreement(separator: str) -> float:
        """The share of lines with the usual width, provided that a header has it too."""
        rows = [cells for _, cells in _split(start, separator) if any(cells)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        headed = any(
            abs(len(cells) - width) <= 1 and is_header(cells, width) for cells in rows[:30]
        )
        return (
            round(count / len(rows) * (1 if headed else 0.5), 1) * (0.6 if separator == " " else 1)
            if rows
            else 0
        )

    separator = max(";\t|, ", key=agreement)
    rows = _split(lines, separator)
    progress.check()
    if separator == " ":
        width = Counter(len(cells) for _, cells in rows if cells).most_common(1)
        for number, cells in rows:
            if (
                cells
                and number > (header_row or 0)
                and len(cells) != width[0][0]
                and sum(map(looks_numeric, cells)) > len(cells) / 2
            ):
                raise InputError(
                    f"Line {number} has {counted(len(cells), 'value')} where others have "
                    f"{width[0][0]}. Fill its gaps with NA."
                )
    # After a comma, an extra value could be a decimal, unless R's quotation marks show otherwise.
    is_quoted = all(line.startswith('"') for line in start)
    return _with_row_names(rows) if separator != "," or is_quoted else rows


def _with_row_names(lines: Lines) -> Lines:
    """R's write.table gives each row a name, and no name to that column."""
    filled = [cells for _, cells in lines if any(cells)]
    body = filled[1:]
    if (
        body
        and all(len(cells) == len(filled[0]) + 1 and cells[-1] for cells in body)
        and len({cells[0] for cells in body}) == len(body)
        and len(filled[0]) > 1
        and any(map(looks_numeric, body[0]))
    ):
        return [(at, ["row_name", *cells] if cells is filled[0] else cells) for at, cells in lines]
    return lines


def _chosen_sheet(sheets: Sheets, layout: Layout, progress: Progress) -> TextTable:
    filled = {name: list(enumerate(rows, 1)) for name, rows in sheets.items() if rows}
    if (layout.sheet and layout.sheet not in filled) or not filled:
        raise InputError(
            f'It has no sheet "{layout.sheet}" with data. Its sheets are: {listed(sheets, 20)}.'
        )
    name = layout.sheet or next(iter(filled))
    if not layout.sheet and len(filled) > 1:
        widths = {one: _numeric_width(lines, layout, progress) for one, lines in filled.items()}
        name = max(filled, key=lambda one: min(widths[one], 2))  # a cover has no table of numbers
        others = [one for one in filled if one != name]
        (progress.warn if max(widths[one] for one in others) > 0 else progress.note)(
            f'The sheet "{name}" was read, and not {listed(others)}. Name a sheet to read another.'
        )
    return _with_header(filled[name], layout.header_row, progress)


def _numeric_width(lines: Lines, layout: Layout, progress: Progress) -> int:
    """How many columns of numbers a sheet has; -1 if it is no table."""
    try:
        table = _with_header(lines[:500], layout.header_row, progress.muted())
    except InputError:
        return -1
    return sum(holds_numbers(table.texts(name)) for name in table.header)


def _with_header(lines: Lines, header_row: int | None, progress: Progress) -> TextTable:
    found = find_header(lines, header_row, progress)
    header, body, repeats = found.names, found.body, [cells for _, cells in found.block]
    extras = [
        number
        for number, cells in body
        if cells in repeats or (cells[0].startswith("#") and not any(map(looks_numeric, cells)))
    ]
    if extras:
        progress.note(
            f"Comments or repeated column names were passed over, in line {listed(extras)}."
        )
    body = _without_summaries([one for one in body if one[0] not in extras], progress)
    for number, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"Line {number} has {len(cells)} values under {len(header)} column names. Put "
                "quotation marks around values that hold the separator, such as decimal commas."
            )
    short = [
        number for number, cells in body if len(cells) < len(header) and any(header[len(cells) :])
    ]
    if short:
        progress.warn(
            f"Line {listed(short)}: fewer values than columns, so the last ones are taken as empty."
        )
    rows = [(cells + [""] * len(header))[: len(header)] for _, cells in body]
    kept = [index for index, name in enumerate(header) if name or any(row[index] for row in rows)]
    return TextTable(
        _distinct([header[index] for index in kept]),
        [[row[index] for index in kept] for row in rows],
        [number for number, _ in body],
    )


def _without_summaries(body: Lines, progress: Progress) -> Lines:
    """Without the totals and means below a table, which would pass for samples."""
    labels = [next(filter(None, cells)) for _, cells in body]
    end = len(body)
    while end > 1 and _SUMMARY.fullmatch(labels[end - 1]) and labels.count(labels[end - 1]) == 1:
        end -= 1
    if end < len(body):
        progress.warn(
            f"Line {listed(number for number, _ in body[end:])} was left out, as a summary of the "
            f"others ({listed(labels[end:])}). If it is a sample, rename it."
        )
    return body[:end]


def _distinct(names: list[str]) -> list[str]:
    result: list[str] = []
    for number, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"field_{number}"
        result.append(f"{name}_{number}" if name in result else name)
    return result
