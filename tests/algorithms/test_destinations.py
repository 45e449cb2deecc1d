"""A destination's options are honored or refused, and nothing else is lost by writing to it."""

import os
import sqlite3
from contextlib import closing

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from support.rewriting import grades, points
from support.toolbox import Log, processing, rows, run, simulate_onupi


def write(output, count=5, **more):
    return run("decluster", **{"INPUT": points(count), "FIELDS": ["v"], "OUTPUT": output, **more})


def with_options(path, **options):
    definition = QgsProcessingOutputLayerDefinition(str(path))
    definition.createOptions = options
    return definition


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def counts(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layers = map(dataset.GetLayer, range(dataset.GetLayerCount()))
    return {layer.GetName(): sum(1 for _ in layer) for layer in layers}


NAMINGS = {
    "address": table,
    "suffix": lambda path, name: f"{path}|layername={name}",
    "option": lambda path, name: with_options(path, layerName=name),
}


@pytest.mark.parametrize("naming", NAMINGS)
def test_a_named_layer_joins_the_others_of_a_geopackage(naming, tmp_path):
    path = tmp_path / "mine.gpkg"
    for name, count in (("holes", 4), ("weights", 5), ("weights", 15)):
        result = write(NAMINGS[naming](path, name), count)
    assert counts(path) == {"holes": 4, "weights": 15} and os.listdir(tmp_path) == ["mine.gpkg"]
    layer = QgsVectorLayer(result["OUTPUT"])
    assert rows(layer).v.tolist() == list(range(15)) and layer.crs().authid() == "EPSG:32632"
    assert len(list(layer.getFeatures(QgsRectangle(95, 0, 200, 999)))) == 5
    assert layer.extent().xMaximum() == pytest.approx(140)


def test_a_plain_name_keeps_the_other_layers_and_loads_the_right_one(tmp_path):
    path, project = tmp_path / "mine.gpkg", QgsProject.instance()
    write(str(path), 6)
    first = project.addMapLayer(QgsVectorLayer(str(path)))
    holes = project.addMapLayer(QgsVectorLayer(write(table(path, "holes"), 4)["OUTPUT"]))
    holes.startEditing()
    assert "also holds holes, which is kept" in write(str(path), 7).warnings
    assert (len(rows(first)), len(rows(holes))) == (7, 4) and holes.isEditable()
    holes.rollBack()
    project.clear()
    given = {"INPUT": points(8), "FIELDS": ["v"], "OUTPUT": str(path)}
    processing.runAndLoadResults("codasim:decluster", given)
    assert [len(rows(layer)) for layer in project.mapLayers().values()] == [8]


@pytest.mark.parametrize("exists", [False, True])
def test_two_outputs_share_a_geopackage(exists, tmp_path):
    path = tmp_path / "mine.gpkg"
    if exists:
        write(table(path, "a"), 9)
    write(table(path, "a"), CHANGED_ROWS=table(path, "b"))
    assert counts(path) == {"a": 5, "b": 0}
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        write(table(path, "a"), CHANGED_ROWS=table(path, "A"))


@pytest.mark.parametrize("editing", [False, True])
def test_loaded_tables_of_one_geopackage_get_their_new_fields(editing, tmp_path):
    path, project = tmp_path / "mine.gpkg", QgsProject.instance()
    other = project.addMapLayer(QgsVectorLayer(write(table(path, "c"), 4)["OUTPUT"]))
    made = write(table(path, "a"), CHANGED_ROWS=table(path, "b"))
    layers = project.addMapLayers([QgsVectorLayer(made[one]) for one in ("OUTPUT", "CHANGED_ROWS")])
    for layer in (other, layers[0]):
        layer.selectAll()
    if editing:
        other.startEditing()
    source = points(6, rock=["coal"] * 6, v=[1, 2, 3, 4, 5, None])
    write(table(path, "a"), INPUT=source, CHANGED_ROWS=table(path, "b"))
    assert [rows(layer).rock.tolist() for layer in layers] == [["coal"] * 5, ["coal"]]
    assert (other.selectedFeatureCount(), layers[0].selectedFeatureCount()) == (4, 0)
    assert len(rows(other)) == 4 and other.isEditable() == editing
    other.rollBack()


def test_a_table_is_taken_back_when_another_output_fails(tmp_path):
    one, other = tmp_path / "one.gpkg", tmp_path / "other.gpkg"
    write(str(one), CHANGED_ROWS=str(other))
    with closing(sqlite3.connect(other, isolation_level=None)) as colleague:
        colleague.execute("BEGIN IMMEDIATE")
        with pytest.raises(QgsProcessingException, match=r'other.gpkg" is in use'):
            write(str(one), 15, CHANGED_ROWS=str(other))
    assert counts(one) == {"one": 5}


@pytest.mark.parametrize("kind", ["xlsx", "sqlite"])
def test_other_sheets_are_not_destroyed(kind, tmp_path):
    path = tmp_path / f"book.{kind}"
    write(with_options(path, layerName="assays"))
    with pytest.raises(QgsProcessingException, match=r"holds assays, which .* would destroy"):
        write(str(path), 15)
    assert list(counts(path)) == ["assays"]


def test_a_layer_name_that_the_format_cannot_hold_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match='cannot name its layer "weights"'):
        write(with_options(tmp_path / "out.shp", layerName="weights"))


@pytest.mark.parametrize(("name", "holder"), [("out.csv", "out.csv"), ("out.shp", "out.dbf")])
def test_the_encoding_is_honored(name, holder, tmp_path):
    output = with_options(tmp_path / name, fileEncoding="windows-1251")
    write(output, INPUT=points(5, rock=["уголь"] * 5))
    assert "уголь".encode("cp1251") in (tmp_path / holder).read_bytes()
    with pytest.raises(QgsProcessingException, match='"煤", which the encoding windows-1251 lacks'):
        write(output, INPUT=points(5, rock=["煤"] * 5))


@pytest.mark.parametrize("naming", [lambda path, name: str(path), table], ids=["file", "table"])
def test_appending_is_refused_and_replaces_nothing(naming, tmp_path):
    path = tmp_path / "out.gpkg"
    write(str(path))
    output = QgsProcessingOutputLayerDefinition(naming(path, "out"))
    output.setRemappingDefinition(QgsRemappingSinkDefinition())
    with pytest.raises(QgsProcessingException, match="cannot be appended"):
        write(output, 15)
    assert counts(path) == {"out": 5}


def refused():
    return pytest.raises(QgsProcessingException, match="which is the input")


@pytest.mark.parametrize(
    "spelling", ["in.shp", "sub/../in.shp", "linked/in.shp", "hard.shp", "here"]
)
def test_an_input_is_not_replaced_under_any_spelling(spelling, tmp_path, monkeypatch):
    source = write(str(tmp_path / "in.shp"))["OUTPUT"]
    (tmp_path / "sub").mkdir()
    (tmp_path / "linked").symlink_to(tmp_path)
    os.link(source, tmp_path / "hard.shp")
    monkeypatch.chdir(tmp_path)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(source))
    layer.selectAll()
    for given in (
        source,
        layer,
        layer.id(),
        QgsProcessingFeatureSourceDefinition(layer.id(), True),
    ):
        with refused():
            write("in.shp" if spelling == "here" else f"{tmp_path}/{spelling}", INPUT=given)


def test_an_input_table_is_safe_but_its_geopackage_may_be_written_to(tmp_path):
    path = tmp_path / "mine.gpkg"
    source = write(table(path, "holes"))["OUTPUT"]
    for given in (source, str(path)):
        with refused():
            write(table(path, "HOLES"), INPUT=given)
    write(table(path, "weights"), INPUT=source)
    assert counts(path) == {"holes": 5, "weights": 5}


def test_inputs_of_every_other_kind(tmp_path):
    made = simulate_onupi(OUTPUT_MODEL=str(tmp_path / "model.json"))
    with refused():
        run("summarize", INPUT=made["OUTPUT"], OUTPUT=made["OUTPUT"])
    with refused():
        simulate_onupi(MODEL=made["OUTPUT_MODEL"], OUTPUT_MODEL=made["OUTPUT_MODEL"])
    given = {"INPUT": grades(Fe=30), "FIELDS": ["Fe"], "CELL_SIZE": 2, "BLOCK_HEIGHT": 2}
    blocks = run("cokrige", **given, OUTPUT=str(tmp_path / "blocks.nc"))["OUTPUT"]
    for name in ("blocks.nc", "blocks.tif"):  # the second becomes the first
        with refused():
            run("extract", INPUT=blocks, OUTPUT=str(tmp_path / name))
    text = write(str(tmp_path / "in.csv"))["OUTPUT"]
    with refused():
        write(text, INPUT=QgsVectorLayer(f"file://{text}?xField=x&yField=y", "in", "delimitedtext"))


def test_a_wrong_destination_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    log = Log()
    with pytest.raises(QgsProcessingException, match="belongs to a file"):
        simulate_onupi(feedback=log, REPORT=str(tmp_path / "file" / "report.html"))
    assert not any("Simulating" in note for note in log.notes)


def load(output, algorithm="decluster", **more):
    given = {"INPUT": points(9), "FIELDS": ["v"], "OUTPUT": output, **more}
    processing.runAndLoadResults(f"codasim:{algorithm}", given)
    return list(QgsProject.instance().mapLayers().values())


def test_a_rewritten_table_keeps_its_place(tmp_path):
    path = tmp_path / "mine.gpkg"
    first = write(str(path), 6)["OUTPUT"]
    write(table(path, "rich"), 4)
    assert "now means" not in write(str(path), 7).warnings
    assert list(counts(path)) == ["mine", "rich"] and len(rows(QgsVectorLayer(first))) == 7


def test_layers_keep_their_table_when_another_becomes_the_first(tmp_path):
    path = tmp_path / "mine.gpkg"
    (ours,) = load(str(path), "variogram")
    assert ours.source().endswith("|layername=mine") and ours.name() != "mine.gpkg"
    users, expected = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path))), rows(ours)
    warnings = write(table(path, "weights")).warnings
    assert rows(ours).equals(expected) and rows(users).equals(expected)
    assert ('now means its layer "weights"' in warnings) == (next(iter(counts(path))) == "weights")


WAYS = ["query", "embedded", "vrt", "join"]


def layer_behind(way, path, tmp_path):
    """One that reads a file without being a layer on it."""
    inner = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "holes"))
    if way == "join":
        given, join = points(5), QgsVectorLayerJoinInfo()
        join.setJoinLayer(inner)
        join.setJoinFieldName("v")
        join.setTargetFieldName("v")
        assert given.addJoin(join)
    elif way == "vrt":
        source = f'<OGRVRTLayer name="in"><SrcDataSource>{path}</SrcDataSource></OGRVRTLayer>'
        (tmp_path / "in.vrt").write_text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>")
        given = str(tmp_path / "in.vrt")
    else:
        source = (
            "query=select * from holes where v > 2" if way == "query" else f"layer=ogr:{path}:a"
        )
        given = QgsVectorLayer(f"?{source}", "some", "virtual")
    return given


@pytest.mark.parametrize("way", WAYS)
def test_a_layer_shows_what_is_rewritten_behind_it(way, tmp_path):
    path = write(str(tmp_path / "in.shp"), INPUT=points(9, rock=["old"] * 9))["OUTPUT"]
    given = layer_behind(way, path, tmp_path)
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(given) if way == "vrt" else given)
    field = "holes_rock" if way == "join" else "rock"
    assert set(rows(layer)[field]) == {"old"}
    write(path, INPUT=points(15, rock=["new"] * 15))
    assert set(rows(layer)[field]) == {"new"}
    assert layer.featureCount() == len(rows(layer)) == {"join": 5, "query": 12}.get(way, 15)


def test_a_raster_behind_a_vrt_file_is_read_anew_with_a_warning(tmp_path):
    path = simulate_onupi(REALIZATIONS=2, OUTPUT=str(tmp_path / "a.tif"))["OUTPUT"]
    gdal.BuildVRT(str(tmp_path / "a.vrt"), path).FlushCache()
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(str(tmp_path / "a.vrt"), "mosaic"))

    def corner():
        return layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height()).value(0)

    before, result = corner(), simulate_onupi(REALIZATIONS=2, SEED=5, OUTPUT=path)
    assert before != corner() == gdal.Open(path).ReadAsArray()[0, 0, 0]
    assert 'Layer "mosaic" shows "a.tif" through a VRT file' in result.warnings


@pytest.mark.parametrize("way", WAYS)
def test_an_input_is_not_replaced_behind_another_layer(way, tmp_path):
    path = write(str(tmp_path / "in.shp"), 9)["OUTPUT"]
    given = layer_behind(way, path, tmp_path)
    with refused():
        write(path, INPUT=given)
    write(str(tmp_path / "out.shp"), INPUT=given)
    assert counts(path) == {"in": 9}


def test_a_raster_is_not_replaced_behind_two_vrt_files(tmp_path):
    names = [simulate_onupi(REALIZATIONS=2)["OUTPUT"], *(str(tmp_path / f"{n}.vrt") for n in "ab")]
    for source, name in zip(names, names[1:]):
        gdal.BuildVRT(name, source).FlushCache()
    with refused():
        run("summarize", INPUT=names[-1], BANDS="a, b, c, d", OUTPUT=names[0])


def test_a_csv_file_is_loaded_and_reloaded_in_its_encoding(tmp_path):
    for encoding, text in (("windows-1251", "уголь"), ("windows-1252", "grès")):
        output = with_options(tmp_path / "out.csv", fileEncoding=encoding)
        (layer,) = load(output, INPUT=points(5, rock=[text] * 5))
        assert set(rows(layer).rock) == {text}


@pytest.mark.parametrize("name", ["out.csv", "out.shp"])
def test_an_encoding_that_would_cut_text_short_is_refused(name, tmp_path):
    with pytest.raises(QgsProcessingException, match="cannot be written in UTF-16"):
        write(with_options(tmp_path / name, fileEncoding="UTF-16"))


def test_a_filter_on_a_field_that_is_gone_does_not_pass_every_row(tmp_path):
    path = str(tmp_path / "mine.gpkg")
    (layer,) = load(path, INPUT=points(5, rock=list("aabbb")))
    layer.setSubsetString(""""rock" <> 'a'""")
    write(path, INPUT=points(5, rock=list("aaaab")))
    assert len(rows(layer)) == 1
    assert "Removed the layers" in write(path).log and not QgsProject.instance().mapLayers()


def test_geojson_without_a_crs_is_warned_of(tmp_path):
    path = str(tmp_path / "out.geojson")
    assert "for degrees" in write(path, INPUT=points(5, east=500, crs="")).warnings
    assert "for degrees" not in write(path).warnings
