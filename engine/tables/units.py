"""Units of grades, as people write them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..core.errors import InputError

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
