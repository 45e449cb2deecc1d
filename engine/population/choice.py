"""The automatic transform: the simplest that keeps the parts' own means, tails and correlations.

Normal scores keep the histogram of each balance, not of each part. Two balances can both be extreme
where no sample is, and a part is their exponential. So each candidate is tried without geography:
Gaussian vectors with the covariance of its scores are turned back and compared with the samples.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ..composition.basis import Basis
from ..core.matrices import (
    balanced_normals,
    effective_counts,
    mix,
    weighted_covariance,
    weighted_mean,
    whitening,
)
from ..core.progress import Progress
from ..gaussian.transforms import transform_title
from .scoring import Scored, Weighted

_TRIAL_VECTORS = 20_000
FEWEST_FOR_PPMT = 50


@dataclass(frozen=True, eq=False)
class Candidate:
    """A transform, and its largest misfit in the trial. Below 1 it passes."""

    kind: str
    ratios_to: str | None
    scored: Scored
    misfit: float
    finding: str

    @property
    def title(self) -> str:
        return transform_title(self.kind, self.ratios_to)


def chosen_transform(data: Weighted, carried: Basis | None, progress: Progress) -> Candidate:
    """carried is the basis of plain fields that are all its balances."""
    basis, complete = data.basis or carried, bool(data.variables.sampled[:, : data.joint].all())
    if (
        basis is not None
        and not data.basis
        and (data.samples.parts().names != basis.names or not complete)
    ):
        basis = None
    values, names = data.filled.values, data.variables.names
    if basis is not None:
        values, names = basis.to_parts(values), (*basis.parts, *data.samples.also)
    kinds = ["normal_scores"]
    kinds += ["ppmt"] * (
        complete and len(data.variables.names[: data.joint]) > 1 and len(values) >= FEWEST_FOR_PPMT
    )
    references: list[str | None] = [None]
    if basis is not None and len(basis.parts) > 2:
        logs = np.log(values[:, : len(basis.parts)])
        references.append(names[int(np.nanvar(logs, axis=0).round(9).argmin())])
    tried: list[Candidate] = []
    for kind, part in product(kinds, references):
        axes = basis.ratio_axes(part) if basis and part else None
        scored = data.scored(kind, progress.muted(), axes)
        tried.append(Candidate(kind, part, scored, *_trial(scored, basis, values, names)))
        if (
            tried[-1].misfit <= 1 and kind == "normal_scores"
        ):  # PPMT costs more, so the best is taken
            break
    best = min(tried, key=lambda one: round(one.misfit, 6))
    if len(kinds) * len(references) == 1:
        progress.note(
            "The automatic transform is normal scores, the only one that suits these data."
        )
        return best
    others = "".join(f" With {one.title}, {one.finding}." for one in tried if one is not best)
    outcome = "they keep the means, tails and correlations of the samples"
    if best.misfit > 1:
        outcome = f"no candidate passes, and this comes closest: {best.finding}"
    progress.note(f"The automatic transform is {best.title}. In a trial {outcome}.{others}")
    return best


def _trial(
    scored: Scored, basis: Basis | None, values: np.ndarray, names: Sequence[str]
) -> tuple[float, str]:
    """The largest misfit, as a multiple of what chance allows, and that misfit in words."""
    normal = balanced_normals(len(scored.scores.names), _TRIAL_VECTORS)
    # Single precision is quicker, but another variable may vary by less than it can show.
    kind = np.float32 if basis is not None and len(names) == len(basis.parts) else float
    scores = mix(whitening(scored.covariance)[1], normal).astype(kind)
    drawn = scored.transform.inverse(scores).astype(float)
    drawn = drawn if basis is None else basis.to_parts(drawn, axis=0)
    weights = np.hstack([scored.weights[:, :1], scored.weights]) if basis else scored.weights
    sizes = effective_counts(weights)
    mean, covariance = weighted_mean(values, weights), weighted_covariance(values, weights)
    deviation, misfits = np.sqrt(np.diag(covariance)), [(0.0, "")]
    parts = () if basis is None else basis.parts  # other variables keep their own histograms
    for name, column, own, average, spread, size in zip(
        parts, drawn, values.T, mean, deviation, sizes
    ):
        gap, richest = column.mean() / average - 1, np.nanmax(own)
        allowed = max(0.03, 0.5 * spread / average / np.sqrt(size))
        misfits.append((abs(gap) / allowed, f"the mean of {name} is {gap:+.0%} off"))
        # Where several samples share the highest value, as under a top cut, none belongs above.
        is_cut = np.isclose(own, richest, 1e-6, 0).sum() > 1
        above = column[column > richest * (1.05 if is_cut else 1)].sum() / column.sum()
        allowed = 0.025 + (0 if is_cut else (richest / average + 2.5) / size)
        misfits.append((above / allowed, f"{above:.0%} of the {name} is above the richest sample"))
    expected, found = covariance / np.outer(deviation, deviation), np.atleast_2d(np.corrcoef(drawn))
    for i, j in combinations(range(len(names)), 2):
        finding = (
            f"{names[i]} and {names[j]} correlate at {found[i, j]:.2f}, not {expected[i, j]:.2f}"
        )
        allowed = 0.12 + 2 / np.sqrt(min(sizes[i], sizes[j]))
        if basis is not None and j >= len(parts):  # these are there for their correlations
            allowed = 0.07 + 0.5 / np.sqrt(sizes[j])
        misfits.append((abs(found[i, j] - expected[i, j]) / allowed, finding))
    return max(misfits)
