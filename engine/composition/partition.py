"""Sequential binary partitions: (parts - 1, parts) matrices of +1, -1 and 0."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError
from ..core.wording import counted
from .logratio import clr

_SIGNS = {"1": 1, "+1": 1, "+": 1, "-1": -1, "-": -1, "0": 0}
_MOST_PARTS_TRIED_WHOLE = 12


def parse_partition(text: str, parts: Sequence[str]) -> np.ndarray:
    """Read and check a typed partition.

    Args:
        text: Rows split by semicolons, with 1, -1 or 0 for each part.
        parts: The names of the parts in that order, for messages.

    Returns:
        The (parts - 1, parts) matrix of signs.

    >>> parse_partition("-1,1,1; 0,-1,1", "abc").tolist()
    [[-1, 1, 1], [0, -1, 1]]
    """
    rows = []
    lines = [line for line in re.split(r"[;\n]", text.replace("−", "-")) if line.strip()]
    for number, line in enumerate(lines, 1):
        entries = line.replace(",", " ").split()
        if len(entries) != len(parts):
            raise InputError(
                f"Row {number} of the partition has {counted(len(entries), 'value')} but needs "
                f"{len(parts)}, one for each of: {', '.join(parts)}."
            )
        for entry in entries:
            if entry not in _SIGNS:
                raise InputError(f'Row {number} of the partition has "{entry}". Use 1, -1 or 0.')
        rows.append([_SIGNS[entry] for entry in entries])
    partition = np.array(rows, dtype=int).reshape(-1, len(parts))
    _check(partition, parts)
    return partition


def _check(partition: np.ndarray, parts: Sequence[str]) -> None:
    if len(partition) != len(parts) - 1:
        raise InputError(
            f"The partition has {counted(len(partition), 'row')} but {len(parts)} parts "
            f"({', '.join(parts)}) need {len(parts) - 1}. Separate rows with semicolons."
        )
    groups = [set(range(len(parts)))]
    # Rows may come in any order; a group is always larger than those it splits into.
    for index in np.argsort(-np.abs(partition).sum(axis=1), kind="stable"):
        plus, minus = (set(np.flatnonzero(partition[index] == sign)) for sign in (1, -1))
        if not plus or not minus:
            raise InputError(f"Row {index + 1} of the partition needs both a 1 and a -1.")
        if plus | minus not in groups:
            whole = [" + ".join(parts[i] for i in sorted(one)) for one in groups if len(one) > 1]
            raise InputError(
                f"Row {index + 1} of the partition must split one whole group that the other "
                f"rows leave, with 0 for all other parts. Still to split: {'; '.join(whole)}."
            )
        groups.remove(plus | minus)
        groups += [plus, minus]


def format_partition(partition: np.ndarray) -> str:
    return ";".join(",".join(str(int(sign)) for sign in row) for row in partition)


def contrast_matrix(partition: np.ndarray) -> np.ndarray:
    """A row with r parts +1 and s parts -1 holds √(s/(r(r+s))) and -√(r/(s(r+s))).

    Args:
        partition: A (parts - 1, parts) matrix of 1, -1 and 0.

    Returns:
        The orthonormal contrasts, in the same shape.

    >>> contrast_matrix(np.array([[1, -1]])).round(4).tolist()
    [[0.7071, -0.7071]]
    """
    plus, minus = partition > 0, partition < 0
    r, s = plus.sum(axis=1, keepdims=True), minus.sum(axis=1, keepdims=True)
    return plus * np.sqrt(s / (r * (r + s))) - minus * np.sqrt(r / (s * (r + s)))


def principal_partition(parts: np.ndarray, keep: np.ndarray | None = None) -> np.ndarray:
    """Split (n, parts) data again and again by the balance with the largest variance.

    Args:
        parts: (n, parts) values above zero, in any one unit.
        keep: Rows of a partition. A group that one of them splits is split that way instead.

    Returns:
        The (parts - 1, parts) matrix of signs.

    >>> principal_partition(np.array([[1, 10, 11], [9, 11, 10], [3, 10, 10.5]])).tolist()
    [[1, -1, -1], [0, 1, -1]]
    """
    kept = {tuple(np.flatnonzero(row)): row[row != 0] for row in ([] if keep is None else keep)}
    covariance = np.cov(clr(parts), rowvar=False, ddof=0)
    count = len(covariance)
    rows, groups = [], [np.arange(count)]
    while groups:
        group = groups.pop(0)
        if len(group) > 1:
            row = np.zeros(count, dtype=int)
            signs = kept.get(tuple(group))
            row[group] = _widest_split(covariance[np.ix_(group, group)]) if signs is None else signs
            rows.append(row)
            groups += [np.flatnonzero(row > 0), np.flatnonzero(row < 0)]
    return np.array(rows)


def _widest_split(covariance: np.ndarray) -> np.ndarray:
    count = len(covariance)
    if count <= _MOST_PARTS_TRIED_WHOLE:
        sides = (np.arange(1, 2 ** (count - 1))[:, None] >> np.arange(count)) & 1
    else:  # too many splits to try: cut along the first principal component
        centering = np.eye(count) - 1 / count
        loadings = np.linalg.eigh(centering @ covariance @ centering)[1][:, -1]
        sides = np.argsort(np.argsort(loadings)) < np.arange(1, count)[:, None]
    signs = 2 * sides.astype(int) - 1
    contrasts = contrast_matrix(signs)
    variances = np.einsum("ij,jk,ik->i", contrasts, covariance, contrasts)
    best = signs[np.argmax(variances.round(12))]
    return best * best[0]
