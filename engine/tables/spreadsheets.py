"""The cells of .xlsx and .ods workbooks, as text that means what the workbook shows."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from xml.parsers import expat

from ..core.errors import InputError
from .numbers import unmistakable

#: The rows of text in each sheet, by its name.
Sheets = dict[str, list[list[str]]]
_PERCENT, _DATE = "percent", "date"
_BUILT_IN = {9: _PERCENT, 10: _PERCENT, **dict.fromkeys([*range(14, 23), 45, 46, 47], _DATE)}
_MOST_COLUMNS, _MOST_ROWS = 16_384, 1_048_576


@dataclass
class _Node:
    """An XML element without namespaces. A child without a tag is a piece of text."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[_Node] = field(default_factory=list)
    content: str = ""

    def all(self, *tags: str) -> Iterator[_Node]:
        """The outermost descendants with one of those tags."""
        for child in self.children:
            yield from [child] if child.tag in tags else child.all(*tags)

    def text(self) -> str:
        if self.tag in ("rPh", "annotation"):  # pronunciation guides and comments
            return ""
        if self.tag in ("s", "tab", "line-break"):
            return " "
        return self.content + "".join(child.text() for child in self.children)

    def get(self, name: str, otherwise: str = "") -> str:
        return self.attributes.get(name, otherwise)


def _parsed(book: zipfile.ZipFile, name: str) -> _Node:
    path = [_Node("")]

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = _Node(
            tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in attributes.items()}
        )
        path[-1].children.append(node)
        path.append(node)

    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type")  # which could define endless entities

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda text: path[-1].children.append(_Node("", content=text))
    with book.open(name) as part:
        parser.ParseFile(part)
    return path[0]


def read_workbook(path: Path) -> Sheets:
    """The sheets of a zipped workbook, with the hidden ones last."""
    try:
        with zipfile.ZipFile(path) as book:
            return _ods(book) if "content.xml" in book.namelist() else _xlsx(book)
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(
            f"It cannot be read as a workbook ({error}). Save it again, without a password."
        ) from None


def _xlsx(book: zipfile.ZipFile) -> Sheets:
    links = list(_parsed(book, "xl/_rels/workbook.xml.rels").all("Relationship"))

    def parts(attribute: str, ending: str) -> Iterator[_Node]:
        for link in links:
            if link.get(attribute).rpartition("/")[2] == ending:
                name = posixpath.normpath(posixpath.join("/xl", link.get("Target")))
                yield _parsed(book, name.lstrip("/"))

    top = _parsed(book, "xl/workbook.xml")
    is_1904 = any(one.get("date1904") in ("1", "true") for one in top.all("workbookPr"))
    reader = _CellReader(
        [_string(one) for part in parts("Type", "sharedStrings") for one in part.all("si")],
        [kind for part in parts("Type", "styles") for kind in _format_kinds(part)],
        datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30),
    )
    return {
        sheet.get("name"): reader.rows(part)
        for sheet in sorted(
            top.all("sheet"), key=lambda one: one.get("state", "visible") != "visible"
        )
        for part in parts("Id", sheet.get("id"))
    }


def _string(node: _Node) -> str:
    pieces = "".join(one.text() for one in node.all("t", "rPh"))
    return re.sub(r"_x00(0[9AD])_", " ", pieces)


def _format_kinds(styles: _Node) -> list[str]:
    """For each cell style, whether it shows a percentage, a date or neither."""
    kinds = dict(_BUILT_IN)
    for one in (one for formats in styles.all("numFmts") for one in formats.all("numFmt")):
        code = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", one.get("formatCode")).lower()
        kind = _PERCENT if "%" in code else _DATE if re.search(r"[dmyh]", code) else ""
        kinds[int(one.get("numFmtId"))] = kind
    formats = (one for cells in styles.all("cellXfs") for one in cells.all("xf"))
    return [kinds.get(int(one.get("numFmtId", "0")), "") for one in formats]


def _place(reference: str) -> tuple[int, int]:
    """The row and column of a cell such as AB12, from 0."""
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    row = int(reference[len(letters) :])
    if row > _MOST_ROWS or column > _MOST_COLUMNS:
        raise ValueError(f"it has a cell {reference}")
    return row - 1, column - 1


def _percentage(share: float) -> str:
    return f"{unmistakable(100 * share)}%"


def _rectangle(cells: dict[tuple[int, int], str]) -> list[list[str]]:
    if not cells:
        return []
    height, width = (max(axis) + 1 for axis in zip(*cells))
    rows: list[list[str]] = [[] for _ in range(height)]
    for (row, column), text in cells.items():
        rows[row] = rows[row] or [""] * width
        rows[row][column] = text
    return rows


@dataclass(frozen=True)
class _CellReader:
    strings: list[str]
    kinds: list[str]
    epoch: datetime

    def rows(self, sheet: _Node) -> list[list[str]]:
        cells, row = {}, -1
        for line in sheet.all("row"):
            row, column = int(line.get("r", str(row + 2))) - 1, -1
            for cell in line.all("c"):
                column = _place(cell.get("r"))[1] if cell.get("r") else column + 1
                if text := self._text(cell).strip():
                    cells[row, column] = text
        # A cell merged downward, such as a hole's name, holds for each of its rows.
        for merged in sheet.all("mergeCell"):
            first, _, last = merged.get("ref").partition(":")
            (top, column), (bottom, _) = _place(first), _place(last or first)
            if (top, column) in cells:
                cells.update(
                    {(at, column): cells[top, column] for at in range(top, min(bottom, row) + 1)}
                )
        return _rectangle(cells)

    def _text(self, cell: _Node) -> str:
        kind, value = cell.get("t", "n"), "".join(one.text() for one in cell.all("v"))
        if kind == "inlineStr":
            return _string(cell)
        if not value:  # a formula that was never computed must not pass for an empty cell
            return "".join(f"={one.text()}" for one in cell.all("f") if kind == "n")
        if kind != "n":
            return self.strings[int(value)] if kind == "s" else value
        style, number = int(cell.get("s", "0")), float(value)
        shown = self.kinds[style] if style < len(self.kinds) else ""
        if shown == _DATE and 0 <= number < 2e6:
            moment = self.epoch + timedelta(seconds=round(number * 86400))
            return str(moment.time()) if number < 1 else str(moment).removesuffix(" 00:00:00")
        return _percentage(number) if shown == _PERCENT else unmistakable(number)


def _ods(book: zipfile.ZipFile) -> Sheets:
    sheets = {}
    for sheet in _parsed(book, "content.xml").all("table"):
        cells, row = {}, 0
        for line in sheet.all("table-row"):
            height, column = int(line.get("number-rows-repeated", "1")), 0
            for cell in line.all("table-cell", "covered-table-cell"):
                width = int(cell.get("number-columns-repeated", "1"))
                if text := _ods_text(cell).strip():
                    bottom = row + max(height, int(cell.get("number-rows-spanned", "1")))
                    for down in range(row, min(bottom, _MOST_ROWS)):
                        across = range(column, min(column + width, _MOST_COLUMNS))
                        cells.update({(down, at): text for at in across})
                column += width
            row += height
        sheets[sheet.get("name")] = _rectangle(cells)
    return sheets


def _ods_text(cell: _Node) -> str:
    kind = cell.get("value-type")
    if kind == "percentage":
        return _percentage(float(cell.get("value")))
    if kind in ("float", "currency"):
        return unmistakable(float(cell.get("value")))
    if kind == "date":
        return cell.get("date-value").replace("T", " ").removesuffix(" 00:00:00")
    return " ".join(one.text() for one in cell.all("p", "annotation") if one.tag == "p")
