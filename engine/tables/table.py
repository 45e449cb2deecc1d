"""A user's table, wherever it comes from: named columns of numbers, text or nothing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import listed
from .names import guess_column, label_text
from .numbers import Column, NumberFormat, parse_column


class Table(ABC):
    """Columns by name, read as text or as numbers.

    ids are the rows' own numbers or labels, by which a user finds them.
    """

    #: What its users call the table, a column and a row.
    nouns = ("table", "column", "row")
    #: Why a row has no place.
    unplaced = "no coordinates"

    def __init__(
        self, name: str, header: Sequence[str], ids: Sequence[object], form: NumberFormat
    ) -> None:
        self.name, self.header, self.ids, self.form = name, list(header), ids, form

    @abstractmethod
    def cells_at(self, index: int) -> list[object]:
        """One column, with None for an empty cell."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def title(self) -> str:
        """Such as: layer "holes"."""
        return f'{self.nouns[0]} "{self.name}"'

    @property
    def opening(self) -> str:
        """The title, to begin a sentence with."""
        return self.title[0].upper() + self.title[1:]

    @cached_property
    def labels(self) -> list[str]:
        """How messages name each row: with its hole, if the table has one."""
        named, noun = guess_column("hole", self.header), self.nouns[2]
        names = self.texts(named) if named else [""] * len(self)
        return [
            f"{name} [{noun} {number}]" if name else f"{noun} {number}"
            for name, number in zip(names, self.ids)
        ]

    def index_of(self, field: str) -> int:
        """-1 if there is no such column."""
        return self.header.index(field) if field in self.header else -1

    def has(self, field: str) -> bool:
        return self.index_of(field) >= 0

    def cells(self, field: str) -> list[object]:
        if not self.has(field):
            raise InputError(
                f'{self.opening} has no {self.nouns[1]} "{field}". It has: '
                f"{listed(self.header, 30)}."
            )
        return self.cells_at(self.index_of(field))

    def texts(self, field: str) -> list[str]:
        return [label_text(cell) for cell in self.cells(field)]

    def column(self, field: str, codes: bool = True) -> Column:
        """One column as numbers.

        codes is False for coordinates and depths, where -99 may be meant.
        """

        def where(row: int) -> str:
            return f'In {self.title}, {self.nouns[1]} "{field}" of {self.labels[row]}'

        return parse_column(
            self.cells(field), self.form if codes else replace(self.form, codes=""), where
        )

    def positions(self, fields: Sequence[str]) -> np.ndarray:
        """(rows, fields) coordinates, depths or angles. An empty name gives a column of NaN."""
        return np.column_stack(
            [
                self.column(name, codes=False).values if name else np.full(len(self), np.nan)
                for name in fields
            ]
        )

    def by_usual_name(
        self, role: str, label: str, progress: Progress, required: bool = True
    ) -> str:
        """The column with a usual name for a role of names.USUAL, which users know as label."""
        field = guess_column(role, self.header)
        if field:
            progress.note(f'{label}: "{field}" of "{self.name}", by its name.')
        elif required:
            raise InputError(
                f'No {self.nouns[1]} of "{self.name}" has a usual name for "{label}". '
                f"Choose one of: {listed(self.header, 30)}."
            )
        return field
