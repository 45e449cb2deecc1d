"""Meshes, the share of each block inside them or between surfaces, and flattening."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from codasim import engine
from codasim.engine import Grid, InputError
from codasim.engine.geology import sharing
from codasim.engine.geology.blocks import limited
from codasim.engine.geology.given import Geology
from codasim.engine.resources.classification import classes_in_plan, without_islands
from codasim.engine.solids.inside import contains, share_inside
from codasim.engine.solids.mending import mended
from codasim.engine.solids.reading import read_solids
from codasim.engine.solids.writing import WRITERS, seam_mesh
from codasim.engine.space.covariates import Surface
from codasim.engine.space.stack import ArrayStack, bands_of
from support import meshes
from support.data import shared
from support.meshes import box

BLOCKS = Grid(0, 200, 10, 10, 20, 20, -100, 10, 20)
XYZ = ("x", "y", "z")
SPELLINGS = meshes.spellings(meshes.corners((80, 60, 5), (100, 100, 0), 30, 20))


def fractions(triangles, grid, log):
    return share_inside(triangles, grid, log).of(np.arange(grid.size))


def scattered(count=150, seed=0):
    generator = np.random.default_rng(seed)
    frame = pd.DataFrame(generator.uniform([0, 0, -100], [200, 200, 100], (count, 3)), columns=XYZ)
    return frame.assign(Cu_pct=generator.lognormal(0, 0.3, count) * np.where(frame.x < 100, 1, 5))


def volume(result, **more):
    table = engine.grade_tonnage(result, "Cu_pct", [0], density=1, length_unit="m", **more)
    return table["ore_mean"].to_numpy()


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_format_gives_the_same_box(name, tmp_path, log):
    (tmp_path / name).write_bytes(SPELLINGS[name])
    (solid,) = read_solids([tmp_path / name], log)
    assert solid.volume == pytest.approx(24_000, rel=1e-5) and log.warnings == []


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_file_that_is_cut_short_is_named(name, tmp_path, log):
    (tmp_path / name).write_bytes(SPELLINGS[name][: len(SPELLINGS[name]) // 2])
    with pytest.raises(InputError, match=f'"{name}" cannot be read'):
        read_solids([tmp_path / name], log)


@pytest.mark.parametrize(("dip", "strike"), [(0, 0), (90, 0), (25, 40), (80, 10)])
def test_a_thin_slab_keeps_its_volume_and_each_block_its_share(dip, strike, log):
    slab = mended("", box((120, 100, 1.5), (101, 97, 3), dip, strike)).triangles
    found = fractions(slab, BLOCKS, log)
    assert found.sum(dtype=float) * 1000 == pytest.approx(18_000, rel=1e-5)
    offsets = np.random.default_rng(0).uniform(-5, 5, (20_000, 3))
    for cell in np.flatnonzero(found > 0.01)[::40]:
        inside = contains(slab, BLOCKS.centers(np.array([cell])) + offsets)
        assert found[cell] == pytest.approx(inside.mean(), abs=0.01)


def test_a_solid_that_reaches_beyond_the_grid(log):
    found = fractions(mended("", box((500, 45, 500), (100, 100, 0))).triangles, BLOCKS, log)
    assert found.sum(dtype=float) * 1000 == pytest.approx(200 * 45 * 200)


@pytest.mark.parametrize("seed", range(4))
def test_gaps_cracks_and_turned_faces_are_mended(seed):
    generator = np.random.default_rng(seed)
    triangles = box((80, 60, 50), dip=20)[generator.permutation(12)[1:]]
    triangles = np.where(generator.random((11, 1, 1)) < 0.5, triangles, triangles[:, ::-1])
    solid = mended("", triangles + generator.normal(0, 1e-3, triangles.shape))
    assert solid.volume == pytest.approx(240_000, rel=1e-3) and 0.05 < solid.patched < 0.11


def test_a_shell_within_is_a_void_and_one_beside_is_a_body():
    shells = [box((10, 10, 10)), box((4, 4, 4)), box((2, 2, 2), (30, 0, 0))[:, ::-1]]
    solid = mended("", np.concatenate(shells))
    assert solid.volume == pytest.approx(1000 - 64 + 8)
    assert contains(solid.triangles, np.array([[0, 0, 0], [3, 3, 0], [30, 0, 0]])).tolist() == [
        0,
        1,
        1,
    ]


def test_an_open_surface_is_refused(tmp_path, log):
    with pytest.raises(InputError, match="open surface"):
        read_solids([meshes.stl(tmp_path / "terrain.stl", top=box((9, 9, 1))[-2:])], log)


@pytest.mark.parametrize("ending", WRITERS)
def test_a_seam_is_written_as_a_closed_solid(ending, tmp_path, log):
    grid = Grid(500_000, 7_000_100, 10, 10, 12, 10)
    x, y = (grid.centers() - [500_000, 7_000_000]).T
    floor = np.where(np.hypot(x - 60, y - 50) > 20, 0.3 * x + np.sin(y / 9), np.nan)
    path = tmp_path / f"seam{ending}"
    path.write_text("\n".join(WRITERS[ending]("seam", *seam_mesh(grid, floor + 2, floor))))
    (solid,) = read_solids([path], log)
    assert (
        solid.volume == pytest.approx(200 * np.isfinite(floor).sum(), rel=1e-5)
        and not solid.patched
    )


@pytest.mark.parametrize("size", [200, 100])
def test_the_solid_of_babbitt(size, log):
    (solid,) = read_solids([shared("babbitt/Mpz.stl")], log)
    low, high = solid.triangles.min(axis=(0, 1)), solid.triangles.max(axis=(0, 1))
    grid = engine.grid_over((*low[:2], *high[:2]), size, (low[2], high[2]), size / 4)
    found = fractions(solid.triangles, grid, log).sum(dtype=float) * size**3 / 4
    assert found == pytest.approx(6.2625e10, rel=1e-3)


def test_several_solids_are_domains_with_their_own_samples(tmp_path, compute):
    solids = {
        "west": box((97, 150, 150), (51.5, 100, 0)),
        "east": box((96, 150, 150), (148, 100, 0)),
    }
    given = {
        "cell_size": 20,
        "block_height": 20,
        "solids": meshes.stl(tmp_path / "a.stl", **solids),
    }
    result = engine.cosimulate(scattered(), "Cu_pct", XYZ, realizations=5, compute=compute, **given)
    assert volume(result, by_domain=True) == pytest.approx([96 * 150**2, 97 * 150**2])
    means = result.to_frame().groupby("domain").Cu_pct.mean()
    assert means.tolist() == pytest.approx([5.2, 1.05], rel=0.2)
    assert "left out: outside the solids" in " ".join(result.warnings)


def test_the_smaller_of_two_solids_holds_where_they_overlap(tmp_path):
    paths = [
        meshes.stl(tmp_path / f"{name}.stl", a=box((size,) * 3, (100, 100, 0)))
        for name, size in (("halo", 190), ("core", 120))
    ]
    result = engine.cokrige(scattered(), "Cu_pct", XYZ, cell_size=20, block_height=20, solids=paths)
    assert volume(result, by_domain=True) == pytest.approx([120**3, 190**3 - 120**3])
    assert "The solids overlap" in " ".join(result.warnings)


@pytest.mark.parametrize("job", [engine.cokrige, engine.cosimulate])
def test_a_slab_between_surfaces_that_is_thinner_than_a_block(job):
    limits = {"top": lambda x, y: 0.3 * x + 1.5, "bottom": lambda x, y: 0.3 * x}
    assert volume(job(scattered(), "Cu_pct", XYZ, grid=BLOCKS, **limits)) == pytest.approx(60_000)


def test_a_version_1_model_keeps_the_blocks_whose_center_is_inside():
    structures = [{"type": "spherical", "ranges": [80], "sill": [[1]]}]
    model = {
        "format": "codasim-model",
        "version": 1,
        "variables": ["Cu_pct"],
        "transform": "normal_scores",
    }
    given = {"model": {**model, "structures": structures}, "realizations": 2}
    x, _, z = BLOCKS.centers().T
    earlier = engine.cosimulate(
        scattered(), "Cu_pct", XYZ, grid=BLOCKS.restricted(z < 0.33 * x), **given
    )
    now = engine.cosimulate(
        scattered(), "Cu_pct", XYZ, grid=BLOCKS, top=lambda x, y: 0.33 * x, **given
    )
    assert (now.values() == earlier.values())[..., earlier.present()].all()
    assert volume(now) == pytest.approx(200 * 200 * 133)


def test_blocks_above_the_collars_are_warned_of():
    holes = scattered(20).loc[lambda frame: frame.index.repeat(8)]
    depth = np.tile(np.arange(8) * 5.0, 20)
    holes = holes.assign(
        hole=holes.index, z=0.4 * holes.x - depth, Cu_pct=scattered(160).Cu_pct.values
    )
    given = {"cell_size": 20, "block_height": 5}
    assert "above the collars" in " ".join(engine.cokrige(holes, "Cu_pct", XYZ, **given).warnings)
    cut = engine.cokrige(holes, "Cu_pct", XYZ, top=lambda x, y: 0.4 * x, **given)
    assert "above the collars" not in " ".join(cut.warnings)


def layered(seed=0):
    """Holes through a flat seam from 0 to 20, whose grade goes by the height in it."""
    generator = np.random.default_rng(seed)
    plan = (10 * generator.permutation(400)[:25, None] // [20, 1] // 10 * 10 % 200 + 5.0).repeat(
        10, axis=0
    )
    z = np.tile(np.arange(10) * 2 + 0.9, 25)
    return pd.DataFrame(
        {
            "x": plan[:, 0],
            "y": plan[:, 1],
            "z": z,
            "Cu_pct": 2 + np.sin(z / 2) + generator.normal(0, 0.1, 250),
        }
    )


def fold(x, y):
    return 2.0 * np.round(8 * np.sin(x / 30) + 4 * np.cos(y / 40))


@pytest.mark.parametrize("flatten", ["between", "below", "above"])
@pytest.mark.parametrize(
    ("job", "more"), [(engine.cokrige, {}), (engine.cosimulate, {"realizations": 2})]
)
def test_warping_data_and_surfaces_together_changes_nothing(flatten, job, more, compute):
    def result(warp):
        holes, grid = layered(), Grid(0, 200, 10, 10, 20, 20, -30, 2, 40)
        limits = {"bottom": warp, "top": lambda x, y: warp(x, y) + 20, "flatten": flatten}
        found = job(
            holes.assign(z=holes.z + warp(holes.x, holes.y)),
            "Cu_pct",
            XYZ,
            grid=grid,
            compute=compute,
            **limits,
            **more,
        ).to_frame()
        return found.assign(z=found.z - warp(found.x, found.y)).sort_values(list(XYZ)).to_numpy()

    flat, folded = result(lambda x, y: 0 * x), result(fold)
    np.testing.assert_allclose(folded, flat, atol=1e-4)
    assert np.corrcoef(folded[:, 3], np.sin(folded[:, 2] / 2))[0, 1] > 0.9


def test_flattening_follows_a_seam_that_swells_in_validation_and_on_blocks():
    def top(x, y):
        return fold(x, y) + 10 + x / 10

    holes = layered()
    holes = holes.assign(
        z=fold(holes.x, holes.y) + holes.z / 20 * (10 + holes.x / 10), hole=holes.index // 10
    )
    flat = {"bottom": fold, "top": top, "flatten": 1}
    errors = [
        engine.cross_validate(holes, "Cu_pct", XYZ, scheme="by hole", **one).statistics.rmse[0]
        for one in (flat, {})
    ]
    assert errors[0] < 0.15 < 0.5 < errors[1]
    given = {"cell_size": 20, "block_height": 3, "support": "block", "realizations": 2}
    blocks = (
        engine.cosimulate(holes, "Cu_pct", XYZ, **flat, **given).to_frame().query("fraction == 1")
    )
    height = 20 * (blocks.z - fold(blocks.x, blocks.y)) / (10 + blocks.x / 10)
    assert np.corrcoef(blocks.Cu_pct, np.sin(height / 2))[0, 1] > 0.9
    with pytest.raises(InputError, match="Choose that flattening again"):
        engine.cross_validate(
            holes, "Cu_pct", XYZ, model=engine.fit_model(holes, "Cu_pct", XYZ, **flat)
        )


def test_nested_solids_count_once_and_each_keeps_its_volume(tmp_path):
    shells = {
        "low": box((120, 90, 43), (100, 100, 2.5), dip=0),
        "high": box((120, 90, 6), (100, 100, -16), dip=0),
    }
    given = {
        "cell_size": 20,
        "block_height": 10,
        "solids": meshes.stl(tmp_path / "a.stl", **shells),
    }
    holes = scattered().assign(rock=lambda one: np.where(one.x < 100, "low", "high"))
    result = engine.cokrige(holes, "Cu_pct", XYZ, domain="rock", **given)
    assert volume(result) == pytest.approx(120 * 90 * 43, rel=0.003)
    assert volume(result, by_domain=True) == pytest.approx([64_800, 399_600], rel=0.04)


@pytest.mark.parametrize(
    ("size", "middle", "below"),
    [((5, 150, 60), (102.5, 100, 0), 35), ((150, 150, 6), (100, 100, 6), 2)],
)
def test_a_solid_is_cut_by_the_terrain_within_a_block(size, middle, below, tmp_path):
    solids = meshes.stl(tmp_path / "a.stl", ore=box(size, middle))
    result = engine.cokrige(scattered(), "Cu_pct", XYZ, grid=BLOCKS, solids=solids, top=5)
    assert volume(result) == pytest.approx(size[0] * size[1] * below, rel=0.005)


def test_a_terrain_finer_than_the_blocks_counts_in_full():
    x, y = engine.Grid(0, 200, 2, 2, 100, 100).centers().T
    terrain = pd.DataFrame({"x": x, "y": y, "height": np.where(abs(x - 105) < 3, -60.0, 0)})
    result = engine.cokrige(scattered(), "Cu_pct", XYZ, grid=BLOCKS, top=terrain, bottom=-100)
    assert volume(result) == pytest.approx(4 * (terrain.height + 100).sum(), rel=0.002)


@pytest.mark.parametrize("has_solid", [False, True])
def test_limits_take_no_memory_for_each_cell_of_a_vast_box(has_solid, log):
    grid = Grid(-1250, 1250, 5, 5, 500, 500, -100, 5, 4000 if has_solid else 240)
    ground = Surface("ground", lambda points: np.where(np.abs(points[:, 0]) < 100, 1.0, -200))
    solids = [mended("lode", box((80, 60, 12), (0, 0, 1)))] * has_solid
    tracemalloc.start()
    found = limited(grid, Geology(ground, solids=solids), log)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    volume = solids[0].volume / 2 if has_solid else 200 * 2500 * 101
    assert found.fraction.sum(dtype=float) * 125 == pytest.approx(volume, rel=0.002)
    assert peak < 80e6  # for a million cells at a time


def test_solids_in_strips_keep_their_blocks_and_volumes_and_warn_once(monkeypatch, log):
    solids = [
        mended("vein", box((120, 100, 4), (101, 97, 3), 60, 40)),
        mended("host", box((150, 130, 90), (130, 100, 0), 10, 20)),
    ]
    ground = Surface("ground", lambda points: np.where(points[:, 1] < 60, np.nan, 33))
    whole = limited(BLOCKS, Geology(ground, solids=solids), log)
    said = [one[:30] for one in log.warnings]
    log.warnings.clear()
    monkeypatch.setattr(sharing, "_BLOCKS_AT_ONCE", 700)
    found = limited(BLOCKS, Geology(ground, solids=solids), log)
    assert len(sharing._strips(BLOCKS, Geology(solids=solids))) > 3
    assert [one[:30] for one in log.warnings] == said and len(said) == 3
    np.testing.assert_allclose(found.fraction, whole.fraction, atol=0.03)
    for code in (0, 1):
        volumes = [one.fraction[one.zones.codes == code].sum() for one in (found, whole)]
        assert volumes[0] == pytest.approx(volumes[1], abs=2)


def test_smoothing_that_takes_a_class_from_a_steep_lode_warns(log):
    x, y, _ = BLOCKS.centers().T
    lode, classes = BLOCKS.restricted(np.abs(x - 100) < 10), np.where(y < 50, 1, 2).astype(np.int8)
    assert (without_islands(classes, lode, 30, log) == classes)[
        lode.mask
    ].all() and not log.warnings
    assert (without_islands(classes, lode, 40, log)[lode.mask] == 2).all()
    assert "left 0 of the 200 measured blocks" in log.text


def test_the_plan_of_classes_has_the_commonest_of_each_column():
    codes = np.array([[1, 3, np.nan, 1], [1, 2, np.nan, np.nan], [3, np.nan, np.nan, 0]])
    stack = ArrayStack(Grid(0, 2, 1, 1, 2, 2, 0, 1, 3), bands_of(["class"], ["value"]), codes)
    np.testing.assert_array_equal(classes_in_plan(stack).array, [[1, 3, np.nan, 0]])
