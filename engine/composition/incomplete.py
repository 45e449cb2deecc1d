"""Rows that lack a part, which are often the poor ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..tables.ledger import Ledger

_LEAST_SHIFT, _STANDARD_ERRORS = 0.05, 2.5


def leave_out_incomplete(
    values: np.ndarray,
    names: Sequence[str],
    impute: bool | None,
    ledger: Ledger,
    progress: Progress,
) -> None:
    """Of (n, parts) values. With impute None, rows stay where leaving them out would mislead."""
    missing = np.isnan(values)
    ledger.leave_out(missing.all(axis=1), "no part has a value")
    for name, column in zip(names, values.T):
        if not (column[ledger.kept] > 0).any():
            raise InputError(f'"{name}" has no value above zero. Leave it out of the parts.')
    bias = "" if impute else _bias(np.maximum(values[ledger.kept], 0), names)
    if bias:
        outcome = "So their missing parts are imputed" if impute is None else "Impute them instead"
        progress.warn(
            f"The rows that lack a part differ from the others: leaving them out {bias}. "
            f"{outcome}, or leave the part that is missing out of the composition."
        )
    if impute or (bias and impute is None):
        return
    for index in np.argsort(-missing[ledger.kept].sum(axis=0), kind="stable"):
        ledger.leave_out(missing[:, index], f'"{names[index]}" is missing')
    if not ledger.kept.any():
        raise InputError("No row has all the parts. Choose fewer parts, or impute the missing.")


def _bias(values: np.ndarray, names: Sequence[str]) -> str:
    """In words, the largest shift of a part's mean that is beyond chance; or empty."""
    complete, shifts = ~np.isnan(values).any(axis=1), []
    if complete.all():
        return ""
    from scipy.stats import rankdata  # slow to import

    for name, column in zip(names, values.T):
        own, stays = column[~np.isnan(column)], complete[~np.isnan(column)]
        if stays.all() or stays.sum() <= len(names):
            continue
        ranks, shift = rankdata(own), own[stays].mean() / own.mean() - 1
        error = ranks.std() * np.sqrt(1 / stays.sum() + 1 / (~stays).sum())
        gap = abs(ranks[stays].mean() - ranks[~stays].mean())
        if abs(shift) > _LEAST_SHIFT and gap > _STANDARD_ERRORS * error:
            shifts.append((abs(shift), f'changes the mean of "{name}" by {shift:+.0%}'))
    return max(shifts, default=(0, ""))[1]
