"""The quick ways to interpolate, rank and visit cells, against numpy's plain ones."""

import numpy as np
import pytest

from codasim.engine import Grid
from codasim.engine.core.ranking import ranked
from codasim.engine.kernels.piecewise import Piecewise
from codasim.engine.space.windows import brick_numbers, places_in


@pytest.mark.parametrize("count", [2, 5, 254, 255, 300, 9000])
def test_interpolation_is_numpys(count, kernels):
    generator = np.random.default_rng(count)
    knots = np.sort(generator.standard_t(2, count))
    values = np.sort(generator.lognormal(size=count).round(1))
    places = np.r_[generator.normal(0, 3, 50_000), knots, np.nan, 1e30, -1e30].astype("f4")
    np.testing.assert_allclose(
        kernels.interpolate(Piecewise(knots, values), places),
        np.interp(places, knots, values),
        1e-5,
        1e-5,
    )


@pytest.mark.parametrize("count", [1, 2, 3, 16, 17, 100, 300])
def test_ranks_are_those_of_a_sort(count):
    values = np.random.default_rng(count).integers(0, 50, (count, 2, 9000)).astype("f4")
    ranks = [count // 10, count // 2, count - 1, count // 2]
    np.testing.assert_array_equal(ranked(values, ranks), np.sort(values, axis=0)[ranks])


@pytest.mark.parametrize("size", [1, 3000, 20_000, 10**7])
def test_patches_hold_each_active_cell_once_and_share_no_brick(size):
    mask = np.random.default_rng(0).random((27, 70, 90)) < 0.2
    mask[8:16] = False
    grid = Grid(0, 70, 1, 1, 90, 70, 0, 1, 27, mask.ravel())
    patches = list(grid.patches(size))
    np.testing.assert_array_equal(np.sort(np.concatenate(patches)), grid.active_cells())
    bricks = np.concatenate([np.unique(brick_numbers(one, grid.shape)[0]) for one in patches])
    assert (np.diff(bricks) > 0).all() and max(map(len, patches)) <= size + 8 * 32 * 32
    which, places = places_in(patches[-1], np.arange(0, grid.size, 3))
    assert (
        patches[-1][places].tolist()
        == (3 * which).tolist()
        == [one for one in patches[-1] if not one % 3]
    )
    np.testing.assert_array_equal(
        grid.nth_active(np.array([9, 0, 5000])), grid.active_cells()[[9, 0, 5000]]
    )
