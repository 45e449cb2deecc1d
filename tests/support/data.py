import numpy as np
import pandas as pd
import pytest
from standalone import ROOT

from codasim.engine.covariance.model import Model, Structure
from codasim.engine.space.samples import Samples

ONUPI = ROOT / "examples" / "onupi"
PARTS = ["moisture", "ash", "fixed_carbon", "volatile"]
SBP = "-1,1,1,1;0,-1,1,1;0,0,-1,1"
IRON = ["Fe", "SiO2", "Al2O3", "P", "Mn", "LOI"]


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data that is not part of the project")
    return path


def onupi():
    return pd.read_csv(ONUPI / "samples.csv")


def windarling():
    return pd.read_csv(shared("windarling/windarling.csv"))


def tangled_model(ranges=1.0):
    """Three unit variances, and three structures with unrelated sills and anisotropies."""
    return Model(
        ("a", "b", "c"),
        (
            Structure("nugget", 0.1 * np.array([[1, 0.3, 0], [0.3, 1, -0.2], [0, -0.2, 1]])),
            Structure(
                "spherical",
                0.5 * np.array([[1, 0.8, -0.5], [0.8, 1, -0.3], [-0.5, -0.3, 1]]),
                (14 * ranges, 7 * ranges, 5 * ranges),
                (30, 0, 0),
            ),
            Structure(
                "exponential",
                0.4 * np.array([[1, -0.6, 0.5], [-0.6, 1, 0.2], [0.5, 0.2, 1]]),
                (25 * ranges, 10 * ranges, 8 * ranges),
                (120, 0, 0),
            ),
        ),
        means=np.zeros(3),
    )


def simple_model(reach=15.0, nugget=0.1, shape="spherical", name="a"):
    structures = (
        Structure("nugget", np.array([[nugget]])),
        Structure(shape, np.array([[1 - nugget]]), (reach,) * 3),
    )
    return Model((name,), structures, means=np.zeros(1))


def covariance_between(model, first, second):
    blocks = model.covariance(first[:, None] - second)
    return blocks.transpose(0, 2, 1, 3).reshape(len(first) * len(model.variables), -1)


def drawn_from(model, count, size, seed=0):
    """Samples at random places in a box, from the model exactly."""
    generator = np.random.default_rng(seed)
    points = generator.random((count, len(size))) * size
    root = np.linalg.cholesky(covariance_between(model, points, points))
    return Samples(
        points, (root @ generator.normal(size=len(root))).reshape(count, -1), model.variables
    )


def with_gaps(samples, share=0.3, seed=1):
    """Some values of all but the first variable removed."""
    gaps = np.random.default_rng(seed).random(samples.values.shape) < share
    gaps[:, 0] = False
    return samples.with_values(np.where(gaps, np.nan, samples.values))


def exact_posterior(model, samples, targets):
    """The mean and covariance of simple cokriging from all the data, by dense algebra."""
    known = samples.sampled.ravel()
    left = covariance_between(model, samples.coordinates, samples.coordinates)[np.ix_(known, known)]
    right = covariance_between(model, samples.coordinates, targets)[known]
    weights = np.linalg.solve(left, right)
    return weights.T @ samples.values.ravel()[known], covariance_between(
        model, targets, targets
    ) - right.T @ weights
