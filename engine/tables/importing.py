"""From a file to typed columns, and which of them are the coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, listed
from .column_types import typed_columns
from .guessing import numeric_column, plan_columns
from .numbers import NumberFormat
from .table import Table, column_index
from .textfiles import Layout, SheetReader, TextTable, read_text_table


@dataclass(frozen=True)
class Importing:
    """How to read a table file.

    axes are the user's x, y and z columns, each empty to find it by name.

    geographic prefers longitude and latitude where a file also has projected coordinates.
    """

    form: NumberFormat
    layout: Layout
    axes: Sequence[str] = ("", "", "")
    geographic: bool = False


class Imported(Table):
    """The columns of a table file, whose rows are known by their line numbers.

    axes names two or three coordinate columns, or none.
    """

    nouns = ("file", "column", "line")

    def __init__(
        self,
        name: str,
        columns: dict[str, np.ndarray],
        axes: list[str],
        lines: list[int],
        form: NumberFormat,
    ) -> None:
        super().__init__(name, list(columns), lines, form)
        self.columns, self.axes, self.lines = columns, axes, lines

    def cells_at(self, index: int) -> list[object]:
        cells = self.columns[self.header[index]].tolist()
        return [None if cell != cell else cell for cell in cells]


def import_file(path: Path, how: Importing, read_xls: SheetReader, progress: Progress) -> Imported:
    try:
        table = read_text_table(path, how.layout, read_xls, progress)
        axes = _axes(table, how, progress)
        columns = typed_columns(table, how.form, axes, progress)
    except OSError as error:
        raise InputError(f'"{path}" cannot be read: {error.strerror}. Check its name.') from None
    except InputError as error:
        raise InputError(f'"{path.name}" cannot be imported. {error}') from None
    progress.note(
        f"{counted(len(table.rows), 'row')} of {counted(len(columns), 'column')} were read."
    )
    return Imported(path.name, columns, axes, table.lines, how.form)


def _axes(table: TextTable, how: Importing, progress: Progress) -> list[str]:
    header = table.header
    for name in how.axes:
        if name and column_index(header, name) < 0:
            raise InputError(f'It has no column "{name}". It has: {listed(header, 30)}.')
    x, y, z = (name and header[column_index(header, name)] for name in how.axes)
    if not (x and y):
        guesses = plan_columns(header, table.texts, how.geographic, progress)
        x, y = x or guesses[0], y or guesses[1]
    z = z or numeric_column("z", header, table.texts)
    return [name for name in (x, y, z) if name] if x and y else []
