"""What it takes to go from parts to balances and back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..space.samples import Samples
from ..tables.jsonfile import check_header, entry, header, names_in, read_file
from .logratio import ilr, ilr_inverse
from .partition import contrast_matrix, format_partition, parse_partition, principal_partition

FORMAT, VERSION = "codasim-basis", 1


@dataclass(frozen=True, eq=False)
class Basis:
    """ranges is the lowest and highest of each balance, at the samples it was made for."""

    parts: tuple[str, ...]
    partition: np.ndarray
    total: float
    ranges: np.ndarray | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"ilr{number}" for number in range(1, len(self.parts)))

    def to_balances(self, parts: np.ndarray, axis: int = -1) -> np.ndarray:
        return ilr(parts, contrast_matrix(self.partition), axis)

    def to_parts(self, balances: np.ndarray, axis: int = -1) -> np.ndarray:
        return ilr_inverse(balances, contrast_matrix(self.partition), self.total, axis)

    def balance_samples(self, samples: Samples) -> Samples:
        return samples.with_values(self.to_balances(samples.values), self.names)

    def sides(self, row: int) -> tuple[list[str], list[str]]:
        """The parts above and below the line in one balance."""
        signs = self.partition[row]
        return (
            [part for part, sign in zip(self.parts, signs) if sign > 0],
            [part for part, sign in zip(self.parts, signs) if sign < 0],
        )

    def for_parts(self, parts: tuple[str, ...], total: float) -> Basis:
        """The same balances, for the same parts in another order or unit."""
        if set(parts) != set(self.parts):
            raise InputError(
                f"The model was fitted to the parts {', '.join(self.parts)}, not to "
                f"{', '.join(parts)}. Choose those parts, or leave the model empty."
            )
        return Basis(parts, self.partition[:, [self.parts.index(part) for part in parts]], total)

    def to_document(self) -> dict[str, Any]:
        return {
            **header(FORMAT, VERSION),
            "parts": list(self.parts),
            "total": self.total,
            "sbp": format_partition(self.partition),
            **({} if self.ranges is None else {"ranges": self.ranges.tolist()}),
        }


def basis_from_document(document: Any) -> Basis:
    check_header(document, FORMAT, VERSION, ("parts", "total", "sbp", "ranges"))
    parts = names_in(document, "parts")
    total = entry(document, "total", (int, float), "a number above zero")
    if not 0 < total < np.inf or len(parts) < 2:
        raise InputError('"total" must be above zero, and "parts" must name at least two parts.')
    partition = parse_partition(entry(document, "sbp", str, "text"), parts)
    return Basis(parts, partition, float(total), _ranges(document.get("ranges"), len(partition)))


def _ranges(pairs: Any, count: int) -> np.ndarray | None:
    try:
        return None if pairs is None else np.array(pairs, dtype=float).reshape(count, 2)
    except (TypeError, ValueError):
        raise InputError(
            '"ranges" must hold two numbers for each balance, or be left out.'
        ) from None


def choose_basis(samples: Samples, sbp: str = "", progress: Progress = QUIET) -> Basis:
    """The typed partition, or principal balances when there is none."""
    if samples.total is None:
        raise InputError("These samples are not a composition. Prepare them as one first.")
    if sbp.strip():
        return Basis(samples.names, parse_partition(sbp, samples.names), samples.total)
    partition = principal_partition(samples.values)
    progress.note(
        f"No partition was given, so principal balances are used: {format_partition(partition)}"
    )
    return Basis(samples.names, partition, samples.total)


def read_basis(path: str | Path) -> Basis:
    return read_file(path, "basis", basis_from_document)
