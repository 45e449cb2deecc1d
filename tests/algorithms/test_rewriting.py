"""Writing again to the same name: the map, the legend and every reader show what is on disk."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsPointXY,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)

from codasim.algorithms.framework import mainthread
from codasim.algorithms.outputs.reopened import correct_names
from codasim.algorithms.outputs.views import variables_of
from support.rewriting import grades, open_files, points, shown
from support.toolbox import Log, processing, rows, run

project = QgsProject.instance()


@pytest.fixture(params=["result.tif", "result.nc"])
def path(request, tmp_path):
    return str(tmp_path / request.param)


def simulation(path, levels, **more):
    blocks = {"BLOCK_HEIGHT": 2} if str(path).endswith(".nc") else {}
    given = {"INPUT": grades(**levels), "FIELDS": list(levels), "CELL_SIZE": 2, "REALIZATIONS": 2}
    return {**given, **blocks, "OUTPUT": str(path), **more}


def plainly(parameters, algorithm="codasim:cosimulate"):
    processing.run(algorithm, parameters)


def loading(parameters, algorithm="codasim:cosimulate"):
    processing.runAndLoadResults(algorithm, parameters)


def in_background(parameters, algorithm="codasim:cosimulate"):
    """As the dialog does it."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    if isinstance(algorithm, str):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm)
    output = algorithm.destinationParameterDefinitions()[0].name()
    wanted = {**parameters, output: QgsProcessingOutputLayerDefinition(parameters[output], project)}
    context, log, outcome = QgsProcessingContext(), Log(), []
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm, wanted, context, log)
    task.executed.connect(lambda succeeded, results: outcome.append(succeeded))
    QgsApplication.taskManager().addTask(task)
    while not outcome:
        mainthread.pause(0.01)
    assert outcome == [True], log.warnings
    assert handleAlgorithmResults(algorithm, context, log)


def as_model(runner):
    def run_model(parameters):
        model, step = (
            QgsProcessingModelAlgorithm(),
            QgsProcessingModelChildAlgorithm("codasim:cosimulate"),
        )
        step.setChildId("step")
        for name, value in parameters.items():
            if name != "OUTPUT":
                step.addParameterSources(
                    name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)]
                )
        output = QgsProcessingModelOutput("result")
        output.setChildId("step")
        output.setChildOutputName("OUTPUT")
        step.setModelOutputs({"result": output})
        model.addChildAlgorithm(step)
        model.updateDestinationParameters()
        runner({model.destinationParameterDefinitions()[0].name(): parameters["OUTPUT"]}, model)

    return run_model


WAYS = {
    "run": plainly,
    "load": loading,
    "background": in_background,
    "model": as_model(loading),
    "model in background": as_model(in_background),
}


@pytest.mark.parametrize("way", WAYS)
def test_layers_follow_the_file(way, path):
    loading(simulation(path, {"Fe": 30, "SiO2": 10}))
    (iron,) = project.mapLayers()
    for _ in range(2):
        WAYS[way](simulation(path, {"Mn": 80, "Fe": 60}, CELL_SIZE=1))
        assert shown() == [("Fe #1", 60, 60, 1)]
    (group,) = project.layerTreeRoot().children()
    assert [one.id() for one in group.checkedLayers()] == [iron]
    assert variables_of(project.mapLayer(iron)) == ["Mn", "Fe"]


def test_all_other_variables(path):
    loading(simulation(path, {"SiO2": 10}))
    plainly(simulation(path, {"Fe": 60}))
    assert shown() == [("Fe #1", 60, 60, 2)] and len(project.layerTreeRoot().checkedLayers()) == 1


def test_layers_that_the_user_added_or_renamed(tmp_path):
    path = tmp_path / "result.tif"
    plainly(simulation(path, {"SiO2": 10, "Fe": 30}))
    for name, band in (("result", 1), ("my silica", 1), ("my iron", 4)):
        layer = project.addMapLayer(QgsRasterLayer(f"{tmp_path}/./result.tif", name))
        layer.renderer().setBand(band)
        layer.renderer().setOpacity(0.5)
    log = run("cosimulate", **simulation(path, {"Mn": 80, "Al": 20, "Fe": 60})).log
    assert shown() == [("my iron", 60, 60, 2), ("result", 80, 80, 2)] and "has: my silica" in log
    assert (layer.renderer().band(), layer.renderer().opacity()) == (6, 0.5)


def test_a_saved_project_follows_too(path, tmp_path):
    loading(simulation(path, {"SiO2": 10, "Fe": 30}))
    assert project.write(str(tmp_path / "p.qgs")) and project.read(str(tmp_path / "p.qgs"))
    loading(simulation(path, {"Fe": 60}))
    assert shown() == [("Fe #1", 60, 60, 2)]


@pytest.mark.parametrize("holder", ["project", "script"])
@pytest.mark.parametrize("writer", ["algorithm", "other program"])
def test_a_rewritten_block_model_is_read_anew(holder, writer, tmp_path):
    path = tmp_path / "result.nc"
    plainly(simulation(path, {"Fe": 30}))
    layer = QgsRasterLayer(f'NETCDF:"{path}":Fe', "result")
    if holder == "project":
        project.addMapLayer(layer)
    plainly(simulation(path if writer == "algorithm" else tmp_path / "new.nc", {"Fe": 60}))
    if writer != "algorithm":
        os.replace(tmp_path / "new.nc", path)
    for source in (layer, str(path)):
        assert rows(run("blockpoints", INPUT=source)["OUTPUT"]).Fe.mean() == pytest.approx(
            60, abs=1
        )


def test_a_block_model_that_was_overwritten_in_place_is_never_read_as_the_old_one(tmp_path):
    loading(simulation(tmp_path / "result.nc", {"Fe": 30}))
    plainly(simulation(tmp_path / "new.nc", {"Fe": 60}))
    shutil.copyfile(tmp_path / "new.nc", tmp_path / "result.nc")
    with pytest.raises(QgsProcessingException, match="changed on disk while it was open"):
        run("blockpoints", INPUT=str(tmp_path / "result.nc"))
    project.clear()
    assert rows(run("blockpoints", INPUT=str(tmp_path / "result.nc"))["OUTPUT"]).Fe.min() > 55


def declustering(path, count, **more):
    return {"INPUT": points(count), "FIELDS": ["v"], "OUTPUT": str(path), **more}


@pytest.mark.parametrize("way", ["run", "load", "background"])
@pytest.mark.parametrize("kind", ["gpkg", "shp", "csv", "geojson", "gml", "fgb", "tab", "xlsx"])
def test_vector_layers_are_reloaded(kind, way, tmp_path):
    loading(declustering(tmp_path / f"out.{kind}", 5), "codasim:decluster")
    (layer,) = project.mapLayers().values()
    assert len(rows(layer)) == 5
    layer.setOpacity(0.5)
    WAYS[way](declustering(tmp_path / f"out.{kind}", 15), "codasim:decluster")
    assert list(project.mapLayers().values()) == [layer] and layer.opacity() == 0.5
    assert sorted(map(int, rows(layer).v)) == list(range(15))


def test_a_filter_and_a_text_layer_survive(tmp_path):
    def write(count):
        for name in ("out.gpkg", "out.csv"):
            plainly(declustering(tmp_path / name, count), "codasim:decluster")

    write(5)
    text = QgsVectorLayer(f"{tmp_path.as_uri()}/out.csv?xField=x&yField=y", "text", "delimitedtext")
    layers = project.addMapLayers([QgsVectorLayer(str(tmp_path / "out.gpkg")), text])
    for layer in layers:
        layer.setSubsetString("v > 2")
    write(15)
    assert [len(rows(layer)) for layer in layers] == [12, 12]


def test_a_shapefile_loses_its_old_index_and_crs(tmp_path):
    path = tmp_path / "out.shp"
    plainly(declustering(path, 5), "codasim:decluster")
    layer = project.addMapLayer(QgsVectorLayer(str(path)))
    assert layer.dataProvider().createSpatialIndex() and (tmp_path / "out.qix").exists()
    plainly(declustering(path, 15, INPUT=points(15, east=9000, crs="")), "codasim:decluster")
    for one in (layer, QgsVectorLayer(str(path))):
        window = QgsFeatureRequest(QgsRectangle(8000, -1, 10000, 1000))
        assert len(list(one.getFeatures(window))) == 15 and not one.crs().isValid()


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs Linux's list of open files")
@pytest.mark.parametrize("name", ["out.tif", "out.nc", "out.shp", "out.csv", "out.geojson"])
def test_files_are_closed_before_they_move(name, tmp_path, monkeypatch):
    """Windows refuses to move an open file."""
    is_raster = name.endswith((".tif", ".nc"))
    given = (
        simulation(tmp_path / name, {"Fe": 30}) if is_raster else declustering(tmp_path / name, 5)
    )
    algorithm = "codasim:cosimulate" if is_raster else "codasim:decluster"
    loading(dict(given), algorithm)
    assert shown() if is_raster else len(rows(*project.mapLayers().values()))
    assert open_files(tmp_path)
    rename, held = os.rename, []
    monkeypatch.setattr(
        os, "rename", lambda *paths: (held.append(open_files(tmp_path)), rename(*paths))
    )
    in_background(given, algorithm)
    assert held and not any(held)


def test_a_failed_commit_gives_the_layers_back(path, tmp_path, monkeypatch):
    loading(simulation(path, {"SiO2": 10, "Fe": 30}))
    before, rename = shown(), os.rename

    def refusing(source, target):
        if Path(target).name == "report.html":
            raise PermissionError(13, "Permission denied")
        rename(source, target)

    monkeypatch.setattr(os, "rename", refusing)
    with pytest.raises(
        QgsProcessingException, match=r'report.html" cannot be used: there is no perm'
    ):
        plainly(simulation(path, {"Mn": 80}, REPORT=str(tmp_path / "report.html")))
    assert shown() == before and all(one.crs().isValid() for one in project.mapLayers().values())


def test_a_layer_that_is_being_edited_is_not_replaced(tmp_path):
    loading(declustering(tmp_path / "out.gpkg", 5), "codasim:decluster")
    (layer,) = project.mapLayers().values()
    layer.startEditing()
    with pytest.raises(QgsProcessingException, match="is being edited"):
        plainly(declustering(tmp_path / "out.gpkg", 15), "codasim:decluster")
    layer.rollBack()


def test_a_script_that_blocks_the_main_thread_gets_an_error_and_no_deadlock(path, monkeypatch):
    loading(simulation(path, {"Fe": 30}))
    monkeypatch.setattr(mainthread, "PATIENCE_SECONDS", 0.2)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("codasim:cosimulate")
    given = simulation(path, {"Fe": 60})
    with ThreadPoolExecutor(1) as pool, pytest.raises(QgsProcessingException, match="too busy"):
        pool.submit(
            lambda: algorithm.processAlgorithm(given, QgsProcessingContext(), Log())
        ).result()
    mainthread.pause(0)
    assert shown() == [("Fe #1", 30, 30, 2)]


def test_a_layout_is_redrawn_and_marked(path, tmp_path):
    plainly(simulation(path, {"SiO2": 10, "Fe": 30}))
    run("maplayout", INPUT=path, TITLE="Sheet", DPI=50, OUTPUT=str(tmp_path / "sheet.png"))
    layout = project.layoutManager().layoutByName("Sheet")
    result = run("cosimulate", **simulation(path, {"Fe": 60}))
    assert 'Layout "Sheet" was made from the earlier' in result.warnings
    assert "Out of date" in layout.itemById("out of date").text()
    assert [layout.itemById(name).isVisible() for name in ("map 1", "map 2")] == [False, True]
    (layer,) = layout.itemById("map 2").layers()
    value = layer.dataProvider().sample(QgsPointXY(5, 5), layer.renderer().band())[0]
    assert np.round([value, layer.renderer().classificationMin()], -1).tolist() == [60, 60]
    assert list(project.mapLayers().values()) == [layer]


def test_the_style_of_a_vector_with_the_same_stem_is_kept(tmp_path):
    points(3).saveNamedStyle(str(tmp_path / "result.qml"))
    style = (tmp_path / "result.qml").read_bytes()
    plainly(simulation(tmp_path / "result.tif", {"Fe": 30}))
    assert (tmp_path / "result.qml").read_bytes() == style


@pytest.mark.parametrize(
    ("levels", "names", "layers"),
    [
        ({"SiO2": 10, "Fe": 30}, [], [("Mine", 10, 10, 2)]),
        ({"Fe": 60}, ["Mine"], [("Fe #1", 60, 60, 2)]),
        ({"Fe": 60, "SiO2": 20}, ["Mine"], [("SiO2 #1", 20, 20, 2)]),
    ],
)
def test_a_file_that_was_written_while_its_project_was_closed(levels, names, layers, tmp_path):
    path, saved = tmp_path / "result.tif", str(tmp_path / "project.qgz")
    loading(simulation(path, {"SiO2": 10, "Fe": 30}))
    next(iter(project.mapLayers().values())).setName("Mine")
    project.write(saved)
    project.clear()
    plainly(simulation(path, levels))
    project.read(saved)
    assert correct_names(project) == names and shown() == layers


def test_a_bench_that_moved_while_its_project_was_closed(tmp_path):
    path, saved = tmp_path / "result.nc", str(tmp_path / "project.qgz")
    loading(simulation(path, {"Fe": 30}, Z_MIN=0, Z_MAX=2))
    project.write(saved)
    project.clear()
    plainly(simulation(path, {"Fe": 30}, Z_MIN=4, Z_MAX=6))
    project.read(saved)
    assert correct_names(project) == ["Fe #1, bench 1"]
    assert [one.name() for one in project.mapLayers().values()] == ["Fe #1, bench 5"]
