"""What the parts are parts of, and the unit of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure, listed
from ..tables.ledger import Ledger
from ..tables.units import unit_name

TOTALS = (1.0, 100.0, 1000.0, 1e6)
#: How far a row's sum may be from the total: as a matter of course, and at all.
TOLERANCE, WIDEST = 0.025, 0.1 + 1e-9


def fills(sums: np.ndarray, total: float) -> bool:
    """Whether most rows sum to the total, or scatter a little to both sides of it.

    >>> fills(np.array([99.7, 100.1, 2900]), 100), fills(np.array([93, 96, 95]), 100)
    (True, False)
    """
    excess = sums / total - 1
    spread = np.median(np.abs(excess))
    is_around = spread <= WIDEST and np.mean(excess > 0) >= 0.25
    return bool(spread <= TOLERANCE or is_around)


def detect_total(sums: np.ndarray) -> float | None:
    """The usual total that most sums equal, or else the smallest that holds nearly all of them.

    >>> detect_total(np.array([99.7, 100.1, 2900])), detect_total(np.array([0.72, 0.8, 0.68]))
    (100.0, 1.0)
    """
    for total in TOTALS:
        if fills(sums, total):
            return total
    for total in TOTALS:
        strays = 0.05 if np.median(sums) > total / 2 else 0.01
        above = np.count_nonzero(sums > total * (1 + TOLERANCE))
        if above <= max(strays * len(sums), len(sums) >= 5):
            return total
    return None


def credible_units(
    parts: np.ndarray,
    names: Sequence[str],
    stated: Mapping[str, float],
    total: float | None,
    progress: Progress,
) -> dict[str, float]:
    """The units that names state, without those that the (n, parts) values rule out."""
    units = dict(stated)
    for name, column in zip(names, parts.T):
        if name in units and np.median(column) > units[name] * (1 + WIDEST):
            progress.warn(
                f'"{name}" is typically {figure(float(np.median(column)))}, so it cannot be in '
                f"{unit_name(units.pop(name))}, as its name says. Give its unit to be sure."
            )
    is_percent = set(units.values()) == {100} and len(units) == len(names) > 1
    if is_percent and total != 100 and np.abs(parts.sum(axis=1) - 1).max() <= TOLERANCE:
        progress.warn(
            "The parts are named as %, but every row sums to 1, so they are taken as fractions. "
            "If they are in %, set the total to 100."
        )
        return {}
    return units


def guessed_total(
    parts: np.ndarray,
    names: Sequence[str],
    units: Mapping[str, float],
    rows: np.ndarray,
    ledger: Ledger,
    progress: Progress,
) -> float:
    """The unit of the parts that state none, from those rows of (n, parts) values.

    Unless the rows add up to it, it is a guess, which must not cost any of them.
    """
    plain = [name for name in names if name not in units]
    sums = parts[:, [name in plain for name in names]].sum(axis=1)
    shares = (parts / [units.get(name, np.inf) for name in names]).sum(axis=1)
    total = next((one for one in TOTALS if fills((sums + shares * one)[rows], one)), None)
    is_guess = total is None
    if total is None:
        total = _holding(sums, rows, ledger)
        # Beside parts in % or in ppm, the others are hardly in fractions or in g/kg.
        likelier = {1.0: 100.0, 1000.0: 1e6}.get(total, total)
        total = likelier if likelier in units.values() else total
    progress.note(f"The total was detected as {figure(total)} ({unit_name(total)}).")
    typical = float(np.median(sums[rows]))
    if is_guess and typical < total / 2:
        which = f"parts without a unit ({listed(plain)})" if units else "parts"
        progress.warn(
            f"The {which} typically sum to only {figure(typical)}, so the total of "
            f"{figure(total)} is a guess, and tonnages depend on it. Set the total, and the units "
            "if some parts are in % and others in ppm."
        )
    return total


def _holding(sums: np.ndarray, rows: np.ndarray, ledger: Ledger) -> float:
    """The smallest usual total that holds every row, unless nearly all point to a smaller one."""
    kept = sums[ledger.kept]
    total = next((one for one in TOTALS if kept.max() <= one * (1 + WIDEST)), None)
    if total is None:
        raise InputError(
            f"The parts sum to as much as {figure(kept.max())}, above every usual total. Set the "
            "total, or the units of each part."
        )
    smaller = detect_total(kept) or total
    if smaller < total and np.median(sums[rows]) > smaller / 2:
        over = np.flatnonzero(ledger.kept & (sums > smaller * (1 + WIDEST)))
        raise InputError(
            f"The total cannot be told: most rows fit {figure(smaller)}, but {ledger.name(over)} "
            f"sum to as much as {figure(kept.max())}. Set the total: {smaller:g} leaves those rows "
            "out, and 1000000, for ppm, keeps them."
        )
    return total
