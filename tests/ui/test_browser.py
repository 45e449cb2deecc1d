import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent
from qgis.PyQt.QtCore import QEvent, QPoint, Qt

from codasim.algorithms.framework.settings import stored_compute
from codasim.ui import blending
from codasim.ui.browser import RealizationBrowser
from codasim.ui.settings_dialog import SettingsDialog
from codasim.ui.switcher import PartSwitcher
from support.data import PARTS
from support.rewriting import grades
from support.toolbox import (
    bands,
    boxes,
    layer_of,
    onupi_layer,
    processing,
    rows,
    run,
    simulate_onupi,
    values_at,
)


@pytest.fixture
def browse(qtbot, holes, settle):
    def browse(source):
        canvas = QgsMapCanvas()
        canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        browser = RealizationBrowser(canvas)
        qtbot.addWidget(browser)
        layer = QgsProject.instance().addMapLayer(QgsRasterLayer(source, "result"))
        browser.layers.setLayer(layer)
        settle(browser.worker)
        return browser, layer

    return browse


def test_sliding_keeps_one_color_scale(browse):
    browser, layer = browse(simulate_onupi()["OUTPUT"])
    browser.variables.setCurrentText("ash")
    low = layer.renderer().classificationMin()
    browser.realization.setValue(3)
    assert (layer.name(), layer.renderer().band(), layer.renderer().classificationMin()) == (
        "ash #4",
        14,
        low,
    )


def test_a_click_shows_the_cell_and_the_nearest_holes(browse, holes, settle):
    path = simulate_onupi()["OUTPUT"]
    browser, _ = browse(path)
    to_canvas = QgsCoordinateTransform(
        holes.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance()
    )
    browser.pick(to_canvas.transform(QgsPointXY(362710, 824058)))
    settle(browser.worker)
    values, near = browser.picked
    assert values.tolist() == values_at(path, [362710], [824058])[::4, 0].tolist()
    assert (
        near[0] == ("ONPE-31", pytest.approx(27, abs=0.01), 5.7)
        and len(browser.canvas.figure.axes) == 2
    )
    browser.pick(QgsPointXY(9, 9))
    settle(browser.worker)
    assert browser.picked is None and "no value" in browser.status.text()


def test_benches_and_variables_of_a_block_model(browse):
    points = layer_of(
        {
            "x": [1, 5, 9, 3],
            "y": [1, 9, 4, 6],
            "z": [1, 3, 5, 2],
            "v": [1.0, 2, 3, 5],
            "w": [3.0, 1, 4, 2],
        }
    )
    path = run(
        "cosimulate", INPUT=points, FIELDS=["v", "w"], CELL_SIZE=2, BLOCK_HEIGHT=2, REALIZATIONS=3
    )["OUTPUT"]
    browser, layer = browse(f'NETCDF:"{path}":v')
    browser.variables.setCurrentText("w")
    browser.realization.setValue(1)
    browser.bench.setValue(2)
    assert layer.name() == "w #2, bench 5"
    assert layer.dataProvider().sample(QgsPointXY(9, 3.9), layer.renderer().band())[0] == 4


def test_benches_beyond_the_32768th(browse):
    given = {"INPUT": grades(Fe=30), "FIELDS": ["Fe"], "CELL_SIZE": 5, "BLOCK_HEIGHT": 0.05}
    path = run("cosimulate", **given, EXTENT="0,10,0,10", REALIZATIONS=200)["OUTPUT"]
    browser, layer = browse(f'NETCDF:"{path}":Fe')
    for number in (200, 3):
        browser.realization.setValue(number - 1)
        chosen = {"REALIZATION": str(number), "ELEVATION": float(browser.bench_text.text())}
        expected = bands(run("bench", INPUT=layer, **chosen)["OUTPUT"])[0, 0, 0]
        assert layer.dataProvider().sample(QgsPointXY(2, 7), layer.renderer().band())[0] == expected


def test_it_follows_a_rewritten_file(browse, qtbot, tmp_path):
    def simulate(count, **levels):
        given = {"INPUT": grades(**levels), "FIELDS": list(levels), "CELL_SIZE": 2}
        return run("cosimulate", **given, REALIZATIONS=count, OUTPUT=str(tmp_path / "a.tif"))

    browser, layer = browse(simulate(3, SiO2=10, Fe=30)["OUTPUT"])
    browser.variables.setCurrentText("Fe")
    browser.realization.setValue(1)
    simulate(5, Mn=80, Al=20, Fe=60)
    assert browser.catalog is None
    qtbot.waitUntil(lambda: browser.catalog is not None, timeout=60_000)
    assert (layer.name(), browser.variables.currentText()) == ("Fe #2", "Fe")
    browser.realization.setValue(4)
    assert (layer.name(), layer.renderer().band()) == ("Fe #5", 15)
    assert layer.renderer().classificationMin() > 59


def test_a_summary_is_browsed_by_statistic(browse):
    summary = run("summarize", INPUT=simulate_onupi()["OUTPUT"], UNCERTAINTY="TEMPORARY_OUTPUT")
    browser, layer = browse(summary["UNCERTAINTY"])
    browser.variables.setCurrentText("fixed_carbon")
    assert layer.renderer().classificationMax() < 10 and not browser.pick_button.isEnabled()
    browser.realization.setValue(browser.realization.maximum())
    assert layer.name() == "fixed_carbon q90" and layer.renderer().classificationMax() > 40


def loaded_run():
    given = {"INPUT": onupi_layer(), "PARTS": PARTS, "CELL_SIZE": 50, "REALIZATIONS": 3}
    wanted = dict.fromkeys(["OUTPUT", "ETYPE", "SUM"], "TEMPORARY_OUTPUT")
    processing.runAndLoadResults("codasim:simulatecompositions", {**given, **wanted})


def topmost_map():
    layers = QgsProject.instance().layerTreeRoot().checkedLayers()
    return next(one for one in layers if isinstance(one, QgsRasterLayer)).name()


def test_its_layer_comes_into_view_with_the_chosen_part_and_the_cell_is_marked(
    qtbot, holes, settle
):
    loaded_run()
    loaded_run()
    canvas = QgsMapCanvas()
    browser = RealizationBrowser(canvas)
    qtbot.addWidget(browser)
    browser.start_from(None)
    settle(browser.worker)
    browser.variables.setCurrentText("ash")
    assert topmost_map() == "ash #1 (2)"
    browser.layers.setLayer(QgsProject.instance().mapLayersByName("moisture #1")[0])
    settle(browser.worker)
    assert topmost_map() == "ash #1"
    browser.pick(QgsPointXY(362710, 824058))
    assert browser.mark.asGeometry().boundingBox().toString(0) == "362700,824050 : 362750,824100"


def test_the_toolbar_switches_every_map_of_one_run(qtbot, holes, settle):
    loaded_run()
    loaded_run()
    switcher = PartSwitcher(lambda: None, print)
    qtbot.addWidget(switcher)
    assert [switcher.itemText(index) for index in range(switcher.count())] == PARTS
    switcher.switch("fixed_carbon")
    settle(switcher.worker)
    layers = QgsProject.instance().layerTreeRoot().layerOrder()
    assert [one.name() for one in layers if isinstance(one, QgsRasterLayer)] == [
        *("fixed_carbon #1 (2)", "fixed_carbon E-type (2)", "sum #1 (2)"),
        *("moisture #1", "moisture E-type", "sum #1"),
    ]
    (layer,) = QgsProject.instance().mapLayersByName("fixed_carbon E-type (2)")
    assert (
        33
        < layer.dataProvider().sample(QgsPointXY(362710, 824058), layer.renderer().band())[0]
        < 44
    )


def test_settings_reach_the_algorithms(qtbot):
    dialog = SettingsDialog()
    qtbot.addWidget(dialog)
    dialog.backend.setCurrentText("numpy")
    dialog.threads.setValue(1)
    dialog.memory.setValue(0.5)
    try:
        dialog.accept()
        assert stored_compute().memory == 500_000_000
        assert "Simulating with numpy on 1 thread" in simulate_onupi().log
    finally:
        QgsSettings().remove("codasim")


@pytest.mark.parametrize("most_bytes", [10**9, 0])
def test_a_polygon_is_blended_as_it_is_drawn_and_dragged(
    browse, qtbot, settle, monkeypatch, most_bytes
):
    monkeypatch.setattr(blending, "MOST_BYTES", most_bytes)
    path = simulate_onupi(REALIZATIONS=10, ALSO=["thickness"])["OUTPUT"]
    browser, layer = browse(path)
    panel, canvas = browser.blend, browser.blend.tool.canvas()
    canvas.setDestinationCrs(layer.crs())
    canvas.setExtent(layer.extent())

    def mouse(action, x, y, button=Qt.MouseButton.LeftButton):
        event = QgsMapMouseEvent(canvas, QEvent.Type.MouseMove, QPoint(0, 0), button)
        event.setMapPoint(QgsPointXY(x, y))
        getattr(panel.tool, f"canvas{action}Event")(event)
        qtbot.wait(5)
        settle(panel.worker)

    def direct(*bounds):
        given = {"INPUT": path, "POLYGONS": boxes(bounds), "CONDITIONS": "ash <= 9; moisture < 14"}
        table = rows(run("blendrisk", **given)["OUTPUT"])
        return pytest.approx(table[["probability", "blend1_mean"]].iloc[0].tolist(), rel=1e-5)

    def shown():
        return [panel.risk.columns()[name][0] for name in ("probability", "blend1_mean")]

    qtbot.keyClicks(panel.limits, "ash <= 9; moisture < 14\r")
    for corner in ((362600, 823900), (362800, 823900), (362800, 824100), (362600, 824100)):
        mouse("Press", *corner)
    mouse("Press", 0, 0, Qt.MouseButton.RightButton)
    assert shown() == direct(362600, 823900, 362800, 824100) and "thickness" in panel.text.text()
    mouse("Press", 362700, 824000)
    mouse("Move", 362750, 824100)
    assert shown() == direct(362650, 824000, 362850, 824200)
    mouse("Move", 300000, 824100)
    assert "no cell" in panel.text.text()
    qtbot.keyClicks(panel.limits, "; tin < 1\r")
    settle(panel.worker)
    assert "tin" in panel.status.text() and panel.risk is None
