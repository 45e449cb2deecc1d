"""What a step has found: its lines, its picture, its warnings and its files."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...algorithms.framework.translation import tr
from ...study.outlook import Outlook
from ...study.outlooks import OUTLOOKS
from ...study.status import CURRENT, Status
from ..background import Worker
from ..chart import Chart
from ..widgets import Message, button

_OPENED = (".html", ".pdf", ".csv")


class Results(QWidget):
    """Only what is up to date is shown."""

    def __init__(self) -> None:
        super().__init__()
        self.worker, self.text, self.warnings, self.chart = (
            Worker(self),
            Message(),
            Message(),
            Chart(),
        )
        self.worker.ended.connect(
            lambda succeeded, error: self.text.say(error, True) if error else None
        )
        self.links: dict[str, QPushButton] = {}
        self._links = QHBoxLayout()
        self._key: object = None
        self._known: dict[str, tuple[object, Outlook]] = {}
        self.chart.setMinimumHeight(170)
        self.chart.setMaximumHeight(380)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(self._links)
        layout.addWidget(self.text)
        layout.addWidget(self.chart, 100)
        layout.addWidget(self.warnings)
        layout.addStretch(1)

    def show_step(self, status: Status, step: str) -> None:
        study, choices = status.study, status.choices
        is_current = status.state(step) == CURRENT
        runs = [study.done[one.name] for one in status.tasks_of(step) if one.name in status.current]
        name = choices["VARIABLE"]
        key = step, is_current, [one.stamp for one in runs], name, choices[f"CAP {name}"]
        if key == self._key:
            return
        self._key = key
        self.worker.cancel()
        self.warnings.say("\n\n".join(status.warnings(step)), True)
        self._link([study.folder / file for one in runs for file in one.files.values()])
        known, outlook = self._known.get(step, (None, None))
        self._show(outlook if known == key else None)
        if is_current and known != key:
            frozen = Status(deepcopy(study))

            def keep(found: Outlook) -> None:
                self._known[step] = key, found
                self._show(found)

            self.text.say(tr("Drawing…"))
            self.worker.start(
                tr("Drawing"), lambda progress: OUTLOOKS[step](frozen, progress.muted()), keep
            )

    def _show(self, outlook: Outlook | None) -> None:
        below = ("\n" + tr("See the warnings below.")) * bool(self.warnings.text())
        self.text.say(outlook.text + below if outlook else "")
        self.chart.setVisible(outlook is not None)
        self.chart.present(outlook.draw if outlook else None)

    def _link(self, files: Sequence[Path]) -> None:
        for old in self.links.values():
            self._links.removeWidget(old)
            old.hide()
            old.deleteLater()
        self.links = {}
        for path in (one for one in files if one.suffix in _OPENED):
            text = {".html": tr("{} report"), ".pdf": tr("{} (PDF)")}.get(path.suffix, "{}")
            opening = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(path)))
            self.links[path.name] = button(text.format(path.stem), opening, path.name)
            self._links.addWidget(self.links[path.name])
