import json
import threading

import numpy as np
import pytest
from matplotlib.backend_bases import MouseEvent
from qgis.core import QgsProject, QgsTask
from qgis.PyQt.QtCore import Qt

from codasim.engine import parse_partition
from codasim.engine.covariance.modelfile import read_models
from codasim.engine.variography.experimental import Direction, Variogram
from codasim.engine.variography.pairs import Classes
from codasim.reports.charts.canvas import new_figure
from codasim.reports.charts.onevariogram import draw_one
from codasim.ui.background import Worker, _Task
from codasim.ui.partition_editor import PartitionEditor
from codasim.ui.variograms.editor import VariogramEditor
from support.data import PARTS
from support.toolbox import layer_of, simulate_onupi


@pytest.fixture
def load(qtbot, settle):
    def load(names, **boxes):
        editor = VariogramEditor()
        qtbot.addWidget(editor)
        editor.show()
        editor.data.choose(names)
        editor.data.use_z.setChecked(boxes.get("use_z", False))
        editor.data.is_composition.setChecked(boxes.get("is_composition", True))
        editor.data.domain.setField(boxes.get("domain", ""))
        qtbot.mouseClick(editor.load_button, Qt.MouseButton.LeftButton)
        settle(editor.worker, editor.view.worker, editor.score)
        return editor

    return load


@pytest.fixture
def editor(holes, load):
    return load(PARTS)


def test_the_curve_follows_the_range_at_once(editor):
    before = editor.view.plot.curve.get_ydata().copy()
    page = editor.tabs.pages()[-1]
    page.ranges[0].setValue(100)
    page.ranges[1].setValue(100)
    after = editor.view.plot.curve.get_ydata()
    assert (after >= before).all() and after[-1] == pytest.approx(
        editor.model.total_sill[0, 0], rel=1e-3
    )


def test_variables_are_called_after_their_parts(editor):
    assert editor.view.variable.currentText() == "moisture / volatile, fixed_carbon, ash"
    assert editor.view.plot.width() > 500 and editor.width() <= 1366 and editor.height() <= 700


def test_each_direction_keeps_its_own_lag(editor, settle):
    view, first = editor.view, editor.view.lag.value()
    view.aspect.setCurrentIndex(1)
    view.azimuth.setValue(30)
    view.lag.setValue(33)
    settle(view.worker)
    assert (
        view.variogram.direction.azimuth == 30
        and np.nanmax(view.variogram.classes.distance) <= 8 * 33
    )
    view.aspect.setCurrentIndex(0)
    assert view.lag.value() == first != 33


def drag(editor, handle, x, y):
    plot = editor.view.plot
    start, end = plot.axes.transData.transform([plot.handles.get_xydata()[handle], (x, y)])
    for name, place in (("button_press", start), ("motion_notify", end), ("button_release", end)):
        plot.callbacks.process(f"{name}_event", MouseEvent(f"{name}_event", plot, *place, 1))


def test_handles_set_ranges_and_sills_and_the_score_follows(editor, settle):
    total, first = editor.model.total_sill[0, 0], editor.score.score
    drag(editor, 1, 60, total)
    assert editor.model.structures[1].ranges[0] == pytest.approx(60, abs=2)
    assert editor.tabs.pages()[1].ranges[0].value() == pytest.approx(60, abs=2)
    total = editor.model.total_sill[0, 0]
    drag(editor, 0, 0, 0.7)
    assert editor.model.sills[0, 0, 0] == pytest.approx(0.7, abs=0.01)
    assert editor.model.total_sill[0, 0] == pytest.approx(total) and editor.save_button.isEnabled()
    settle(editor.score)
    assert editor.score.score.ratio < first.ratio and "as loaded" in editor.score.text()


def test_domains_and_the_views_of_drillholes(qapp, load, settle, tmp_path):
    random, (holes, depths) = np.random.default_rng(1), np.divmod(np.arange(30 * 12), 12)
    x, y = random.uniform(0, 300, (2, 30))[:, holes]
    grade = np.cumsum(random.normal(size=(30, 12)), axis=1).ravel()
    table = {"hole_id": holes, "x": x, "y": y, "z": -2.0 * depths, "v": grade}
    QgsProject.instance().addMapLayer(layer_of({**table, "rock": np.where(x < 150, "a", "b")}))
    editor = load(["v"], use_z=True, is_composition=False, domain="rock")
    editor.domains.setCurrentText("b")
    editor.view.aspect.setCurrentText("down the hole")
    settle(editor.view.worker)
    classes = editor.view.variogram.classes
    assert (classes.distance[0, 0, 0], classes.pairs[0, 0, 0]) == (2, 11 * (x[::12] >= 150).sum())
    editor.tabs.pages()[-1].ranges[2].setValue(77)
    editor.view.aspect.setCurrentText("variogram map")
    settle(editor.view.worker)
    assert editor.view.plot.figure.axes[0].images
    editor.save_file(str(tmp_path / "model.json"))
    models = read_models(tmp_path / "model.json")
    assert [models[name].structures[-1].ranges[2] == 77 for name in "ab"] == [False, True]
    QgsProject.instance().clear()


def test_one_stray_pair_does_not_set_the_axis():
    pairs, gamma = np.array([1, 200, 300, 400]), np.array([25.0, 0.5, 0.9, 1.0])
    classes = Classes(
        pairs=pairs[:, None, None],
        gamma=gamma[:, None, None],
        distance=np.arange(1.0, 5)[:, None, None],
        lags=None,
    )
    axes = new_figure(4, 3).add_subplot()
    draw_one(axes, Variogram(Direction(), classes), (0, 0), 1.0)
    assert axes.get_ylim() == (0, 1.25)


def test_an_illegal_model_is_flagged_and_repaired(editor):
    editor.view.against.setCurrentIndex(2)
    editor.tabs.pages()[-1].sill.setValue(5)
    assert "semi-definite" in editor.fault.text() and not editor.save_button.isEnabled()
    editor.repair_button.click()
    assert not editor.fault.isVisible() and editor.save_button.isEnabled()


def test_refit_respects_locks(editor, settle):
    editor.add_button.click()
    page = editor.tabs.pages()[-1]
    page.ranges[0].setValue(123)
    page.lock_boxes[0].setChecked(True)
    before = editor.model
    editor.refit_button.click()
    settle(editor.worker)
    assert (
        editor.model.structures[-1].ranges == before.structures[-1].ranges
        and editor.tabs.pages()[-1].locks.ranges
    )
    assert not np.allclose(editor.model.sills, before.sills)
    editor.fit_button.click()
    settle(editor.worker)
    assert editor.tabs.count() == 2


def test_a_saved_model_opens_again_even_if_illegal(editor, settle, tmp_path):
    path = tmp_path / "model.json"
    editor.tabs.pages()[-1].ranges[0].setValue(777)
    editor.save_file(str(path))
    assert "fitted automatically" not in simulate_onupi(MODEL=str(path)).log
    document = json.loads(path.read_text())
    document["structures"][0]["sill"][0][1] = document["structures"][0]["sill"][1][0] = 9
    path.write_text(json.dumps(document))
    editor.open_file(str(path))
    settle(editor.worker, editor.view.worker)
    assert editor.model.structures[-1].ranges[0] == 777 and editor.repair_button.isEnabled()
    path.write_text("{")
    editor.open_file(str(path))
    assert "not valid JSON" in editor.status.text()


def test_bad_input_is_a_message(editor, settle):
    editor.data.choose(["hole_id", "ash"])
    editor.load_button.click()
    settle(editor.worker)
    assert "not a number" in editor.status.text()


def test_clicking_builds_a_legal_partition(qtbot, holes, settle):
    editor = PartitionEditor()
    qtbot.addWidget(editor)
    editor.show()
    editor.picker.choose(PARTS)
    editor.load_button.click()
    settle(editor.worker)
    assert editor.text.text() == "1,-1,-1,-1;0,1,1,-1;0,1,-1,0"
    cell = editor.table.visualItemRect(editor.table.item(0, 3)).center()
    qtbot.mouseClick(editor.table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    assert editor.text.text() == "1,-1,-1,1;1,0,0,-1;0,1,-1,0"
    for balance, part in np.random.default_rng(0).integers(0, [3, 5], (15, 2)):
        editor.flip(balance, part)
        assert (parse_partition(editor.text.text(), PARTS) == editor.partition).all()


def test_work_runs_off_the_window_thread_and_a_newer_job_wins(qapp, settle):
    worker, release, results = Worker(None), threading.Event(), []
    worker.start("slow", lambda progress: release.wait(30), results.append)
    worker.start("quick", lambda progress: threading.current_thread(), results.append)
    release.set()
    settle(worker)
    assert len(results) == 1 and results[0] is not threading.main_thread()


def test_a_job_canceled_while_it_waits_is_left_for_its_thread_to_end(qapp):
    """QGIS deletes a waiting task when it is canceled, and crashed if a thread was taking it."""
    started = []
    task = _Task("waiting", started.append)
    task.cancel()
    assert task.status() == QgsTask.TaskStatus.Queued
    assert task.run() and not started
