"""Layers and files mean the same to the toolbox, whatever their form and CRS."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from codasim import engine
from support.data import shared
from support.toolbox import (
    TEMPORARY,
    UTM,
    bands,
    layer_of,
    processing,
    rows,
    run,
    table_layer,
    vertices,
)

COLLARS = "hole,x,y,z\nA,500000,7000000,300\nBé,500100,7000000,310\n"
ASSAYS = "hole,from,to,Cu\nA,0,10,0.5\nBé,0,20,0.7\n"
FORMS = {
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "titled": lambda text: f"Drilling of 2024\n\n{text}".encode(),
    "code page": lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
    "units": lambda text: text.replace("\n", "\n,m,m,\n", 1).encode(),
}
FEET = "EPSG:2232"  # Colorado Central


def written(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(folder / name)


def in_crs(layer, crs):
    given = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": TEMPORARY}
    return processing.run("native:reprojectlayer", given)["OUTPUT"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("suffix", ["csv", "txt"])
def test_files_go_straight_to_desurvey(form, suffix, tmp_path):
    result = run(
        "desurvey",
        COLLARS=written(tmp_path, f"collars.{suffix}", FORMS[form](COLLARS)),
        INTERVALS=written(tmp_path, f"assays.{suffix}", FORMS[form](ASSAYS)),
    )
    assert vertices(result["OUTPUT"])[:, 2].tolist() == [295, 300]
    assert rows(result["OUTPUT"]).hole.tolist() == ["A", "Bé"]


def test_a_loaded_file_gives_its_units_and_a_selection_is_respected(tmp_path):
    given = {"COLLARS": written(tmp_path, "collars.csv", COLLARS), "CRS": UTM}
    feet = QgsVectorLayer(written(tmp_path, "feet.csv", ASSAYS.replace("Cu\n", "Cu\n,ft,ft,%\n")))
    assert vertices(run("desurvey", **given, INTERVALS=feet)["OUTPUT"])[0, 2] == 300 - 1.524
    plain = QgsVectorLayer(written(tmp_path, "plain.csv", ASSAYS))
    QgsProject.instance().addMapLayers([feet, plain])

    def desurvey_a(layer):
        layer.selectByExpression("hole = 'A'")
        chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
        return vertices(run("desurvey", **given, INTERVALS=chosen)["OUTPUT"])[:, 2].tolist()

    assert desurvey_a(plain) == [295]
    with pytest.raises(QgsProcessingException, match=r"units for from \(ft\).*Import samples"):
        desurvey_a(feet)
    QgsProject.instance().removeMapLayers([feet.id(), plain.id()])


def test_the_header_row_of_a_drillhole_table(tmp_path):
    text = "hole,from,to,1,2,3,4\nA,0,10,5,6,7,8\nBé,0,20,1,2,3,4\n"
    result = run(
        "composite",
        COLLARS=written(tmp_path, "collars.csv", COLLARS),
        INTERVALS=written(tmp_path, "assays.csv", f"id,top,base,a,b,c,d\n{text}"),
        INTERVALS_HEADER_ROW=2,
        LENGTH=20,
    )
    assert rows(result["OUTPUT"])["4"].tolist() == [8, 4]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("target", ["EPSG:26913", "EPSG:26912", "EPSG:5070"])
def test_the_crs_of_the_results_does_not_move_the_holes(target, seed):
    generator = np.random.default_rng(seed)
    x, y, z = (generator.uniform(0, 900, (3, 3)) + [3.1e6, 1.7e6, 6000]).T
    collars = {"hole": list("ABC"), "x": x, "y": y, "z": z, "dip": -45.0}
    given = {
        "COLLARS": layer_of({**collars, "azimuth": generator.uniform(0, 360, 3)}, crs=FEET),
        "INTERVALS": table_layer({"hole": list("ABC"), "from": 0, "to": 2000, "Cu": 1.0}),
    }
    own = run("composite", **given, LENGTH=500)["OUTPUT"]
    moved = run("composite", **given, LENGTH=500 * 0.3048, CRS=target)["OUTPUT"]
    expected = vertices(in_crs(own, target)) * [1, 1, 0.3048]
    np.testing.assert_allclose(vertices(moved), expected, rtol=0, atol=0.01)  # US or other feet


def test_azimuths_of_collars_in_degrees_are_from_true_north(tmp_path):
    collars = written(tmp_path, "collars.csv", "hole,lon,lat,z,dip,azi\nA,11.9,65,300,-45,0\n")
    assays = table_layer({"hole": ["A"], "from": [0], "to": [2000]})
    for crs in (None, "EPSG:32633"):
        middle = run("desurvey", COLLARS=collars, INTERVALS=assays, CRS=crs)["OUTPUT"]
        assert vertices(in_crs(middle, "EPSG:4326"))[0, 0] == pytest.approx(11.9, abs=1e-6)


def test_samples_in_feet_keep_their_shape_in_a_crs_in_meters():
    table = {"x": 3.1e6, "y": 1.7e6, "z": [6000.0, 6100, 6200, 6300], "v": [1.0, 3, 2, 5]}
    given = {"FIELDS": ["v"], "USE_Z": True, "CRS": "EPSG:26913", "LAG": 35}
    result = run("variogram", INPUT=layer_of(table, crs=FEET), **given)
    assert rows(result["OUTPUT"]).distance[0] == pytest.approx(30.48, abs=1e-3)


def test_an_elevation_field_beats_a_z_of_zero():
    collars = layer_of(
        {"hole": ["A"], "elevation": [300.0]}, ["PointZ(500000 7000000 0)"], "PointZ"
    )
    result = run(
        "desurvey", COLLARS=collars, INTERVALS=table_layer({"hole": ["A"], "from": [0], "to": [8]})
    )
    assert vertices(result["OUTPUT"])[0, 2] == 296 and '"elevation" is taken' in result.warnings


def test_an_elevation_in_feet_is_converted_once(tmp_path):
    path = written(tmp_path, "collars.csv", COLLARS.replace(",z", ",Elev (ft)"))
    imported = run("importsamples", INPUT=path, CRS=UTM)["OUTPUT"]
    copied = layer_of(
        {"hole": ["A"], "Elev (ft)": [300.0]}, ["PointZ(500000 7000000 300)"], "PointZ"
    )
    for collars in (path, imported, copied):
        result = run(
            "desurvey", COLLARS=collars, INTERVALS=written(tmp_path, "a.csv", ASSAYS), CRS=UTM
        )
        assert vertices(result["OUTPUT"])[0, 2] == pytest.approx(91.44 - 5)


@pytest.mark.parametrize("crs", [None, UTM])
def test_complete_degrees_beat_half_empty_eastings(crs, tmp_path):
    text = "id,EAST,NORTH,longitude,latitude\na,500000,0.5,9,0\nb,,,9.1,1\nc,0,0,9.2,2\n"
    result = run("importsamples", INPUT=written(tmp_path, "a.csv", text), CRS=crs)
    found = vertices(in_crs(result["OUTPUT"], "EPSG:4326"))
    assert found[:, 0] == pytest.approx([9, 9.1, 9.2]) and "empty in more rows" in result.warnings


@pytest.mark.parametrize("key", ["FID", "fid"])
def test_columns_that_databases_use_keep_their_values(key, tmp_path):
    path = written(tmp_path, "a.csv", f"{key},geom,hole,from,to\n70,reef,A,0,1\n70,lode,A,1,2\n")
    collars = written(tmp_path, "collars.csv", COLLARS)
    for result in (
        run("importsamples", INPUT=path, OUTPUT=str(tmp_path / "a.gpkg")),
        run("desurvey", COLLARS=collars, INTERVALS=path, OUTPUT=str(tmp_path / "b.gpkg")),
    ):
        table = rows(result["OUTPUT"])
        assert table[f"{key}_input"].astype(int).tolist() == [70, 70]
        assert table.geom_input.tolist() == ["reef", "lode"]


def test_prepared_parts_are_not_converted_twice():
    table = {"x": [0, 9, 4], "y": [0, 1, 8], "Zn_pct": [4.0, 6, 2], "Ag_ppm": [45.0, 80, 35]}
    once = run("preparecompositions", INPUT=layer_of(table), PARTS=["Zn_pct", "Ag_ppm"])["OUTPUT"]
    for parts in (["Zn_pct", "Ag_ppm", "rest"], ["Zn_pct", "Ag_ppm"]):
        twice = run("preparecompositions", INPUT=once, PARTS=parts)["OUTPUT"]
        assert rows(twice).Ag_ppm.tolist() == pytest.approx([0.0045, 0.008, 0.0035])


def test_a_parting_logged_within_the_seam_is_waste(tmp_path):
    text = "hole,from,to,unit\nA,10,14,coal\nA,11,12,shale\nA,14,30,sand\n"
    given = {
        "COLLARS": written(tmp_path, "c.csv", COLLARS),
        "INTERVALS": written(tmp_path, "l.csv", text),
    }
    found = rows(run("compositeseam", **given, SEAM_CODES="coal", PARTING=2)["OUTPUT"])
    assert found.loc[0, ["thickness", "parting"]].tolist() == [4, 1]


@pytest.mark.parametrize("layer", "ABE")
def test_field_textures_run_with_a_warning(layer):
    path, parts = (
        shared("ebergotzen/samples.csv"),
        [f"{one}MHT_{layer}" for one in ("SND", "SLT", "CLY")],
    )
    points = run("importsamples", INPUT=str(path), CRS="EPSG:31467")["OUTPUT"]
    result = run("preparecompositions", INPUT=points, PARTS=parts)
    given = pd.read_csv(path)[parts].dropna()
    given = given[given.sum(axis=1).round(6).between(90, 110)]
    closed = 100 * given.div(given.sum(axis=1), axis=0)
    np.testing.assert_allclose(rows(result["OUTPUT"])[parts], closed, atol=2)
    assert "were closed to 100" in result.warnings
    scaled = run("preparecompositions", INPUT=points, PARTS=parts, REST=2)["OUTPUT"]
    assert len(rows(scaled)) == len(pd.read_csv(path)[parts].dropna())


def test_named_seams_in_a_workbook_without_assays():
    book = shared("ararangua/ararangua.xlsx")
    log = engine.read_table(book, sheet="Lito")
    name = log.Layer.value_counts().index[0]
    result = run(
        "compositeseam",
        COLLARS=f"{book}|layername=Collar",
        INTERVALS=f"{book}|layername=Lito",
        SEAM_CODES=name,
        PARTING=1000,
    )
    seam = log[log.Layer == name].groupby("Hole ID")
    found = rows(result["OUTPUT"]).set_index("hole_id").query("status == 'seam'").thickness
    assert len(found) > 5
    np.testing.assert_allclose(found, (seam.To.max() - seam.From.min())[found.index])


def test_a_table_of_limits_states_its_unit():
    layer = layer_of({"x": [0, 9, 4], "y": [0, 1, 8], "Cu (%)": [0.0, 0.5, 0.7]})
    limits = table_layer({"part": ["Cu"], "limit_ppm": [100.0]})
    result = run("preparecompositions", INPUT=layer, PARTS=["Cu (%)"], LIMITS=limits)
    assert rows(result["OUTPUT"])["Cu (%)"][0] == pytest.approx(0.0065)


def test_soil_profiles_in_degrees_and_centimeters_without_elevations():
    path = shared("edgeroi/horizons.csv")
    given = {"COLLARS": str(shared("edgeroi/sites.csv")), "FROM": "UHDICM", "TO": "LHDICM"}
    result = run(
        "composite", **given, INTERVALS=str(path), DEPTH_UNIT=3, FIELDS=["CLYPPT"], COVERAGE=0
    )
    found, table = rows(result["OUTPUT"]), pd.read_csv(path)
    clay = (table.CLYPPT * (table.LHDICM - table.UHDICM) / 100).sum()
    assert (found.CLYPPT * found.sampled_length).sum() == pytest.approx(clay)
    assert "no elevations" in result.warnings and vertices(result["OUTPUT"])[:, 2].min() > -10


@pytest.mark.parametrize(
    ("files", "field"),
    [
        ("babbitt/collar_BABBITT babbitt/survey_BABBITT babbitt/assay_BABBITT", "NI"),
        ("tom/collar tom/survey tom/assay", "Ag_ppm"),
    ],
)
def test_real_composites_hold_the_metal_of_their_assays(files, field):
    paths = [shared(f"{name}.csv") for name in files.split()]
    found = engine.composite(*map(engine.read_table, paths), 10, fields=field, coverage=0)
    table = pd.read_csv(paths[2])
    metal = (table[field] * (table.iloc[:, 2] - table.iloc[:, 1])).sum()
    assert (found[field] * found.sampled_length).sum() == pytest.approx(metal)


def test_a_seam_in_feet_on_a_map_in_meters():
    table = {"x": [0, 90, 40, 10], "y": [0, 10, 80, 60], "collar_z": [150.0, 151, 153, 152]}
    table.update({"thickness (ft)": [10, 10.1, 9.9, 10], "roof (ft)": [400.0, 401, 399, 400]})
    result = run("seammodel", INPUT=layer_of(table), CELL_SIZE=10, ROOF=TEMPORARY)
    assert bands(result["OUTPUT"]).mean() == pytest.approx(3.048, abs=0.02)
    assert bands(result["ROOF"]).mean() == pytest.approx(121.92, abs=0.3)
    assert "The others (collar_z) are taken to be in m" in result.warnings


def test_a_unit_column_does_not_convert_prepared_parts_again():
    table = {"x": [0, 9, 4], "y": [0, 1, 8], "Au": [2, 4000, 3], "Au_unit": ["ppm", "ppb", "ppm"]}
    once = run("preparecompositions", INPUT=layer_of(table), PARTS=["Au"])["OUTPUT"]
    twice = run("preparecompositions", INPUT=once, PARTS=["Au", "rest"])["OUTPUT"]
    assert rows(twice).Au.tolist() == pytest.approx([2, 4, 3])
