"""A second look at a fitted nugget.

It rests on the few closest pairs, and one that is too small makes every interval too narrow. So it
is set to the largest that is within about one standard error of the likeliest.
"""

from __future__ import annotations

import numpy as np

from ..core.progress import Progress
from ..covariance.model import Model
from ..kriging.system import build_system
from ..space.samples import Samples
from .likelihood import log_likelihoods

_SHIFTS = (0.4, 0.28, 0.18, 0.11, 0.05, 0, -0.2, -0.4)
_AS_LIKELY = 0.5  # in log-likelihood


def with_cautious_nugget(model: Model, scores: Samples, progress: Progress) -> Model:
    """The first structure is the nugget. Independent factors each get their own."""
    system = build_system(model, bool(scores.sampled.all()))
    if system.groups == 1:
        return model.with_sills(_cautious_sills(model, scores, progress))
    shares = [
        _cautious_sills(
            Model(("factor",), model.structures).with_sills(sills),
            scores.with_values(values[:, None], ["factor"]),
            progress,
        ).ravel()
        for sills, values in zip(system.covariance.sills, system.to_factors(scores.values).T)
    ]
    return model.with_sills(np.einsum("if,fs,jf->sij", system.mixing, shares, system.mixing))


def _cautious_sills(model: Model, scores: Samples, progress: Progress) -> np.ndarray:
    options = [_shifted(model.sills, share) for share in _SHIFTS]
    merits = log_likelihoods(scores, [model.with_sills(one) for one in options], progress)
    return options[int(np.argmax(merits >= merits.max() - _AS_LIKELY))]


def _shifted(sills: np.ndarray, share: float) -> np.ndarray:
    """That share of all other sills goes to the nugget; or, below zero, of it to the next."""
    if share < 0:
        sills[1] -= share * sills[0]
        sills[0] *= 1 + share
    else:
        sills[0] += share * sills[1:].sum(axis=0)
        sills[1:] *= 1 - share
    return sills
