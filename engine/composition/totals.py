"""What the parts are parts of."""

from __future__ import annotations

import numpy as np

TOTALS = (1.0, 100.0, 1000.0, 1e6)
TOLERANCE = 0.025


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
