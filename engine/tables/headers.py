"""Finding the column names and units among titles, groups, methods and detection limits."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, listed
from .names import USUAL, guess_column, names_elevation, words
from .numbers import is_value, means_missing
from .units import GRADE, LENGTH, METER, Unit, split_unit, unit_of

#: The cells of each line, after its number in the file.
Lines = list[tuple[int, list[str]]]
_SEARCHED = 300
_LIMITS = re.compile(
    r"(lower |upper |method )?(l\.?o\.?[dqr]\.?|[lmu]?dl|lld"
    r"|([lu]?det(ection|\.)?|reporting)( limits?| level)?|limits?( of \w+)?)( ?\(.*\))?:?",
    re.IGNORECASE,
)
_METHODS = re.compile(r"(analy\w+ |lab )?(method|scheme|technique)( code)?s?:?", re.IGNORECASE)
_LABELS = re.compile(r"(analyte|element|parameter|unit)s?( symbol| name)?:?", re.IGNORECASE)
_REMARK = re.compile(r"comments?:.*", re.IGNORECASE)
_AFTER_BLOCK = re.compile(rf"(sample|hole|type)\D*|{_REMARK.pattern}", re.IGNORECASE)
_OTHER_UNITS = re.compile(r"\(?(k?g|[a-zµ]{1,4}/[a-z]{1,2}[3³]?)\)?", re.IGNORECASE)
_FORMULA = re.compile(r"[A-Z][a-z]?(\d?O\d?)?")
_USUAL = {name for names in USUAL.values() for name in names.split()}
_LENGTHS = ("x", "y", "z", "from", "to", "length", "at", "support")


@dataclass(frozen=True)
class Header:
    """Column names, the lines that they were made from, and the lines below those."""

    names: list[str]
    block: Lines
    body: Lines


def find_header(lines: Lines, header_row: int | None, progress: Progress) -> Header:
    """header_row is the number of the line with the names, if the user gave it."""
    # A line of dashes is a rule, or a row of units that names none.
    lines = [(number, cells) for number, cells in lines if "".join(cells).strip("-–—=_")]
    numeric = _numeric_columns([one for one in lines if one[0] > (header_row or 0)])
    main = _given_line(lines, header_row) if header_row else _line_of_names(lines, numeric)
    first, last = main, main
    while first and _continues_upward(lines, first, numeric):
        first -= 1
    while last + 2 < len(lines) and _continues_downward(lines, first, last + 1, numeric):
        last += 1
    if last == len(lines) - 1:
        raise _no_names()
    if first:
        progress.note(f"{counted(first, 'line')} above the column names were passed over.")
    block = lines[first : last + 1]
    names = [lines[main][1][0].removeprefix("# "), *lines[main][1][1:]]
    if len(block) > 1:
        names = _Stack([cells for _, cells in block], main - first, numeric).names()
        _tell(block, lines[main][0], names, progress)
    return Header(names, block, lines[last + 1 :])


def _no_names() -> InputError:
    return InputError(
        "No row of column names with data below it was found. Give the header row, or add one at "
        "the top."
    )


def _given_line(lines: Lines, header_row: int) -> int:
    numbers = [number for number, _ in lines]
    if header_row not in numbers:
        raise InputError(f"The header row is {header_row}, but that line is empty. Count from 1.")
    return numbers.index(header_row)


def _numeric_columns(lines: Lines) -> set[int]:
    """The columns that hold numbers, judged by the later lines, which are surely data."""
    later = lines[min(len(lines) // 2, _SEARCHED) :]
    balance: Counter[int] = Counter()
    for _, cells in later[:: 1 + len(later) // 200]:
        for index, cell in enumerate(cells):
            balance[index] += 2 if is_value(cell) else -1 if _is_text(cell) else 0
    return {index for index, score in balance.items() if score > 0}


def _is_text(cell: str) -> bool:
    # "Na" is sodium and "Nd" neodymium, although "NA" and "nd" mean missing.
    return cell in ("Na", "Nd") or not (is_value(cell) or means_missing(cell))


def _under(cells: list[str], numeric: set[int]) -> tuple[int, int]:
    """How many numbers and how many texts a line has in the numeric columns."""
    own = [cell for index, cell in enumerate(cells) if index in numeric]
    return sum(map(is_value, own)), sum(map(_is_text, own))


def _is_labeled(cells: list[str], label: re.Pattern[str]) -> bool:
    """Whether a line begins with a label for all of it, such as "LOD"."""
    return bool(label.fullmatch(next(cell for cell in cells if cell)))


def is_header(cells: list[str], width: int) -> bool:
    return sum(bool(cell) and not is_value(cell) for cell in cells) > max(1, 0.6 * width)


def _line_of_names(lines: Lines, numeric: set[int]) -> int:
    """Of the lines above the data, the one with the most different and most usual names."""
    later = lines[min(len(lines) // 2, _SEARCHED) :]
    used = Counter(index for _, cells in later for index, cell in enumerate(cells) if cell)
    width = sum(count > 0.3 * len(later) for count in used.values())
    scores: dict[int, float] = {}
    data, is_wide = 0, False
    for at, (_, cells) in enumerate(lines[:_SEARCHED]):
        numbers, texts = _under(cells, numeric)
        is_comment = cells[0].startswith("# ")
        if (is_comment and not texts) or (not numeric and not is_header(cells, width)):
            continue
        if not numeric:
            return at
        if texts and (texts >= numbers or (not scores and is_header(cells, width))):
            names = {cell for cell in cells if _is_text(cell) and not unit_of(cell)}
            usual = [
                one for one in names if _FORMULA.fullmatch(one) or "".join(words(one)) in _USUAL
            ]
            is_method = _is_labeled(cells, _METHODS) and len(usual) < len(names) / 3
            scores[at] = (len(names) + len(usual)) / (
                1000 if is_comment else 10 if is_method else 1
            )
            is_wide |= sum(map(bool, cells)) > max(1, 0.5 * width) and not is_comment
        elif is_wide and numbers and not _is_labeled(cells, _LIMITS):
            data += 1
            if data == 3 or sum(map(bool, cells)) > 0.6 * width:
                break
    best = max(scores, key=scores.__getitem__, default=None)
    # Some programs write the names as a comment, which then has one for each column.
    if best is None or not (
        is_wide or len(lines[best][1]) == len(lines[-1][1]) == sum(map(bool, lines[best][1])) > 1
    ):
        raise _no_names()
    return best


def _continues_upward(lines: Lines, first: int, numeric: set[int]) -> bool:
    """Whether the line above holds groups, methods, limits or units, rather than a title."""
    number, cells = lines[first - 1]
    filled = [index for index, cell in enumerate(cells) if cell]
    is_name = not lines[first][1][0] and len(cells[0].split()) <= 2 and ":" not in cells[0]
    is_title = (
        (filled == [0] and not is_name)
        or cells[0].startswith("#")
        or (len(filled) < 3 and ":" in cells[0])
    )
    is_too_wide = filled[-1] > max(len(lines[first][1]) - 1, *numeric, 0)
    return number == lines[first][0] - 1 and not is_title and not is_too_wide


def _continues_downward(lines: Lines, first: int, at: int, numeric: set[int]) -> bool:
    """Whether a line holds more names, units or detection limits, rather than the first data."""
    cells = lines[at][1]
    numbers, texts = _under(cells, numeric)
    above = [cells for _, cells in lines[first:at]]
    below = [cells for _, cells in lines[at + 1 : at + 4]]
    if numbers:
        # A label that later lines have too is a hole that happens to be called so.
        is_unique = all(next(filter(None, cells)) not in later for later in below)
        is_nameless = not cells[0] and 0 not in numeric and all(later[0] for later in below)
        return (
            (_is_labeled(cells, _LIMITS) and is_unique)
            or (is_nameless and _is_units(above[-1], numeric))
            or any(_is_units(one, numeric) for one in (cells, *below[:2]))
        )
    if texts or not numeric:
        return bool(texts) and not cells[0].startswith("#")
    # Remarks and the names of the text columns can follow a block that describes the analyses.
    is_described = len(above) > 2 and any(_is_labeled(one, _LABELS) for one in above)
    return is_described and bool(_AFTER_BLOCK.fullmatch(next(filter(None, cells))))


def _is_units(cells: list[str], numeric: set[int]) -> bool:
    units = sum(bool(unit_of(cell)) for index, cell in enumerate(cells) if index in numeric)
    return units > max(_under(cells, numeric)[0], 1)


def _tell(block: Lines, main: int, names: list[str], progress: Progress) -> None:
    progress.note(
        f"Lines {block[0][0]} to {block[-1][0]} were read as the header, with the columns "
        f"{listed(filter(None, names), 12)}. If that is wrong, give the header row."
    )
    for number, cells in block:
        is_used = any(
            unit_of(cell) or (cell and any(f" {cell} " in f" {name} " for name in names))
            for cell in cells
        )
        is_known = any(
            _is_labeled(cells, label) for label in (_LIMITS, _METHODS, _LABELS, _AFTER_BLOCK)
        )
        if number > main and not is_used and not is_known:
            progress.warn(
                f"Line {number} was passed over as part of the header: "
                f"{listed(filter(None, cells), 4)}."
            )


class _Stack:
    """Several lines of header, of which one has most of the names."""

    def __init__(self, rows: list[list[str]], main: int, numeric: set[int]) -> None:
        self._width = max(map(len, rows))
        self._rows = [row + [""] * (self._width - len(row)) for row in rows]
        self._main, self._numeric = main, numeric

    def names(self) -> list[str]:
        columns = range(self._width)
        names = [self._name(column) for column in columns]
        units = [self._unit(column, name) for column, name in zip(columns, names)]
        repeated = Counter(zip(names, units))
        names = [
            self._qualified(column, name) if name and repeated[name, unit] > 1 else name
            for column, name, unit in zip(columns, names, units)
        ]
        # Lengths without a unit are in that of x, so meters throughout need no mention.
        x = guess_column("x", names)
        lengths = {unit for unit in units if unit and unit.kind == LENGTH}
        implied = METER if x and lengths == {units[names.index(x)]} == {METER} else None
        return [
            f"{name} ({unit.name})"
            if name and unit and unit != implied and unit.name != "deg" and not split_unit(name)[1]
            else name
            for name, unit in zip(names, units)
        ]

    def _is_name(self, row: int, column: int) -> bool:
        cell = self._rows[row][column]
        if row == self._main and cell:
            # In is indium and M may be moisture, but ppm is never a name.
            is_unit = unit_of(cell) and not _FORMULA.fullmatch(cell)
            return not is_unit and not (_LABELS.fullmatch(cell) and self._is_labeling(column))
        is_label = any(label.fullmatch(cell) for label in (_LIMITS, _METHODS, _LABELS, _REMARK))
        return _is_text(cell) and not is_label and not unit_of(cell)

    def _is_labeling(self, column: int) -> bool:
        """Whether a column labels the lines of the header, with words such as Unit and Method."""
        cells = [row[column] for at, row in enumerate(self._rows) if at != self._main]
        return any(
            label.fullmatch(cell) for cell in cells for label in (_LIMITS, _METHODS, _LABELS)
        )

    def _is_group(self, row: int, column: int) -> bool:
        """Whether a cell stands over several columns that have names of their own below it."""
        cells = self._rows[row]
        is_wide = (column + 1 < self._width and cells[column + 1] in ("", cells[column])) or (
            column and cells[column - 1] == cells[column]
        )
        beside = column - 1 if column and cells[column - 1] == cells[column] else column + 1
        return bool(is_wide) and any(
            self._is_name(below, column)
            and self._is_name(below, beside)
            and self._rows[below][column] != self._rows[below][beside]
            and (not cells[beside] or "".join(words(self._rows[below][column])) in _USUAL)
            for below in range(row + 1, len(self._rows))
        )

    def _name(self, column: int) -> str:
        order = [*range(self._main, len(self._rows)), *reversed(range(self._main))]
        named = [row for row in order if self._is_name(row, column)]
        named.sort(key=lambda row: bool(_OTHER_UNITS.fullmatch(self._rows[row][column])))
        row = next((row for row in named if not self._is_group(row, column)), None)
        if row is not None:
            return self._joined(row, column, named)
        has_unit = any(unit_of(cells[column]) for cells in self._rows)
        spanning = self._over(self._main, column) if has_unit else ""
        return spanning or self._rows[self._main][column]

    def _joined(self, row: int, column: int, named: list[int]) -> str:
        """A name, with the other half of one that is written on two lines, as Fixed Carbon."""
        for first in (row - 1, row):
            if first in named and first + 1 in named and not self._is_group(first, column):
                halves = [self._rows[first][column], self._rows[first + 1][column]]
                is_whole = any(_FORMULA.fullmatch(one) or one.lower() in _USUAL for one in halves)
                are_words = all(re.fullmatch(r"[^\W\d][a-z]{2,}", one) for one in halves)
                if are_words and not is_whole and halves[0] != halves[1]:
                    return " ".join(halves)
        return self._rows[row][column]

    def _over(self, row: int, column: int) -> str:
        """The text that stands over a column: its own cell, or the nearest to the left."""
        cells = self._rows[row]
        at = next((at for at in range(column, -1, -1) if cells[at]), column)
        return cells[at] if self._is_name(row, at) else ""

    def _qualified(self, column: int, name: str) -> str:
        """A name that is there twice, with its method or group."""
        rows = range(len(self._rows))
        others = [self._over(row, column) for row in rows]
        return " ".join(dict.fromkeys([name, *filter(None, others)]))

    def _unit(self, column: int, name: str) -> Unit | None:
        """From a cell of the column or from its group, unless the name states one itself."""
        if split_unit(name)[1]:
            return None
        cells = (row[column] for row in self._rows if row[column] != name)
        own = next(filter(None, map(unit_of, cells)), None)
        if own or column not in self._numeric:
            return own
        is_length = names_elevation(name) or any(guess_column(role, [name]) for role in _LENGTHS)
        is_length |= "thickness" in words(name)
        for row in reversed(range(len(self._rows))):
            text = next(filter(None, self._rows[row][column::-1]), "")
            is_above = name not in (one[column] for one in self._rows[: row + 1])
            unit = (split_unit(text)[1] or unit_of(text)) if is_above else None
            # A row of units has one in each cell; only a group's reaches further right.
            is_units = sum(bool(unit_of(cell)) for cell in self._rows[row]) > 2
            if unit and not is_units and unit.kind == (LENGTH if is_length else GRADE):
                return unit
        return None
