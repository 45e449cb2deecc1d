import numpy as np
import pytest


def generators():
    return [np.random.Generator(np.random.SFC64(seed)) for seed in range(3)]


def test_normal_numbers_are_those_of_numpy_in_any_portions(kernels):
    normals = kernels.normals_of(generators())
    drawn = np.vstack([normals.draw(count) for count in (1, 128, 777, 0, 1_000_001)])
    expected = np.array([one.standard_normal(len(drawn), np.float32) for one in generators()]).T
    assert np.abs(expected).max() > 4 and np.allclose(drawn, expected, 1e-6, 0)


def test_the_compiled_normal_numbers_are_in_use(compiled):
    from codasim.engine.kernels.compiled.normals import agrees_with_numpy

    assert agrees_with_numpy()


@pytest.mark.parametrize("seed", range(5))
def test_cells_are_drawn_after_their_neighbors_of_earlier_turns(seed, kernels):
    generator = np.random.default_rng(seed)
    rows = np.sort(generator.choice(np.arange(1, 900), 500, False)).astype(np.int32)
    turns = generator.permutation(500).astype(np.int32)
    locations = generator.integers(-1, 900, (500, 1 + 5 * seed)).astype(np.int32)
    order = kernels.drawing_order(rows, locations, turns, 900)
    assert sorted(order) == list(range(500))
    cell, _, other = np.nonzero(locations[:, :, None] == rows)
    when, is_earlier = np.argsort(order), turns[other] < turns[cell]
    assert is_earlier.any() and (when[other] < when[cell])[is_earlier].all()
