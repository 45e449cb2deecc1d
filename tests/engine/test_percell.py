"""Runs of equal values against the ordinary arrays that they stand in for."""

import pickle

import numpy as np
import pytest

from codasim.engine.space import percell
from codasim.engine.space.percell import Runs, changed, gathered, marked_count, marked_in


@pytest.fixture(autouse=True)
def packed(monkeypatch):
    monkeypatch.setattr(percell, "MOST_UNPACKED", 0)


def both(generator, size=300):
    """Gathered from scattered cells and from a run, in any order."""
    plain = generator.integers(-1, 3, size, np.int16).repeat(generator.integers(1, 9, size))[:size]
    edge = int(generator.integers(size))
    is_first = generator.random(edge) < 0.5
    windows = [slice(edge, size), np.flatnonzero(is_first), np.flatnonzero(~is_first)]
    return plain, gathered(size, np.int16, ((one, plain[one]) for one in windows), -1)


@pytest.mark.parametrize("seed", range(20))
def test_runs_give_what_the_array_does(seed):
    generator = np.random.default_rng(seed)
    (plain, runs), (other, others) = both(generator), both(generator)
    assert isinstance(runs, Runs) and len(runs.values) == 1 + np.count_nonzero(np.diff(plain))
    run = slice(*np.sort(generator.integers(0, 301, 2)).tolist())
    cells = generator.integers(-1, 300, (4, 9))
    for index in (run, slice(7, 7), slice(None, None, -3), cells, cells[:0], 299, other > 0):
        np.testing.assert_array_equal(runs[index], plain[index])
    mask, marks = (runs > 0) & ~(others == 2), (plain > 0) & ~(other == 2)
    assert isinstance(mask, Runs) and (np.asarray(mask) == marks).all()
    assert (marked_count(mask), mask.mean(), mask.any()) == (marks.sum(), marks.mean(), True)
    np.testing.assert_array_equal(marked_in(mask, run), marked_in(marks, run))
    np.testing.assert_array_equal(changed(runs, np.sign) + other, np.sign(plain) + other)
    np.testing.assert_array_equal(other[mask], other[marks])
    assert (pickle.loads(pickle.dumps(runs)).reshape(3, -1) == plain.reshape(3, -1)).all()


def test_nothing_gathered_is_one_run_and_none_can_be_written():
    empty = gathered(10**9, bool, ())
    assert len(empty) == 10**9 and not empty.any() and not len(marked_in(empty, slice(0, 10**9)))
    with pytest.raises(TypeError):
        empty[3] = True
