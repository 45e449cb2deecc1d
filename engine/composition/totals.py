"""What the parts are parts of, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError

TOTALS = (1.0, 100.0, 1000.0, 1e6)
TOLERANCE = 0.025
#: How many of each unit make up the whole.
UNITS = {
    "fraction": 1.0,
    "%": 100.0,
    "pct": 100.0,
    "percent": 100.0,
    "wt%": 100.0,
    "g/kg": 1e3,
    "‰": 1e3,
    "ppm": 1e6,
    "mg/kg": 1e6,
    "g/t": 1e6,
    "gpt": 1e6,
    "ppb": 1e9,
}
_UNIT_IN_NAME = re.compile(
    rf"(?:[\s_(\[]({'|'.join(map(re.escape, UNITS))})|(%|ppm|ppb))[)\]]?$", re.IGNORECASE
)


def unit_name(total: float | None) -> str:
    """
    >>> unit_name(100), unit_name(250), unit_name(None)
    ('%', 'parts of 250', '')
    """
    if total is None:
        return ""
    return next((name for name, whole in UNITS.items() if whole == total), f"parts of {total:g}")


def total_in_name(name: str) -> float | None:
    """
    >>> total_in_name("Cu_ppm"), total_in_name("SiO2 (%)"), total_in_name("ash")
    (1000000.0, 100.0, None)
    """
    match = _UNIT_IN_NAME.search(name.strip())
    return UNITS[(match[1] or match[2]).lower()] if match else None


def parse_units(text: str, names: Sequence[str]) -> dict[str, float]:
    """The total that each part is expressed in, as typed or as its name says.

    >>> parse_units("Cu=ppm", ["Fe_pct", "Cu", "S"])
    {'Fe_pct': 100.0, 'Cu': 1000000.0}
    """
    totals = {name: total for name in names if (total := total_in_name(name))}
    for item in filter(str.strip, re.split(r"[;,]", text)):
        name, _, unit = (piece.strip() for piece in item.rpartition("="))
        if name not in names or unit.lower() not in UNITS:
            raise InputError(
                f'The units have "{item.strip()}". Write part=unit, as in "{names[0]}=ppm", with '
                f"one of the chosen parts and one of: {', '.join(UNITS)}."
            )
        totals[name] = UNITS[unit.lower()]
    return totals


def fills(sums: np.ndarray, total: float) -> bool:
    """Whether most rows sum to the total."""
    return bool(np.median(np.abs(sums / total - 1)) <= TOLERANCE)


def detect_total(sums: np.ndarray) -> float | None:
    """The usual total that most rows sum to, or else the smallest that holds nearly all of them.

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
