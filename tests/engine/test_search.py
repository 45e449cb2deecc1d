import numpy as np
import pytest

from codasim.engine.kernels.keys import empty_lists, locations_of
from codasim.engine.kriging.search import SampleIndex, by_sectors


def by_brute_force(points, target, count, radius, holes, quota, allowed):
    squares = ((points - target) ** 2).sum(axis=1).astype(np.float32)
    chosen = []
    for row in np.lexsort((np.arange(len(points)), squares)):
        full = quota and sum(holes[one] == holes[row] for one in chosen) >= quota
        if allowed[row] and not full and squares[row] <= (radius or np.inf) ** 2:
            chosen.append(row)
    return (chosen + [-1] * count)[:count]


@pytest.mark.parametrize("seed", range(16))
def test_neighbors_equal_brute_force(seed, kernels):
    """Points on a lattice, so that there are many ties."""
    generator = np.random.default_rng(seed)
    size = [1, 5, 40, 300][seed % 4]
    points, targets = (generator.integers(0, 9, (count, 3)).astype(float) for count in (size, 25))
    holes, folds = generator.integers(0, 12, (2, size)).astype(np.int32)
    quota, radius, count = seed // 4 % 3, [None, 3.0][seed // 8], int(generator.integers(1, 20))
    own, keys = generator.integers(0, 12, 25), empty_lists(25, count, radius)
    SampleIndex(kernels, points, np.arange(size), holes, quota, folds).improve(targets, keys, own)
    expected = [
        by_brute_force(points, one, count, radius, holes, quota, folds != fold)
        for one, fold in zip(targets, own)
    ]
    assert locations_of(keys).tolist() == expected


@pytest.mark.parametrize("radius", [None, 6.0])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_targets_in_close_rows_find_the_same_as_brute_force(dimensions, radius, kernels):
    """Such targets reuse candidates. Only some samples are searched, and some share a place."""
    generator, points = np.random.default_rng(dimensions), np.zeros((400, 3))
    points[:, :dimensions] = generator.integers(0, 40, (400, dimensions))
    targets = np.array([[x, y, 0] for y in (-3, 7, 20) for x in np.arange(-5, 45, 0.25)])
    holes, allowed = np.zeros(400, np.int32), generator.random(400) < 0.8
    keys = empty_lists(len(targets), 10, radius)
    SampleIndex(kernels, points, np.flatnonzero(allowed), holes, 0).improve(targets, keys)
    expected = [by_brute_force(points, one, 10, radius, holes, 0, allowed) for one in targets]
    assert locations_of(keys).tolist() == expected


def test_sectors_reach_past_a_cluster():
    lags = np.array([[[1, 1], [1, 2], [2, 1], [-5, 5], [-6, 6], [7, -7]]], float)
    assert by_sectors(np.arange(6)[None], lags, 4, 4).tolist() == [[0, 3, 5, -1]]
