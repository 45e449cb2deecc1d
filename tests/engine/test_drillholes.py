import numpy as np
import pytest

from codasim.engine import Progress
from codasim.engine.drillholes.compositing import Log, by_bench, by_length, composite
from codasim.engine.drillholes.curvature import Trace, directions
from codasim.engine.drillholes.holes import Hole
from codasim.engine.drillholes.intercepts import intercept, with_barren_by_depth
from codasim.engine.drillholes.seam import seam_surfaces

COLLAR = np.array([189_710.521, 8_427_027.0, 3805.32])


def trace(depths, dips, azimuths, collar=COLLAR):
    return Trace(
        collar,
        np.array(depths, float),
        directions(np.array(dips, float), np.array(azimuths, float)),
    )


@pytest.mark.parametrize("stations", [2, 3, 40])
def test_an_arc_is_reproduced_whatever_the_spacing(stations):
    radius, azimuth = 300, np.radians(35)
    depths = np.linspace(0, 400, stations)
    hole = trace(depths, np.degrees(depths / radius) - 90, np.full(stations, 35))
    along = np.random.default_rng(0).uniform(0, 400, 200)
    out = radius * (1 - np.cos(along / radius))
    expected = np.column_stack(
        [out * np.sin(azimuth), out * np.cos(azimuth), -radius * np.sin(along / radius)]
    )
    assert np.abs(hole.at(along) - COLLAR - expected).max() < 1e-6


def test_an_azimuth_passes_north_the_short_way():
    end = trace([0, 100], [0, 0], [350, 10]).at(np.array([100.0]))[0] - COLLAR
    assert end == pytest.approx([0, 100 * np.sinc(10 / 180), 0], abs=1e-6)


@pytest.mark.parametrize(
    ("dip", "expected"), [(-30, [86.60254, 0, -50]), (0, [100, 0, 0]), (90, [0, 0, 100])]
)
def test_one_station_below_the_collar_gives_a_straight_hole(dip, expected):
    assert trace([40], [dip], [90]).at(np.array([0.0, 100])) - COLLAR == pytest.approx(
        np.array([[0, 0, 0], expected]), abs=1e-5
    )


def test_a_composite_is_weighted_by_length_and_density():
    log = Log(np.array([[0, 1], [1, 4.0]]), np.array([[10, 90], [20, 80.0]]), np.array([3, 1.0]))
    assert composite(log, by_length(4, 2), 0.5).values == pytest.approx(
        np.array([[12.5, 87.5], [20, 80]])
    )


def test_coverage_overlaps_and_unassayed_stretches():
    log = Log(
        np.array([[0, 1.5], [1, 2], [2, 2.8], [2.8, 4], [5, 9]]),
        np.array([[4], [8], [1], [np.nan], [3.0]]),
        np.ones(5),
    )
    found = composite(log, by_length(6, 2), 0.5)
    assert found.values.ravel() == pytest.approx([6, np.nan, 3], nan_ok=True)
    assert found.spans[2].tolist() == [5, 6]


@pytest.mark.parametrize("seed", range(10))
def test_compositing_conserves_mass(seed):
    generator = np.random.default_rng(seed)
    spans = np.sort(generator.uniform(0, 80, 60)).reshape(-1, 2)
    log = Log(spans, generator.dirichlet([2, 2, 2], 30), generator.uniform(1, 4, 30))
    hole = trace([0, 80], [-70, 20], [0, 60])
    found = composite(log, by_bench(hole, 80, 3, 0.5) if seed % 2 else by_length(80, 2.7), 0)
    mass, values = (found.sampled * found.densities)[found.filled], found.values[found.filled]
    assert mass @ values == pytest.approx((np.diff(spans)[:, 0] * log.densities) @ log.values)
    assert values.sum(axis=1) == pytest.approx(1)


def test_benches_are_cut_at_their_elevations():
    hole = trace([0], [-30], [0], np.array([0, 0, 103.0]))
    assert by_bench(hole, 30, 5, 0)[:3] == pytest.approx(np.array([[0, 6], [6, 16], [16, 26]]))


def test_seams_partings_and_holes_that_miss():
    def meet(spans, reached, x=0):
        hole = Hole("h", 0, trace([0], [-90], [0], np.array([x, 0, 100.0])), reached)
        return intercept(hole, np.array(spans, float).reshape(-1, 2), reached, 0.3)

    found = with_barren_by_depth(
        [
            meet([5, 5.4, 20, 21, 21.2, 22], 30),
            meet([20, 21], 21),
            meet([], 25, 50),
            meet([], 15, 60),
            meet([], np.nan),
        ],
        Progress(),
    )
    assert [one.status for one in found] == [
        "seam",
        "ends in seam",
        "barren",
        "stopped short",
        "not logged",
    ]
    assert [one.thickness for one in found] == pytest.approx(
        [2, np.nan, 0, np.nan, np.nan], nan_ok=True
    )
    assert (found[0].parting, found[0].others, found[0].roof_and_floor) == (
        pytest.approx(0.2),
        1,
        pytest.approx((80, 78)),
    )


def test_surfaces_never_cross():
    found = seam_surfaces(
        np.array([80, 80, 101, 110.0]), np.array([2, -1, 3, 3.0]), np.full(4, 100.0)
    )
    assert found[:4].tolist() == [
        [2, 0, 2, 0],
        [80, 80, 100, 100],
        [78, 80, 98, 100],
        [20, 20, 0, 0],
    ]
    assert found[4] == pytest.approx([10, np.nan, 0, np.nan], nan_ok=True)
