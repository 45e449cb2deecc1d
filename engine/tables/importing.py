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
from .names import guess_column, guess_plan_columns, names_degrees
from .numbers import NumberFormat
from .textfiles import SheetReader, read_text_table


@dataclass(frozen=True)
class Importing:
    """How to read a table file.

    axes are the user's x, y and z columns, each empty to find it by name.

    geographic prefers longitude and latitude where a file also has projected coordinates.
    """

    form: NumberFormat
    sheet: str = ""
    encoding: str = ""
    axes: Sequence[str] = ("", "", "")
    geographic: bool = False


@dataclass(frozen=True, eq=False)
class Imported:
    """The columns of a table file.

    axes names two or three coordinate columns, or none. lines has each row's line number.
    """

    columns: dict[str, np.ndarray]
    axes: list[str]
    lines: list[int]


def import_file(
    path: Path, how: Importing, read_sheets: SheetReader, progress: Progress
) -> Imported:
    try:
        table = read_text_table(path, how.sheet, how.encoding, read_sheets, progress)
        axes = _axes(table.header, how)
        columns = typed_columns(table, how.form, axes, progress)
    except OSError as error:
        raise InputError(f'"{path}" cannot be read: {error.strerror}. Check its name.') from None
    except InputError as error:
        raise InputError(f'"{path.name}" cannot be imported. {error}') from None
    progress.note(
        f"{counted(len(table.rows), 'row')} of {counted(len(columns), 'column')} were read."
    )
    return Imported(columns, axes, table.lines)


def _axes(header: list[str], how: Importing) -> list[str]:
    for name in how.axes:
        if name and name not in header:
            raise InputError(f'It has no column "{name}". It has: {listed(header, 30)}.')
    plan = guess_plan_columns([name for name in header if names_degrees(name) == how.geographic])
    guesses = (*(plan if plan[0] else guess_plan_columns(header)), guess_column("z", header))
    axes = [own or guess for own, guess in zip(how.axes, guesses)]
    return [name for name in axes if name] if axes[0] and axes[1] else []
