"""The row of steps, each with a sign for its state."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPainter, QPixmap
from qgis.PyQt.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from ...algorithms.framework.translation import tr
from ...study.choices import STEPS
from ...study.status import CURRENT, LACKING, NEW, STALE, UNUSED

WARNED, FAILED, RUNNING = "warned", "failed", "running"


def step_title(step: str) -> str:
    titles = (
        tr("Data"),
        tr("Explore"),
        tr("Model"),
        tr("Simulate"),
        tr("Check"),
        tr("Resources"),
        tr("Print"),
        tr("Plan"),
    )
    return titles[STEPS.index(step)]


def _look(state: str) -> tuple[str, str, str]:
    """A sign, a color and words. The sign alone tells them apart."""
    return {
        CURRENT: ("✓", "#2e8540", tr("Up to date")),
        WARNED: ("!", "#c77700", tr("Up to date, with warnings")),
        STALE: ("↻", "#7b61c4", tr("Out of date")),
        NEW: ("", "#9aa5ad", tr("Not run yet")),
        LACKING: ("?", "#1f78b4", tr("Needs a setting")),
        UNUSED: ("–", "#9aa5ad", tr("Not in use")),
        FAILED: ("×", "#c62828", tr("Failed")),
        RUNNING: ("…", "#21918c", tr("Running")),
    }[state]


def _badge(state: str) -> QIcon:
    (sign, color, _), picture = _look(state), QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(color))
    painter.drawEllipse(2, 2, 60, 60)
    font = painter.font()
    font.setPixelSize(46)
    font.setBold(True)
    painter.setFont(font)
    painter.setPen(QColor("white"))
    painter.drawText(picture.rect(), Qt.AlignmentFlag.AlignCenter, sign)
    painter.end()
    return QIcon(picture)


class StepBar(QWidget):
    chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.buttons = {step: QToolButton() for step in STEPS}
        self.states: dict[str, str] = {}
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for step, one in self.buttons.items():
            one.setText(step_title(step))
            one.setCheckable(True)
            one.setAutoRaise(True)
            one.setIconSize(QSize(18, 18))
            one.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            one.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            one.setMinimumWidth(one.fontMetrics().horizontalAdvance(one.text()) + 10)
            one.clicked.connect(lambda _, step=step: self.chosen.emit(step))
            layout.addWidget(one)

    def show_states(self, states: dict[str, str], shown: str) -> None:
        for step, one in self.buttons.items():
            one.setChecked(step == shown)
            if self.states.get(step) != states[step]:
                one.setIcon(_badge(states[step]))
                one.setToolTip(_look(states[step])[2])
        self.states = states
