"""Delimited text, GSLIB files and workbooks, as a header and rows of text."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, listed
from .encoding import decoded
from .numbers import looks_numeric, means_missing
from .units import UNITS

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
#: The cells of each line, after its number in the file.
Lines = list[tuple[int, list[str]]]
#: Gives the rows of text in each sheet of a workbook. QGIS and pandas each bring their own.
SheetReader = Callable[[Path], dict[str, list[list[str]]]]


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]
    lines: list[int]


def read_text_table(
    path: Path, sheet: str, encoding: str, read_sheets: SheetReader, progress: Progress
) -> TextTable:
    if path.suffix.lower() in WORKBOOKS:
        return _with_header(_chosen_sheet(read_sheets(path), sheet, progress), progress)
    text, found = decoded(path.read_bytes(), encoding)
    if not encoding and not found.startswith("utf"):
        progress.warn(
            f"The file is not Unicode, and was read as {found}. If accents look wrong, give its "
            "encoding."
        )
    if "\0" in text:
        raise InputError("It is not a text file or a workbook.")
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    return _gslib(lines) or _with_header(_delimited(lines, progress), progress)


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


def _delimited(lines: list[str], progress: Progress) -> Lines:
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE)
    if declared:
        return _split(["", *lines[1:]], declared[1])

    def agreement(separator: str) -> float:
        """The share of lines with the usual width, provided that a header has it too."""
        rows = [cells for _, cells in _split(lines[:200], separator) if any(cells)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        headed = any(
            abs(len(cells) - width) <= 1 and _is_header(cells, width) for cells in rows[:30]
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
                and len(cells) != width[0][0]
                and sum(map(looks_numeric, cells)) > len(cells) / 2
            ):
                raise InputError(
                    f"Line {number} has {counted(len(cells), 'value')} where others have "
                    f"{width[0][0]}. Fill its gaps with NA."
                )
    return rows


def _chosen_sheet(sheets: dict[str, list[list[str]]], sheet: str, progress: Progress) -> Lines:
    filled = [name for name, rows in sheets.items() if rows]
    if (sheet and sheet not in sheets) or not filled:
        raise InputError(
            f'It has no sheet "{sheet}" with data. Its sheets are: {listed(sheets, 20)}.'
        )
    if len(filled) > 1 and not sheet:
        progress.warn(f'The sheet "{filled[0]}" was read, and not {listed(filled[1:])}.')
    return list(enumerate(sheets[sheet or filled[0]], 1))


def _is_header(cells: list[str], width: int) -> bool:
    return sum(bool(cell) and not looks_numeric(cell) for cell in cells) > max(1, 0.6 * width)


def _with_header(lines: Lines, progress: Progress) -> TextTable:
    lines = [(number, cells) for number, cells in lines if any(cells)]
    used = Counter(index for _, cells in lines for index, cell in enumerate(cells) if cell)
    width = sum(count > 0.3 * len(lines) for count in used.values())
    start = next(
        (
            at
            for at, (_, cells) in enumerate(lines[:50])
            if _is_header(cells, width) and not cells[0].startswith("# ")
        ),
        None,
    )
    if start is None or start == len(lines) - 1:
        raise InputError("No row of column names with data below it was found. Add one at the top.")
    if start:
        progress.note(f"{counted(start, 'line')} above the column names were passed over.")
    names, body = lines[start][1], lines[start + 1 :]
    header = _with_units(names, body, progress)
    if header is not names:
        body = body[1:]
    extras = [
        number
        for number, cells in body
        if cells == names or (cells[0].startswith("#") and not any(map(looks_numeric, cells)))
    ]
    if extras:
        progress.note(
            f"Comments or repeated column names were passed over, in line {listed(extras)}."
        )
    body = [(number, cells) for number, cells in body if number not in extras]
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


def _with_units(names: list[str], body: Lines, progress: Progress) -> list[str]:
    """The column names, after a row of units below them; the same list if there is no such row.

    Where grades differ in unit, each gets its unit added to its name.
    """
    if len(body) < 2:
        return names
    first = body[0][1]
    numeric = [index for index, cell in enumerate(body[1][1][: len(first)]) if looks_numeric(cell)]
    if (
        not numeric
        or any(map(looks_numeric, first))
        or all(means_missing(first[index]) for index in numeric)
    ):
        return names
    progress.note(f"Line {body[0][0]} was taken as a row of units.")
    units = [cell.strip("()[] ").lower() for cell in first] + [""] * len(names)
    mixed = len({UNITS[unit] for unit in units if unit in UNITS}) > 1
    return [
        f"{name} ({unit})" if mixed and unit in UNITS else name for name, unit in zip(names, units)
    ]


def _distinct(names: list[str]) -> list[str]:
    result: list[str] = []
    for number, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"field_{number}"
        result.append(f"{name}_{number}" if name.casefold() in map(str.casefold, result) else name)
    return result
