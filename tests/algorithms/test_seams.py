"""Several seams from their logs to tonnes, and the bases of coal analyses."""

import build_seams
import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from support.data import PARTS, onupi, shared
from support.toolbox import (
    TEMPORARY,
    bands,
    descriptions,
    layer_of,
    page,
    rows,
    run,
    values_at,
    write_raster,
)

PROXIMATE = ["moisture_ad", "ash_ad", "volatile_ad", "fixed_carbon_ad"]
FIELD = {"EXTENT": "0,1600,0,1200", "WEATHERING_DEPTH": 8, "DENSITY": 1.4}


def table(columns):
    return layer_of(columns, kind="None")


def named(path):
    return dict(zip(descriptions(path), bands(path)))


def each_seam(collars, log, **more):
    given = {"COLLARS": table(collars), "LITHOLOGY": table(log), "PROBLEMS": TEMPORARY}
    return run("compositeseam", **given, EACH_SEAM=True, **more)


def lattice(count=3, step=100):
    x, y = np.mgrid[:count, :count].reshape(2, -1) * float(step)
    return pd.DataFrame(
        {"hole": [f"H{one}" for one in range(count**2)], "x": x, "y": y, "z": 100.0}
    )


def logs(seams):
    """From the (seam, from, to) of each hole."""
    found = [(f"H{hole}", *one) for hole, own in enumerate(seams) for one in own]
    return pd.DataFrame(found, columns=["hole", "seam", "from", "to"]).astype(
        {"from": float, "to": float}
    )


@pytest.mark.parametrize("each", [False, True])
def test_inclined_holes_in_a_dipping_seam(each):
    slope, collars = np.tan(np.radians(30)), lattice().assign(dip=-60.0, depth=400.0)
    collars["azimuth"] = [90.0, 270, 0] * 3
    closing = np.sin(np.radians(60)) - slope * 0.5 * np.sin(np.radians(collars.azimuth))
    entry = (40 + slope * collars.x) / closing
    log = logs([[("A", one, one + 4 / rate)] for one, rate in zip(entry, closing)])
    more = {"LITHOLOGY": table(log), "EACH_SEAM": True} if each else {"INTERVALS": table(log)}
    found = rows(run("compositeseam", COLLARS=table(collars), **more)["OUTPUT"])
    assert sorted(set((4 / closing * np.sin(np.radians(60))).round(6))) == [3, 4, 6]
    assert found.thickness.to_numpy() == pytest.approx(4, abs=1e-4)
    assert found.true_thickness.to_numpy() == pytest.approx(4 * np.cos(np.radians(30)), abs=1e-4)
    assert found.seam_dip.to_numpy() == pytest.approx(30, abs=1e-3)


def test_one_inclined_hole_cannot_show_the_dip():
    collars = lattice(1).assign(dip=-60.0, azimuth=90.0, depth=90.0)
    assert "only right if the seam is level" in each_seam(collars, logs([[("A", 10, 14)]])).warnings


def test_what_a_missing_seam_means():
    whole = [("C", 50, 53), ("A", 20, 22), ("B", 35, 36)]
    odd = [whole[:2], whole[1:], whole[1:], [("B", 5, 6), ("C", 20, 23)], [whole[0], whole[2]]]
    odd += [[("B", 20, 21), ("A", 35, 37), whole[0]]]
    collars = lattice(4).assign(depth=[70.0, 42, 70, 40, *[70] * 12])
    collars.loc[3, "z"] = 70
    result = each_seam(collars, logs(odd + [whole] * 10))
    found = rows(result["OUTPUT"]).set_index(["hole_id", "seam"])
    assert list(found.loc["H0"].index) == ["A", "B", "C"]
    keys = [("H0", "B"), ("H1", "C"), ("H2", "C"), ("H3", "A"), ("H4", "A")]
    statuses = ["pinched out", "stopped short", "barren", "above the hole", "barren"]
    assert found.status[keys].tolist() == statuses
    np.testing.assert_array_equal(found.thickness[keys].astype(float), [0, np.nan, 0, np.nan, 0])
    problems = rows(result["PROBLEMS"]).query("problem.str.contains('order')", engine="python")
    assert problems.hole_id.tolist() == ["H5"] and '"B" above "A"' in problems.problem.iloc[0]


def test_all_plies_count_without_the_thick_partings():
    plies = logs([[("A", 10, 11), ("A", 11.2, 12), ("A", 14, 16)]])
    assays = pd.DataFrame(
        {"hole": "H0", "from": [10, 11, 11.2, 12, 14], "to": [11, 11.2, 12, 14, 16]}
    )
    result = each_seam(lattice(1), plies, INTERVALS=table(assays.assign(ash=[10, 80, 10, 90, 20])))
    (found,) = rows(result["OUTPUT"]).to_dict("records")
    assert [found[key] for key in ("thickness", "parting", "roof", "floor")] == pytest.approx(
        [4, 0.2, 90, 84]
    )
    assert found["ash"] == pytest.approx((1.8 * 10 + 0.2 * 80 + 2 * 20) / 4)


def test_the_cumulative_strip_ratio_and_a_base_of_weathering(tmp_path):
    picks = each_seam(lattice(), logs([[("A", 20, 22), ("B", 32, 35)]] * 9))["OUTPUT"]
    given = {"INPUT": picks, "DENSITY": 1.4, "EXTENT": "0,200,0,200", "CELL_SIZE": 20}
    found = named(run("seamstack", **given, STRIP_RATIO=TEMPORARY)["STRIP_RATIO"])
    assert found["A estimate"] == pytest.approx(20 / 2.8)
    assert found["B estimate"] == pytest.approx(4.286, abs=1e-3)
    base = write_raster(
        tmp_path / "a.tif", np.tile(np.arange(88.5, 70, -2), (10, 1)), size=20, corner=(0, 200)
    )
    cut = run("seamstack", **given, WEATHERING=base, SUBCROP=TEMPORARY)
    assert named(cut["OUTPUT"])["A thickness estimate"][0].tolist() == [2] * 5 + [0.5] + [0] * 4
    lines = {one["surface"]: one.geometry().boundingBox() for one in cut["SUBCROP"].getFeatures()}
    assert (lines["roof"].xMinimum(), lines["floor"].xMaximum()) == pytest.approx((95, 115))
    with pytest.raises(QgsProcessingException, match="several seams"):
        run("seammodel", INPUT=picks)


@pytest.fixture(scope="module")
def field():
    collars, log, assays = build_seams.drilled(100)
    picks = each_seam(collars, log, INTERVALS=table(assays))["OUTPUT"]
    outputs = dict.fromkeys(["SIMULATED", "REPORT"], TEMPORARY)
    stack = run("seamstack", INPUT=picks, **FIELD, CELL_SIZE=20, REALIZATIONS=6, **outputs)
    given = {"PARTS": PROXIMATE, "ALSO": ["density_ad", "cv_ad"], "STACK": stack["OUTPUT"]}
    return stack, run("simulateseams", INPUT=picks, **given, REALIZATIONS=6, REPORT=TEMPORARY)


@pytest.mark.parametrize("output", ["OUTPUT", "SIMULATED"])
def test_a_dense_pattern_gives_the_volumes_and_no_surfaces_cross(field, output):
    found = rows(run("seamresources", INPUT=field[0][output], DENSITY=1.5)["OUTPUT"])
    seams = found[found.group == "seam"]
    truth = 100 * build_seams.true_thickness()[1].sum(axis=1)
    assert seams.volume_mean.to_numpy() == pytest.approx(truth, rel=0.02)
    for group in ("seam", "thickness", "depth"):
        own = found[(found.group == group) & ((found.seam == "All seams") | (group == "seam"))]
        assert own.tonnes_mean.sum() == pytest.approx(1.5 * found.volume_mean[0])
    values = bands(field[0][output]).reshape(-1, 13, 60 * 80)
    assert (np.diff(values[:, [12, 1, 2, 5, 6, 9, 10]], axis=1) <= 0).all()
    assert values[:, [0, 4, 8]].min() == 0 and (values[:, 12] - values[:, 1]).min() > 7.999


def test_tonnes_in_situ_equal_a_sum_by_hand(field):
    stack, quality = field
    moist = run("coalbasis", INPUT=quality["OUTPUT"], TO=2, TARGET_MOISTURE=12, TARGET_BASIS=2)
    given = {"CONDITIONS": "ash_ad <= 16; thickness >= 1; overburden < 90", "REPORT": TEMPORARY}
    result = run("seamresources", INPUT=stack["SIMULATED"], QUALITY=moist["OUTPUT"], **given)
    sizes, grades, tonnes = named(stack["SIMULATED"]), named(quality["OUTPUT"]), []
    for case in range(1, 7):
        water, ash, dry = (
            grades[f"Lower {one}_ad #{case}"] for one in ("moisture", "ash", "density")
        )
        thickness, depth = (sizes[f"Lower {one} #{case}"] for one in ("thickness", "depth"))
        density = dry * (100 - water) / (100 + dry * (12 - water) - 12)
        is_ore = (ash * 88 / (100 - water) <= 16) & (thickness >= 1) & (depth < 90)
        tonnes.append(400 * (thickness * density)[is_ore].sum())
    lower = rows(result["OUTPUT"]).set_index("name").loc["Lower"]
    assert lower.tonnes_mean == pytest.approx(np.mean(tonnes), rel=1e-3)
    assert "Basis of the analyses: in situ" in page(result) and "air-dried" in page(quality)
    surfaces = dict.fromkeys(["THICKNESS_RASTER", "OVERBURDEN"], stack["SIMULATED"])
    given.update(INPUT=moist["OUTPUT"], VARIABLE="ash", **surfaces)
    assert run("resourcereport", **given, SEAM="lower")["TONNES"] == pytest.approx(
        lower.tonnes_mean
    )
    with pytest.raises(QgsProcessingException, match="Seam or layer"):
        run("resourcereport", **given)
    assert run("sumofparts", INPUT=moist["OUTPUT"], SEAM="Middle")["MAX_DEVIATION"] < 1e-3


def test_a_section_shows_the_seams(field):
    collars, log, _ = build_seams.drilled(400)
    holes = run("desurvey", COLLARS=table(collars), INTERVALS=table(log))["OUTPUT"]
    line = layer_of({"id": [1]}, ["LineString(0 210,1600 210)"], "LineString", crs="")
    cut = run(
        "section",
        INPUT=field[0]["OUTPUT"],
        HOLES=holes,
        LINE=line,
        REPORT=TEMPORARY,
        OUTPUT_HOLES=TEMPORARY,
    )
    middles = build_seams.contacts(np.array([[1000.0, 210]])).reshape(3, 2).mean(axis=1)
    assert values_at(cut["OUTPUT"], [1000] * 2, middles[[0, 2]]).ravel().tolist() == [1, 3]
    assert "The seams in section" in page(cut) and len(rows(cut["OUTPUT_HOLES"]))


@pytest.mark.parametrize(
    ("request_", "name", "expected"),
    [
        ({"TO": 0}, "ash", 10.2506),
        ({"TO": 1}, "volatile", 48.604),
        ({"TO": 2, "TARGET_MOISTURE": 20}, "ash", 8.2005),
    ],
)
def test_the_check_values_of_the_bases(request_, name, expected):
    holes = onupi()
    given = {"INPUT": layer_of(holes), "PARTS": PARTS, "ALSO": ["cv_btu_lb", "thickness"]}
    converted = run("samplebasis", **given, **request_)["OUTPUT"]
    first = rows(converted).iloc[0]
    assert (
        first[name] == pytest.approx(expected, abs=1e-3) and first.thickness == holes.thickness[0]
    )
    assert first.cv_btu_lb / first[name] == pytest.approx(holes.cv_btu_lb[0] / holes[name][0])
    made = run("simulatecompositions", **given, REALIZATIONS=2, CELL_SIZE=5)
    result = run("coalbasis", INPUT=made["OUTPUT"], MOISTURE="moisture", ASH="ash", **request_)[
        "OUTPUT"
    ]
    found = dict(zip(named(result), values_at(result, holes.x[:1], holes.y[:1])[:, 0]))
    assert found[f"{name} #2"] == pytest.approx(expected, abs=1e-3)
    assert run("sumofparts", INPUT=result)["MAX_DEVIATION"] < 1e-3
    left = [one for one in PARTS if f"{one} #1" in found]
    again = run("simulatecompositions", INPUT=converted, PARTS=left, REALIZATIONS=1, CELL_SIZE=50)
    for path in (result, again["OUTPUT"]):
        assert gdal.Open(path).GetMetadata()["COAL_BASIS"] == first.coal_basis


def test_from_dry_back_to_a_moisture_and_the_density_in_situ():
    holes = onupi().assign(moisture=8.0, rd=1.45, hgi=50.0, total_moisture=14.0)
    given = {"INPUT": layer_of(holes), "PARTS": PARTS, "ALSO": ["rd", "hgi"], "TO": 2}
    moist = run("samplebasis", **given, TARGET_VARIABLE="total_moisture")
    assert rows(moist["OUTPUT"]).rd.to_numpy() == pytest.approx(1.408659)
    assert (
        "Not converted: hgi" in moist.warnings
        and (rows(moist["OUTPUT"]).moisture.round(9) == 14).all()
    )
    made = run("simulatecompositions", INPUT=onupi().pipe(layer_of), PARTS=PARTS, REALIZATIONS=2)[
        "OUTPUT"
    ]
    dry, to = run("coalbasis", INPUT=made)["OUTPUT"], {"TO": 2, "TARGET_MOISTURE": 20}
    direct, around = (named(run("coalbasis", INPUT=one, **to)["OUTPUT"]) for one in (made, dry))
    for name, values in direct.items():
        np.testing.assert_allclose(around[name], values, rtol=1e-5)
    with pytest.raises(QgsProcessingException, match="are dry"):
        run("coalbasis", INPUT=dry)


def test_ararangua_from_its_workbook():
    sheets = {
        key: f"{shared('ararangua/ararangua.xlsx')}|layername={name}"
        for key, name in (("COLLARS", "Collar"), ("LITHOLOGY", "Lito"))
    }
    codes = "Bonito Superior, A, Barro Branco, Ponte Alta, B"
    picks = run("compositeseam", **sheets, EACH_SEAM=True, SEAM_CODES=codes, CRS="EPSG:31982")
    assert "Barro Branco, A, B, Ponte Alta, Bonito Superior" in picks.log
    stack = run(
        "seamstack", INPUT=picks["OUTPUT"], CELL_SIZE=2, EXTENT="650601,650701,6794451,6794551"
    )["OUTPUT"]
    found = dict(zip(named(stack), values_at(stack, [650676], [6794500])[:, 0]))
    assert found["A thickness estimate"] == pytest.approx(1.27, abs=0.02)
    assert found["Ponte Alta depth estimate"] == pytest.approx(379.13, abs=0.2)


def test_quality_by_seam_keeps_the_seams_apart():
    holes = pd.read_csv(shared("coal_seams/samples.csv")).query("SEAM_CODE in ['LCL1', 'LCTU']")
    holes = holes.rename(columns={"EASTING": "x", "NORTHING": "y"})
    given = {"PARTS": ["ADM", "ASH_AD", "VM_AD", "FC_AD"], "CELL_SIZE": 50, "MAX_DISTANCE": 100}
    found = named(
        run("simulateseams", INPUT=layer_of(holes), **given, REALIZATIONS=10, MEAN=TEMPORARY)[
            "MEAN"
        ]
    )
    for seam, own in holes.groupby("SEAM_CODE"):
        assert np.nanmean(found[f"{seam} VM_AD mean"]) == pytest.approx(own.VM_AD.mean(), rel=0.08)


def test_thick_partings_are_waste_within_the_stack():
    picks = each_seam(lattice(), logs([[("A", 20, 22), ("A", 23, 24), ("B", 32, 35)]] * 9))[
        "OUTPUT"
    ]
    stack = run("seamstack", INPUT=picks, CELL_SIZE=50)["OUTPUT"]
    found = {name: values[0, 0] for name, values in named(stack).items()}
    assert [found[f"{one} estimate"] for one in ("A thickness", "A floor", "B roof")] == [3, 76, 68]
    kept = run("seamresources", INPUT=stack, DENSITY=1, CONDITIONS="strip_ratio < 5")
    tonnes = rows(kept["OUTPUT"]).query("group == 'seam'").tonnes_mean
    assert (tonnes > 0).tolist() == [False, True]  # B has 29 / 6, not 32 / 3


@pytest.mark.parametrize(
    ("rock", "status"),
    [
        ("core loss", "not logged"),
        ("CO", "not logged"),
        (None, "not logged"),
        ("shale", "pinched out"),
    ],
)
def test_a_seam_is_not_absent_where_the_log_could_hide_it(rock, status):
    edges, seams = [0, 20, 22, 35, 37, 50, 53, 60], ["", "A", "", "B", "", "C", ""]
    log = logs([list(zip(seams, edges, edges[1:]))] * 9).assign(rock="shale")
    log.loc[3, ["seam", "rock"]] = "", rock
    found = rows(each_seam(lattice(), log.dropna())["OUTPUT"])
    assert found.query("seam == 'B'").status.tolist() == [status] + ["seam"] * 8


def test_a_terrain_that_disagrees_with_the_collars(tmp_path):
    picks = each_seam(lattice(), logs([[("A", 20, 22), ("B", 32, 35)]] * 9))["OUTPUT"]

    def stack(level):
        terrain = write_raster(
            tmp_path / f"{level}.tif", np.full((9, 9), level), size=50, corner=(-100, 300)
        )
        return run("seamstack", INPUT=picks, TERRAIN=terrain, CELL_SIZE=50)

    assert "25 below the collars" in stack(75).warnings.replace(" m ", " ")
    assert "collars" not in stack(101).warnings
    with pytest.raises(QgsProcessingException, match="No coal is left"):
        stack(30)


def test_usual_fields_are_converted_unasked_and_a_density_only_once():
    holes = onupi().assign(moisture=8.0, rd=1.45, rd_insitu=1.4)
    given = {"PARTS": PARTS, "TO": 2, "TARGET_MOISTURE": 14}
    dry = run("samplebasis", INPUT=layer_of(holes), PARTS=PARTS)["OUTPUT"]
    for source in (layer_of(holes), dry):
        first = rows(run("samplebasis", INPUT=source, **given)["OUTPUT"]).iloc[0]
        assert [first.rd, first.rd_insitu, first.cv_btu_lb] == pytest.approx(
            [1.408659, 1.4, 9835 * 86 / 92]
        )
    with pytest.raises(QgsProcessingException, match="kg/m³"):
        run("samplebasis", INPUT=layer_of(holes.assign(rd=1450.0)), **given)


def test_a_hole_beyond_the_map_is_weathered_as_one_within_it():
    """The first hole has lost half of the seam, which must not thin the coal beside it."""
    picks = each_seam(lattice(), logs([[("A", 8, 9)]] + [[("A", 20, 22)]] * 8))["OUTPUT"]
    given = {"INPUT": picks, "CELL_SIZE": 20, "WEATHERING_DEPTH": 8, "SUBCROP": TEMPORARY}
    result = run("seamstack", **given, EXTENT="40,200,40,200")
    assert named(result["OUTPUT"])["A thickness estimate"] == pytest.approx(2)


def test_cells_beyond_the_search_or_the_terrain_are_counted(tmp_path):
    uneven = logs([[("A", 20, 22 + one % 4)] for one in range(9)])
    given = {"INPUT": each_seam(lattice(), uneven)["OUTPUT"], "CELL_SIZE": 20, "RADIUS": 150}
    terrain = write_raster(tmp_path / "a.tif", np.full((10, 25), 100), size=20, corner=(0, 200))
    result = run("seamstack", **given, TERRAIN=terrain, EXTENT="0,600,0,200", SUBCROP=TEMPORARY)
    gaps = np.isnan(named(result["OUTPUT"])["A thickness estimate"]).sum()
    assert 100 < gaps < 200 and f"In {gaps} cells the search finds too few" in result.warnings
    assert "The terrain has no value in 50 cells" in result.warnings
    level = each_seam(lattice(), logs([[("A", 20, 22)]] * 9))["OUTPUT"]
    uncut = run("seamstack", INPUT=level, CELL_SIZE=20, TERRAIN=terrain, EXTENT="0,600,0,200")
    assert "weathering takes" not in gdal.Open(uncut["OUTPUT"]).GetMetadataItem("NOTES")
    with pytest.raises(QgsProcessingException, match="The terrain has no value in any cell"):
        run("seamstack", **given, TERRAIN=terrain, EXTENT="-400,-200,0,200")


def test_a_seam_that_no_cell_has_gets_no_subcrop():
    log = logs([[("A", 20, 22), ("B", 30, 31)]] + [[("B", 30, 31)]] * 8)
    given = {"EXTENT": "180,220,180,220", "CELL_SIZE": 20, "NEIGHBORS": 2, "SUBCROP": TEMPORARY}
    result = run("seamstack", INPUT=each_seam(lattice(), log)["OUTPUT"], **given)
    assert not named(result["OUTPUT"])["A thickness estimate"].any()
    assert result["SUBCROP"].featureCount() == 0


def test_a_seam_that_crops_out_is_cut_once_whether_kriged_or_simulated():
    """Level ground at 100, and a seam of about 2 m whose roof meets it at x = 250."""
    collars = lattice(7).assign(depth=90.0)
    collars.loc[collars.x == 600, "depth"] = 33.0  # below the floor in the last holes that have it
    thickness = np.random.default_rng(0).normal(2, 0.1, 49)
    entry = (collars.x - 250) / 10
    log = logs([[("A", top, top + size)] * (0 < top < 30) for top, size in zip(entry, thickness)])
    picks = run("compositeseam", COLLARS=table(collars), INTERVALS=table(log))
    statuses = ["above the hole"] * 21 + ["seam"] * 21 + ["stopped short"] * 7
    assert rows(picks["OUTPUT"]).status.tolist() == statuses and "as eroded" in picks.warnings
    given = {"EXTENT": "0,600,0,600", "CELL_SIZE": 10, "REALIZATIONS": 10, "SIMULATED": TEMPORARY}
    result = run("seammodel", INPUT=picks["OUTPUT"], **given)
    truth = 2 * 600 * (350 + 20 / 2)
    for name in ("OUTPUT", "SIMULATED"):
        maps = bands(result[name])
        assert 100 * maps.sum(axis=(1, 2)).mean() == pytest.approx(truth, rel=0.03)
        assert not maps[:, :, :22].any()
