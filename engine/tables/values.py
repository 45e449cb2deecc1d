"""Measured values from a table, with what was done to each in the ledger."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .codes import SPARED, question_codes
from .ledger import Ledger
from .numbers import Column
from .table import Table

SHARE_OF_LIMIT = 0.65  # Martín-Fernández, Barceló-Vidal and Pawlowsky-Glahn (2003)


def plain_values(table: Table, names: Sequence[str], ledger: Ledger) -> np.ndarray:
    """(rows, names) where zero and negative values are just numbers."""
    values = []
    for name in names:
        column = accounted_column(table, name, ledger)
        question_codes(table.opening, name, column.values, ledger)
        reason = (
            f'"{name}" is below detection and was set to {SHARE_OF_LIMIT:.0%} of any stated limit'
        )
        ledger.change(column.below, reason)
        values.append(np.where(column.below, SHARE_OF_LIMIT * column.values, column.values))
    return np.column_stack(values)


def accounted_column(table: Table, name: str, ledger: Ledger) -> Column:
    column = table.column(name)
    ledger.change(column.coded, f'"{name}" holds a missing-value code, and counts as missing')
    ledger.change(column.spared, f'"{name}" {SPARED}', serious=True)
    ledger.change(
        column.above, f'"{name}" is above its upper limit and was set to it', serious=True
    )
    ledger.change(
        column.grouped, f'"{name}" was read as having a thousands separator', serious=True
    )
    return column
