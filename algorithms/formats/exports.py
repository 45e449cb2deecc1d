"""Block models for other programs."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Callable

import numpy as np

from ...engine.core.progress import Progress
from ...engine.core.wording import listed
from ...engine.results.domainmaps import cell_columns, domain_labels
from ...engine.results.record import RecordedStack
from ...engine.space.stack import Stack
from ...engine.space.windows import Window, cells_in
from ...engine.space.zones import DOMAIN
from ...engine.tables.names import plain_name
from ...engine.tables.numbers import as_text_in_spreadsheets

GSLIB_NO_DATA = -9966699  # the value that SGeMS uses itself for "no value"
REMARK = "remark"
_TEXT_VALUES = 400_000  # formatted between two looks at the cancel button


class Columns:
    """Some bands of a stack, and after them each block's fraction and domain if it has such.

    The domain is that of the bands' realization, if they have but one, and else the likeliest.
    """

    def __init__(self, stack: Stack, numbers: Sequence[int]) -> None:
        bands = [stack.bands[number] for number in numbers]
        self._case = bands[0].case if len({band.case for band in bands}) == 1 else ""
        self.stack, self.grid, self.numbers = stack, stack.grid, numbers
        self.names = [
            band.variable if self._case else f"{band.variable}_{band.case}" for band in bands
        ]
        self.extras = [
            name for name in cell_columns(self.grid, slice(0, 1)) if name not in self.names
        ]
        self.names += self.extras

    def read(self, window: Window, column: int | None = None) -> np.ndarray:
        """(columns, cells), of all or of one. Domains are numbered from 1."""
        if column is not None and column < len(self.numbers):
            return self.stack.read([self.numbers[column]], window)
        values, extras = (
            self.stack.read(self.numbers, window),
            cell_columns(self.grid, window, self._case),
        )
        is_empty = np.isnan(values).all(axis=0)
        values = np.vstack(
            [values, *(np.where(is_empty, np.nan, extras[one]) for one in self.extras)]
        )
        return values if column is None else values[[column]]

    def rows(self, progress: Progress) -> Iterator[dict[str, np.ndarray]]:
        """Tables of the cells that have values. Their centers are the column without a name."""
        size = _TEXT_VALUES // (len(self.names) + 6)
        for window in progress.each(self.grid.runs(size)):
            values = self.read(window)
            present = np.flatnonzero(~np.isnan(values).all(axis=0))
            table = dict(zip(self.names, values[:, present].astype(float)))
            if DOMAIN in self.extras and self.grid.zones:
                table[DOMAIN] = domain_labels(self.grid.zones, table[DOMAIN])
            yield {"": self.grid.centers(cells_in(window)[present]), **table}

    def plain_names(self, progress: Progress) -> list[str]:
        """For the formats that hold only numbers."""
        if DOMAIN in self.extras and self.grid.zones:
            codes = (f"{code} is {name}" for code, name in enumerate(self.grid.zones.names, 1))
            progress.note(f"Of the domains, {listed(codes, 100)}.")
        taken: set[str] = set()
        return [plain_name(name, taken) for name in self.names]


def exported(
    stack: RecordedStack, numbers: Sequence[int], progress: Progress
) -> tuple[Columns, str]:
    """The bands with each part in its own unit, and what the file must say of a center."""
    bands = [stack.bands[number] for number in numbers]
    converted = dict.fromkeys(band.variable for band in bands if stack.factor(band) != 1)
    if converted:
        units = (f"{name} in {stack.units.name(name)}" for name in converted)
        progress.note(f"Parts are written in their own units: {listed(units, 30)}.")
    centers = list(dict.fromkeys(str(band.case) for band in bands if stack.is_center(band)))
    if centers:
        progress.warn(
            f"What is exported as {listed(centers)} is a center, not a grade for tonnage: it lies "
            "below the mean of a skewed part. For tonnes, export the mean or realizations."
        )
    remark = f"{' '.join(centers)} is not a grade for tonnage" if centers else ""
    return Columns(stack.in_own_units(), numbers), remark


def _from_the_south(
    columns: Columns, column: int | None, progress: Progress
) -> Iterator[np.ndarray]:
    """(columns, cells) of the whole grid: x fastest, then y northward, then z upward."""
    grid, count = columns.grid, len(columns.names) if column is None else 1
    windows = grid.windows(min(grid.plane, _TEXT_VALUES // count))
    for window in progress.each(
        sorted(windows, key=lambda one: (one.start // grid.plane, -one.start))
    ):
        yield (
            columns.read(window, column)
            .reshape(count, -1, grid.columns)[:, ::-1]
            .reshape(count, -1)
        )


def _quoted(text: str) -> str:
    return '"' + as_text_in_spreadsheets(text).replace('"', '""') + '"'


def write_csv(path: Path, columns: Columns, remark: str, progress: Progress) -> None:
    count, has_domains = columns.grid.dimensions, DOMAIN in columns.extras
    sizes = [f"{size:.10g}" for size in columns.grid.cell_sizes]
    header = [
        *("xc", "yc", "zc")[:count],
        *("dx", "dy", "dz")[:count],
        *map(as_text_in_spreadsheets, columns.names),
        *[REMARK] * bool(remark),
    ]
    form = ",".join(["%.12g"] * count + sizes + ["%.7g"] * (len(columns.names) - has_domains))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header)
        for table in columns.rows(progress):
            domains, text = table.pop(DOMAIN) if has_domains else None, io.StringIO()
            np.savetxt(text, np.column_stack(list(table.values())), form)
            lines = text.getvalue().replace("nan", "").splitlines()
            if domains is not None:
                quoted = {name: _quoted(name) for name in set(domains)}
                lines = [f"{line},{quoted[name]}" for line, name in zip(lines, domains)]
            file.writelines(f"{line}{',' * bool(remark)}{remark}\n" for line in lines)


def write_gslib(path: Path, columns: Columns, remark: str, progress: Progress) -> None:
    grid, (x, y, z) = columns.grid, columns.grid.axes()
    title = (
        f"CoDaSim grid ({grid.columns}x{grid.rows}x{grid.levels}) first center {x[0]:.12g} "
        f"{y[-1]:.12g} {z[0]:.12g} cell size {grid.dx:.10g} {grid.dy:.10g} {grid.dz or 1:.10g} "
        f"no-data {GSLIB_NO_DATA} {remark}"
    ).strip()
    progress.note(title)
    empty = 0
    with path.open("w", encoding="ascii", newline="") as file:
        file.write("\n".join([title, str(len(columns.names)), *columns.plain_names(progress), ""]))
        for values in _from_the_south(columns, None, progress):
            empty += int(np.isnan(values).sum())
            np.savetxt(file, np.nan_to_num(values.T, nan=GSLIB_NO_DATA), "%.7g")
    if empty:
        progress.warn(
            f"Cells without a value are written as {GSLIB_NO_DATA}. SGeMS loads that as a grade "
            "unless you enter it as the no-data value when you load the file. In GSLIB, set the "
            "lower trimming limit above it."
        )


def write_vtk(path: Path, columns: Columns, remark: str, progress: Progress) -> None:
    grid, title = columns.grid, f"CoDaSim block model {remark}".strip()
    header = (
        f"# vtk DataFile Version 3.0\n{title}\nBINARY\nDATASET STRUCTURED_POINTS\n"
        f"DIMENSIONS {grid.columns + 1} {grid.rows + 1} "
        f"{1 if grid.dz is None else grid.levels + 1}\nORIGIN {grid.west:.12g} {grid.south:.12g} "
        f"{grid.bottom:.12g}\nSPACING {grid.dx:.12g} {grid.dy:.12g} {grid.dz or 1:.12g}\n"
        f"CELL_DATA {grid.size}\nFIELD blocks {len(columns.names)}\n"
    )
    with path.open("wb") as file:
        file.write(header.encode())
        for number, name in enumerate(progress.each(columns.plain_names(progress))):
            file.write(f"{name} 1 {grid.size} float\n".encode())
            for values in _from_the_south(columns, number, progress.muted()):
                file.write(values.astype(">f4").tobytes())
            file.write(b"\n")


WRITERS: dict[str, Callable[[Path, Columns, str, Progress], None]] = {
    ".csv": write_csv,
    **dict.fromkeys((".gslib", ".dat", ".out"), write_gslib),
    ".vtk": write_vtk,
}
