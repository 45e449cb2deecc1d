"""Order statistics of short columns, of which there are many."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

_LONGEST, _FEWEST_COLUMNS = 256, 2000


@cache
def _comparisons(count: int, ranks: tuple[int, ...]) -> list[tuple[int, int]]:
    """Those of Batcher's merge exchange (Knuth's algorithm 5.2.2M) that the ranks depend on."""
    top = 1 << max(count - 1, 1).bit_length() - 1
    pairs, bit = [], top
    while bit:
        merged, wanted, gap = top, 0, bit
        while True:
            pairs += [(one, one + gap) for one in range(count - gap) if one & bit == wanted]
            if merged == bit:
                break
            gap, merged, wanted = merged - bit, merged // 2, bit
        bit //= 2
    needed, kept = set(ranks), []
    for pair in reversed(pairs):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return kept[::-1]


def ranked(values: np.ndarray, ranks: Sequence[int]) -> np.ndarray:
    """sort(values, axis=0)[ranks]. A column with NaN gives any of its values, or NaN.

    Comparing whole rows is many times faster than sorting each column.

    >>> ranked(np.tile([[3.0], [1], [2]], 5000), [0, 2])[:, -1].tolist()
    [1.0, 3.0]
    """
    flat = values.reshape(len(values), -1)
    if len(values) > _LONGEST or flat.shape[1] < _FEWEST_COLUMNS:
        return np.moveaxis(np.sort(np.moveaxis(values, 0, -1), axis=-1)[..., list(ranks)], -1, 0)
    rows, spare = list(flat.copy()), flat[0].copy()
    for low, high in _comparisons(len(values), tuple(ranks)):
        np.minimum(rows[low], rows[high], out=spare)
        np.maximum(rows[low], rows[high], out=rows[high])
        rows[low], spare = spare, rows[low]
    return np.array([rows[one] for one in ranks]).reshape(len(ranks), *values.shape[1:])
