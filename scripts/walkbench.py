"""Runs inside the QGIS desktop, started by scripts/desktop: the workbench, by mouse and keys."""

import os
import shutil
import subprocess
import time
from pathlib import Path

from driving import drive, expect, iface, shoot, wait
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

WALK, DATA = os.environ["CODASIM_WALK"], Path(os.environ["CODASIM_DATA"])
HOME = Path(os.environ["XDG_RUNTIME_DIR"]) / WALK / "work"
project, window = QgsProject.instance(), iface.mainWindow()


class User:
    """Counts every click, also those that open a list or put the cursor in a box."""

    def __init__(self, menu):
        self.menu, self.clicks = menu, 0

    @property
    def page(self):
        return self.menu._workbench.page

    def click(self, widget):
        expect(widget.isVisible() and widget.isEnabled(), f"{widget.toolTip()} can be clicked")
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.clicks += 1
        self.settle()

    def settle(self):
        wait(lambda: not (self.page and (self.page.updater.busy or self.page.results.worker.busy)))

    def open_example(self):
        self.menu.open_example()
        self.clicks += 3  # Plugins, CoDaSim, the entry

    def start(self, name=None):
        wait()
        if self.menu._workbench is None:
            self.click(self.menu.toolbar.widgetForAction(self.menu.workbench_action))
        start = self.menu._workbench.start
        start.place.setFilePath(str(HOME))  # rather than in the documents of whoever runs this
        start.name.setText(name or start.name.text())
        self.shoot("start")
        self.click(start.new_button)

    def go(self, step):
        self.click(self.page.steps.buttons[step])

    def type(self, key, text):
        control = self.page.form.control(key)
        edit = control.findChild(QLineEdit) or control
        self.click(edit)
        edit.selectAll()
        QTest.keyClicks(edit, text)
        QTest.keyClick(edit, Qt.Key.Key_Return)
        self.settle()

    def pick(self, key, text):
        box = self.page.form.control(key)
        getattr(box, "list_offers", lambda: None)()
        index = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        expect(index >= 0, f"{key} offers {text}")
        box.setCurrentIndex(index)
        box.activated.emit(index)
        self.clicks += 2
        self.settle()

    def choose_file(self, key, path):
        self.page.form.control(key)._chosen(path)
        self.clicks += 4
        self.settle()

    def choose_crs(self, code):
        box = self.page.form.findChild(QgsProjectionSelectionWidget)
        box.setCrs(QgsCoordinateReferenceSystem(code))
        self.clicks += 2
        self.settle()

    def update_all(self):
        began = time.monotonic()
        self.click(self.page.all_button)
        print(f"Updating took {time.monotonic() - began:.0f} s")
        states = set(self.page.steps.states.values())
        expect(states <= {"current", "warned", "unused"}, f"all is done: {self.page.notice.text()}")

    def shoot(self, name, in_manual=False):
        shoot(window, f"{WALK}-{name}", in_manual)
        expect(window.width() <= 1366 and window.height() <= 700, f"it fits, not {window.size()}")

    def look_at_every_step(self, *in_manual):
        for step in self.page.steps.buttons:
            self.go(step)
            shown = self.page.results.chart.isVisible() or self.page.steps.states[step] == "unused"
            expect(shown, f"{step} has a picture: {self.page.results.text.text()}")
            print(f"{step}: {self.page.results.text.text()}")
            self.shoot(step, step in in_manual)
        (samples,) = project.mapLayersByName(f"samples of {self.page.study.name}")
        expect(iface.mapCanvas().extent().contains(samples.extent()), "the samples are in view")

    def edit_model(self):
        self.go("model")
        self.click(self.page.edit_button)
        editor = self.page.editor
        wait(lambda: editor.view.variogram and editor.score.score)
        for index in range(editor.view.aspect.count()):
            editor.view.aspect.setCurrentIndex(index)
            wait(lambda: not editor.view.worker.busy)
            shoot(editor, f"{WALK}-editor-{index}", in_manual=False)
        expect(editor.width() <= 1366 and editor.height() <= 700, "the editor fits")
        editor.close()


def reopen_elsewhere(user):
    """Saved, closed and moved, the project brings back its study and every layer."""
    names = sorted(one.name() for one in project.mapLayers().values())
    expect(project.write(str(HOME / "project.qgz")), "the project is saved")
    project.clear()
    moved = shutil.move(HOME, HOME.with_name("moved"))
    iface.addProject(str(Path(moved) / "project.qgz"))
    wait(lambda: user.page)
    user.settle()
    expect(sorted(one.name() for one in project.mapLayers().values()) == names, "the same layers")
    expect(all(one.isValid() for one in project.mapLayers().values()), "no layer is broken")
    expect(not {"stale", "new"} & set(user.page.steps.states.values()), "nothing is stale")
    user.shoot("moved")


def onupi(user):
    user.open_example()
    user.start()
    user.go("resources")
    user.type("CUTOFF fixed_carbon", "38")
    user.type("DENSITY", "1.3")
    user.update_all()
    user.go("print")
    expect(user.page.results.links["Resource sheet.pdf"].isVisible(), "the PDF can be opened")
    print(f"Clicks to the printed sheet: {user.clicks + 1}")
    expect(user.clicks + 1 <= 15, "it takes at most 15 clicks")
    user.look_at_every_step("data", "resources")
    picture = Path(os.environ["CODASIM_SHOTS"]) / "statement"
    crop = ["-png", "-singlefile", "-r", "90", "-H", "560"]
    subprocess.run(["pdftoppm", *crop, user.page.study.result("statement"), picture], check=True)
    user.edit_model()
    user.go("simulate")
    user.type("CELL_SIZE", "15")
    expect(user.page.steps.states["print"] == "stale", "later steps are stale")
    user.shoot("stale")
    user.update_all()
    reopen_elsewhere(user)


def seam(user):
    user.open_example()
    user.start()
    user.pick("KIND", "Drillholes through one seam")
    user.choose_crs("EPSG:32632")
    user.shoot("tables")
    user.click(user.page.step_button)
    user.go("resources")
    user.type("CUTOFF fixed_carbon", "33")
    user.type("CONDITIONS", "thickness >= 0.5; overburden < 35")
    user.type("DENSITY", "1.3")
    user.update_all()
    user.look_at_every_step("simulate")
    print(*(f"{key}: {one.warnings}" for key, one in user.page.study.done.items()), sep="\n")


def babbitt(user):
    for name in ("collar", "survey", "assay"):
        project.addMapLayer(QgsVectorLayer(str(DATA / "babbitt" / f"{name}_BABBITT.csv"), name))
    user.start("Babbitt")
    user.pick("LENGTH_UNIT", "Feet")
    user.type("LENGTH", "40")
    user.click(user.page.step_button)
    user.go("simulate")
    user.choose_file("SOLIDS", DATA / "babbitt" / "Mpz.stl")
    user.type("REALIZATIONS", "30")
    user.go("resources")
    user.type("CUTOFF CU", "0.3")
    user.type("DENSITY", "2.9")
    user.update_all()
    user.look_at_every_step()
    user.edit_model()
    reopen_elsewhere(user)


def gemas(user):
    user.start("GEMAS")
    user.choose_file("INPUT", DATA / "gemas" / "gemas.csv")
    user.choose_crs("EPSG:3035")
    user.update_all()
    user.look_at_every_step()
    user.edit_model()


def dark(user):
    QgsApplication.setUITheme("Night Mapping")
    onupi(user)
    browser = user.menu.browse()
    wait(lambda: browser.catalog)
    browser.pick(iface.mapCanvas().center())
    wait(lambda: browser.picked)
    user.shoot("browser")
    editor = user.menu.edit_partition()
    editor.picker.choose(["moisture", "volatile", "fixed_carbon", "ash"])
    editor.load_button.click()
    wait(lambda: editor.text.text())
    shoot(editor, "dark-partition", in_manual=False)


def panels():
    """Four squares of 200 m, named by their year."""
    layer = QgsVectorLayer("Polygon?crs=EPSG:32632&field=year:string", "Panels", "memory")
    for number in range(4):
        feature, west, south = QgsFeature(layer.fields()), 362540, 823800
        west, south = west + 200 * (number % 2), south + 200 * (number // 2)
        feature.setGeometry(
            QgsGeometry.fromRect(QgsRectangle(west, south, west + 200, south + 200))
        )
        feature["year"] = f"Year {number + 1}"
        layer.dataProvider().addFeature(feature)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().addLayer(layer).setItemVisibilityChecked(False)


def live_blend(user):
    """Draws a polygon and drags it, and says how long each answer took to appear."""
    user.menu._workbench.hide()
    browser, canvas, buttons = user.menu.browse(), iface.mapCanvas(), Qt.MouseButton
    wait(lambda: browser.catalog)
    panel, view, middle = browser.blend, canvas.viewport(), canvas.rect().center()
    browser.tabs.setCurrentWidget(panel)
    QTest.keyClicks(panel.limits, "ash <= 9; fixed_carbon >= 39\r")
    wait(lambda: not panel.worker.busy)
    user.click(panel.draw_button)
    for corner in ((-80, -60), (60, -80), (80, 50), (-50, 70)):
        QTest.mouseClick(view, buttons.LeftButton, pos=middle + QPoint(*corner))
    QTest.mouseClick(view, buttons.RightButton, pos=middle)
    QTest.mousePress(view, buttons.LeftButton, pos=middle)
    wait()
    seconds = []
    for step in range(1, 11):
        before, began = panel.risk, time.monotonic()
        place = QPointF(middle + QPoint(-4 * step, -7 * step))
        keys = Qt.KeyboardModifier.NoModifier
        move = QMouseEvent(QEvent.Type.MouseMove, place, buttons.NoButton, buttons.LeftButton, keys)
        QApplication.sendEvent(view, move)
        while panel.risk is before or panel.canvas._draw_pending:
            QApplication.processEvents()
        QApplication.processEvents()
        seconds.append(time.monotonic() - began)
    print(f"A move of the polygon took {min(seconds):.2f} to {max(seconds):.2f} s")
    user.shoot("live", True)


def plan(user):
    user.open_example()
    panels()
    user.start()
    user.go("resources")
    user.type("CUTOFF fixed_carbon", "39")
    user.type("DENSITY", "1.3")
    user.go("plan")
    user.pick("QUESTION", "How closely")
    user.type("PANEL", "100")
    user.type("COST", "3000")
    user.update_all()
    user.shoot("spacing")
    user.click(user.page.adopt_button)
    expect(user.page.steps.states["resources"] == "stale", "the classes take the spacings")
    user.pick("QUESTION", "Where")
    user.type("PRICE", "200")
    user.update_all()
    user.shoot("holes", True)
    user.pick("QUESTION", "Whether")
    user.pick("POLYGONS", "Panels")
    user.pick("POLYGON_FIELD", "year")
    user.type("LIMITS", "ash <= 9; moisture <= 12")
    user.update_all()
    user.shoot("contract")
    live_blend(user)


WALKS = {walk.__name__: walk for walk in (onupi, seam, babbitt, gemas, dark, plan)}
drive(lambda menu: WALKS[WALK](User(menu)))
