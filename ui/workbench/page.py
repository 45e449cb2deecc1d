"""The workbench with a study: its steps, and the buttons that run them."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QDialog,
    QFileDialog,
    QMenu,
    QProgressBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.framework.stubs import certain
from ...algorithms.framework.translation import tr
from ...algorithms.outputs.layouts.outdated import belongs_to_layout
from ...engine.core.errors import CodasimError
from ...engine.core.wording import listed
from ...engine.covariance.modelfile import Models
from ...study.answers import class_spacings
from ...study.choices import DATA, MODEL, PLAN, RESOURCES, SAMPLES, SOURCE, STEPS, TONNES, Setting
from ...study.file import Study, file_name
from ...study.layers import mark_group, own_layers, show_study
from ...study.modeler import save_as_model
from ...study.offers import take_obvious
from ...study.outlooks import model_parameters
from ...study.sources import take, take_model
from ...study.status import CURRENT, LACKING, NEW, STALE, UNUSED, Status
from ..widgets import Message, button, row, scrolled
from .controls import USUAL
from .form import Form
from .results import Results
from .stepbar import FAILED, RUNNING, WARNED, StepBar
from .updater import Updater

_LOOK_AGAIN_MS = 3000


class StudyPage(QWidget):
    closed = pyqtSignal()

    def __init__(self, study: Study, map_canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.study, self.step, self._map = study, DATA, map_canvas
        self._project = certain(QgsProject.instance())
        #: By step, why it failed or which setting it could not take.
        self._errors: dict[str, str] = {}
        self._untaken: dict[str, tuple[str, str]] = {}
        #: The step that the user asked to run to; empty when samples are read unasked.
        self._goal = ""
        self.editor: QDialog | None = None
        self.steps, self.form, self.results = StepBar(), Form(), Results()
        self.notice, self.bar, self.updater = Message(), QProgressBar(), Updater(self)
        self.edit_button = button(tr("Edit the variograms…"), self.edit_model)
        self.adopt_button = button(tr("Use these spacings for the classes"), self.adopt_spacings)
        self.step_button = button(
            tr("Run to here"),
            lambda: self.run(self.step),
            tr("Update this step and those before it"),
        )
        self.all_button = button(
            tr("Update all"), lambda: self.run(PLAN), tr("Run every step that is out of date")
        )
        self.stop_button = button(tr("Cancel"), self.updater.stop)
        self._soon, self._zoom, self._watch = QTimer(self), QTimer(self), QTimer(self)
        self._place = self._samples_place()
        self._zoom.setSingleShot(True)
        self._soon.setSingleShot(True)
        self._connect()
        self._arrange()
        self._show_layers()
        self._watch.start(_LOOK_AGAIN_MS)

    def _connect(self) -> None:
        self.steps.chosen.connect(self.show_step)
        self.form.chosen.connect(self.choose)
        self.form.more.toggled.connect(lambda: self.refresh())
        self.updater.started.connect(self._show_start)
        self.updater.recorded.connect(self._show_layers)
        self.updater.finished.connect(self._show_end)
        self.updater.worker.progressed.connect(lambda percent: self.bar.setValue(int(percent)))
        self._soon.timeout.connect(self._after_choice)
        self._zoom.timeout.connect(self._zoom_to_samples)
        self._watch.timeout.connect(self._look_again)

    def _arrange(self) -> None:
        menu, self.menu_button = QMenu(self), QToolButton()
        for text, action in (
            (tr("Save as a Processing model…"), self._ask_for_model),
            (
                tr("Show the folder"),
                partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(self.study.folder))),
            ),
            (tr("Close the study"), self.closed.emit),
        ):
            certain(menu.addAction(text)).triggered.connect(lambda _, action=action: action())
        self.menu_button.setText(tr("Study"))
        self.menu_button.setMenu(menu)
        self.menu_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 2, 0)
        for widget in (self.form, self.edit_button, self.adopt_button):
            column.addWidget(widget)
        column.addWidget(self.results, 1)
        self._scroll = scrolled(body)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 2)
        layout.setSpacing(4)
        for widget in (self.steps, self.notice, self._scroll):
            layout.addWidget(widget)
        layout.addLayout(
            row(self.menu_button, self.step_button, self.all_button, self.bar, self.stop_button)
        )

    def show_step(self, step: str) -> None:
        self.step = step
        self.form.more.setChecked(False)
        certain(self._scroll.verticalScrollBar()).setValue(0)
        self.refresh()

    def refresh(self) -> None:
        self.status = status = Status(self.study)
        states, busy = {step: self._state(step) for step in STEPS}, self.updater.busy
        self.steps.show_states(states, self.step)
        self.form.show_step(status.choices, self.step)
        self.results.show_step(status, self.step)
        self.notice.say(*self._notice(states[self.step]))
        self.edit_button.setVisible(self.step == MODEL)
        self.edit_button.setEnabled("samples" in status.current)
        spacings = class_spacings(status) if status.choices["AIM"] == TONNES else {}
        self.adopt_button.setVisible(self.step == PLAN and bool(spacings))
        self.adopt_button.setEnabled(not spacings.items() <= self.study.settings.items())
        for one in (self.step_button, self.all_button):
            one.setVisible(not busy)
        self.bar.setVisible(busy)
        self.stop_button.setVisible(busy)
        mark_group(status, self._project)

    def _state(self, step: str) -> str:
        if self.updater.busy and step == self.updater.step:
            return RUNNING
        if step in self._errors or step in (own for own, _ in self._untaken.values()):
            return FAILED
        state = self.status.state(step)
        return WARNED if state == CURRENT and self.status.warnings(step) else state

    def _notice(self, state: str) -> tuple[str, bool]:
        """Text, and whether it is a problem."""
        if state == FAILED:
            untaken = [text for step, text in self._untaken.values() if step == self.step]
            return " ".join(untaken) or self._errors[self.step], True
        if self.status.changed:
            names = listed(self.study.sources[role].name for role in self.status.changed)
            return tr("The original of {} has changed. An update copies it again.").format(
                names
            ), True
        return {
            LACKING: tr("Needed: {}.").format(
                listed(one.label for one in self.status.choices.lacking(self.step))
            ),
            STALE: tr("This step is out of date. Run it to see its results."),
            UNUSED: tr("Choose a question, once the data step is done.")
            if self.step == PLAN
            else tr("The study's aim is maps only. Change that in the data step."),
            NEW: ""
            if self.status.choices.settings[self.step]
            else tr("Finish the data step first."),
        }.get(state, ""), False

    def choose(self, setting: Setting, value: Any) -> None:
        """value is a layer or a path for a source, or the error in what was typed."""
        before = dict(self.study.settings), dict(self.study.sources)
        self._untaken.pop(setting.key, None)
        try:
            if isinstance(value, CodasimError):
                self._untaken[setting.key] = self.step, str(value)
            elif setting.kind == SOURCE:
                take(self.study, setting.key, value)
            elif value is USUAL or (value == "" and setting.usual is None):
                self.study.settings.pop(setting.key, None)
            else:
                self.study.settings[setting.key] = value
            if setting.key == "KIND":
                take_obvious(self.study, self._project)
            if before != (self.study.settings, self.study.sources):
                self._errors.clear()
                self.study.save()
        except CodasimError as error:
            self._errors[self.step] = str(error)
        self._soon.start(0)  # the control is still at work, and must outlive this call

    def adopt_spacings(self) -> None:
        settings = {one.key: one for one in self.status.choices.settings[RESOURCES]}
        for key, spacing in class_spacings(self.status).items():
            self.choose(settings[key], spacing)

    def _after_choice(self) -> None:
        """Samples are read at once, since their fields are needed for every other setting."""
        self._show_layers()
        task = self.status.next_task(DATA)
        is_quick = task is not None and (not task.outputs or self.status.choices["KIND"] == SAMPLES)
        if is_quick and not (self._errors or self._untaken or self.status.changed):
            self.updater.run(self.study, DATA)

    def begin(self) -> None:
        """For a new study."""
        try:
            take_obvious(self.study, self._project)
            self.study.save()
        except CodasimError as error:
            self._errors[DATA] = str(error)
        self._after_choice()

    def _look_again(self) -> None:
        if self.isVisible() and not self.updater.busy:
            status = Status(self.study)
            if (status.current, status.changed) != (self.status.current, self.status.changed):
                self.refresh()

    def run(self, until: str) -> None:
        self.setFocus()  # so that what is being typed is taken
        self._soon.stop()
        self._errors.clear()
        if self._untaken:
            self.show_step(next(iter(self._untaken.values()))[0])
            return
        self._goal = until
        self._show_layers()  # any that were removed
        self.updater.run(self.study, until)

    def _show_start(self, title: str) -> None:
        self.bar.setFormat(title)
        self.bar.setValue(0)
        self.refresh()

    def _show_end(self, step: str, succeeded: bool, error: str) -> None:
        goal, self._goal = self._goal, ""
        if error:
            self._errors[step] = error
        self.refresh()
        steps = STEPS[: STEPS.index(goal) + 1] if goal and succeeded else ()
        lacking = [one for one in steps if self.status.state(one) == LACKING]
        if error or lacking:
            self.show_step(step if error else lacking[0])

    def _show_layers(self) -> None:
        try:
            show_study(Status(self.study), self._project)
        except CodasimError as error:
            self._errors[self.step] = str(error)
        if self._place != self._samples_place():
            self._place = self._samples_place()
            self._zoom.start(0)  # after the map has taken in its new layers
        self.refresh()

    def _samples_place(self) -> tuple[str, str] | None:
        samples = own_layers(self.study, self._project).get("samples")
        return None if samples is None else (samples.crs().toWkt(), samples.extent().toString())

    def _zoom_to_samples(self) -> None:
        """A project that has nothing else on its map takes their CRS."""
        own = own_layers(self.study, self._project)
        if "samples" not in own:
            return
        samples, layers = own["samples"], self._project.mapLayers().values()
        if all(
            one in own.values() or belongs_to_layout(one) or not one.isSpatial() for one in layers
        ):
            self._project.setCrs(samples.crs())
        extent = self._map.mapSettings().layerExtentToOutputExtent(samples, samples.extent())
        extent.scale(1.2)
        self._map.setExtent(extent)
        self._map.refresh()

    def edit_model(self) -> QDialog:
        from ..variograms.editor import VariogramEditor

        self._drop_editor()
        self.editor = editor = VariogramEditor(self, model_parameters(self.status))
        editor.used.connect(self._use_model)
        editor.show()
        return editor

    def _use_model(self, models: Models) -> None:
        try:
            take_model(self.study, models)
            self.study.save()
        except CodasimError as error:
            self._errors[MODEL] = str(error)
        self.refresh()

    def _drop_editor(self) -> None:
        if self.editor is not None:
            self.editor.reject()
            self.editor.deleteLater()
            self.editor = None

    def _ask_for_model(self) -> None:
        start = str(self.study.folder / f"{file_name(self.study.name)}.model3")
        path = QFileDialog.getSaveFileName(
            self, tr("Save as a Processing model"), start, "(*.model3)"
        )[0]
        if path:
            self.save_model(Path(path if path.endswith(".model3") else f"{path}.model3"))

    def save_model(self, path: Path) -> None:
        try:
            save_as_model(Status(self.study), path)
            self.notice.say(
                tr("Saved as {}. Open it from the toolbox, under Models.").format(path.name)
            )
        except CodasimError as error:
            self.notice.say(str(error), True)

    def release(self) -> None:
        for timer in (self._soon, self._zoom, self._watch):
            timer.stop()
        self.updater.abandon()
        self.results.worker.cancel()
        self._drop_editor()
