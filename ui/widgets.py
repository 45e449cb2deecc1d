"""Small widgets that the dialogs share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QWidget,
)

if TYPE_CHECKING:
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg


class Message(QLabel):
    """Shows text as text, never as markup."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.hide()

    def say(self, text: str, is_problem: bool = False) -> None:
        self.setText(text)
        self.setVisible(bool(text))
        self.setStyleSheet(
            "background: #fff0d6; color: #5c3a00; padding: 4px" if is_problem else ""
        )


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setAutoDefault(False)
    result.setToolTip(tip)
    result.clicked.connect(lambda: action())
    return result


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def spin_box(
    value: float, least: float, most: float, decimals: int, step: float | None = None
) -> QDoubleSpinBox:
    """Without a step, the arrows move it in proportion to its value."""
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(least, most)
    box.setValue(value)
    box.setKeyboardTracking(False)
    if step is None:
        box.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
    else:
        box.setSingleStep(step)
    return box


def chart_canvas() -> FigureCanvasQTAgg:
    from matplotlib.figure import Figure

    try:
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
    except ImportError:
        from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg
    return FigureCanvasQTAgg(Figure(facecolor="white", dpi=90))
