import pytest
from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLineEdit

from codasim.engine.core.progress import QUIET, Journal
from codasim.engine.covariance.modelfile import read_models
from codasim.study.file import open_study
from codasim.study.layers import group_of
from codasim.study.running import Start
from codasim.ui.workbench.dock import Workbench


@pytest.fixture
def page(qtbot, holes, settle, tmp_path):
    canvas = QgsMapCanvas()
    dock = Workbench(canvas)
    qtbot.addWidget(dock)
    dock.resize(430, 560)
    dock.show()
    dock.start.place.setFilePath(str(tmp_path))
    dock.start.new_button.click()
    settle(dock.page.updater, dock.page.results.worker)
    yield dock.page
    dock.close_study()


@pytest.fixture
def enter(qtbot, page):
    def enter(key, text):
        edit = page.form.control(key).findChild(QLineEdit)
        edit.setText(text)
        qtbot.keyClick(edit, Qt.Key.Key_Return)
        qtbot.wait(20)

    return enter


def test_the_samples_are_read_unasked_and_only_what_matters_is_shown(page):
    assert "32 samples" in page.results.text.text() and page.results.chart.isVisible()
    assert page.form.control("PARTS").chosen() == ["moisture", "volatile", "fixed_carbon", "ash"]
    page.steps.buttons["simulate"].click()
    assert page.form.control("CELL_SIZE") and not page.form.control("SEED")
    page.form.more.click()
    assert page.form.control("SEED") and not page.form.control("BLOCK_HEIGHT")
    assert page.steps.states["resources"] == "lacking"


def test_a_change_hides_the_result_and_marks_the_map(page, enter, settle):
    page.study.settings.update(REALIZATIONS=2, CELL_SIZE=50)
    page.show_step("simulate")
    page.step_button.click()
    settle(page.updater, page.results.worker)
    assert page.results.chart.isVisible() and "Simulation.html" in page.results.links
    enter("CELL_SIZE", "40")
    assert [page.steps.states[one] for one in ("model", "simulate")] == ["current", "stale"]
    assert not (page.results.chart.isVisible() or page.results.links)
    assert group_of(page.study, QgsProject.instance()).name().endswith("(out of date)")
    assert open_study(page.study.folder).settings["CELL_SIZE"] == 40
    enter("CELL_SIZE", "50")
    assert page.steps.states["simulate"] == "current"


def test_a_number_that_cannot_be_taken_stops_the_update(page, enter):
    page.show_step("simulate")
    enter("REALIZATIONS", "2.5")
    page.show_step("data")
    page.all_button.click()
    assert (page.step, page.updater.busy) == ("simulate", False) and "whole" in page.notice.text()


def test_an_error_is_shown_at_its_step(page, settle):
    page.study.settings["SBP"] = "1,1"
    page.all_button.click()
    settle(page.updater)
    assert (page.step, page.steps.states["model"]) == ("model", "failed")
    assert "partition" in page.notice.text()


def test_cancel_keeps_what_was_done(page, qtbot, settle):
    page.study.settings.update(REALIZATIONS=400, CELL_SIZE=3)
    page.all_button.click()
    qtbot.waitUntil(lambda: page.updater.step == "simulate", timeout=60_000)
    page.stop_button.click()
    settle(page.updater)
    assert [page.steps.states[one] for one in ("model", "simulate")] == ["current", "new"]
    assert not list(page.study.folder.glob("results/*.tif")) and page.all_button.isVisible()


def test_the_edited_model_is_the_one_that_is_used(page, settle):
    page.show_step("model")
    editor = page.edit_model()
    settle(editor.worker, editor.view.worker)
    editor.tabs.pages()[-1].ranges[0].setValue(777)
    editor.use_button.click()
    inputs = page.status.parameters(page.status.tasks["simulate"])
    assert read_models(inputs["MODEL"])[None].structures[-1].ranges[0] == 777


def test_the_spacings_that_were_found_become_those_of_the_classes(page, qtbot, settle):
    page.study.settings.update(QUESTION="drillspacing", PANEL=100, SPACINGS="10, 40, 160")
    page.show_step("plan")
    assert not page.adopt_button.isVisible()
    start = Start(page.status, page.status.tasks["drillspacing"], QgsProject.instance())
    start.record(start.work(Journal(QUIET)))
    page.refresh()
    page.adopt_button.click()
    qtbot.wait(20)
    settle(page.results.worker)
    found = page.study.found("drillspacing")["MEASURED_SPACING"]
    assert open_study(page.study.folder).settings["MEASURED_SPACING"] == found
    assert f"{found:g} m" in page.results.text.text() and not page.adopt_button.isEnabled()
