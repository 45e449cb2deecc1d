"""The settings: back end, threads and memory."""

from __future__ import annotations

import os

from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QSpinBox, QWidget

from ..algorithms.framework.dependencies import install_advice
from ..algorithms.framework.settings import store_compute, stored_compute
from ..algorithms.framework.translation import tr
from ..engine.core.compute import GIGABYTE, Compute, available_threads
from ..engine.kernels.guard import forget_crashes
from ..engine.kernels.switch import BACKENDS, load_kernels, numba_state
from .background import Worker
from .widgets import Message, button, spin_box


class SettingsDialog(QDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("CoDaSim settings"))
        compute = stored_compute()
        self.backend, self.threads = QComboBox(), QSpinBox()
        self.backend.addItems([tr("Automatic"), "numba", "numpy"])
        self.backend.setCurrentIndex(
            BACKENDS.index(compute.backend) if compute.backend in BACKENDS else 0
        )
        self.threads.setRange(1, max(available_threads(), compute.threads))
        self.threads.setValue(compute.threads)
        self.memory = spin_box(compute.memory / GIGABYTE, 0.5, 4096, 1, 0.5)
        self.memory.setSuffix(" GB")
        self.worker, self.state = Worker(self), Message()
        self.worker.said.connect(self.state.say)
        self.test_button = button(
            tr("Test numba"), self.test, tr("Forget any earlier crash, and load it")
        )
        self.test_button.setEnabled(numba_state() not in ("missing", "old"))
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(tr("Back end"), self.backend)
        form.addRow("", self.state)
        form.addRow("", self.test_button)
        form.addRow(tr("Threads"), self.threads)
        form.addRow(tr("Memory budget"), self.memory)
        form.addRow(buttons)
        self.setMinimumWidth(460)
        self._describe()

    def _describe(self, *_: object) -> None:
        state = numba_state()
        text = {
            "missing": tr(
                "numba is not installed, so numpy is used. It gives the same results, more slowly."
            )
            + f" {install_advice('numba')}",
            "old": tr(
                "The installed numba is too old, so numpy is used: the same results, more slowly."
            ),
            "crashed": tr("QGIS once stopped while loading numba, so numpy is used."),
            "untried": tr("numba is installed, and is loaded when first needed."),
            "broken": tr("numba is installed but does not work, so numpy is used."),
            "working": tr("numba is loaded and works."),
        }[state]
        if os.environ.get("CODASIM_BACKEND"):
            text += " " + tr("CODASIM_BACKEND is {}, which overrides this setting.").format(
                os.environ["CODASIM_BACKEND"]
            )
        self.state.say(text, state in ("crashed", "broken"))

    def test(self) -> None:
        forget_crashes()
        self.worker.start(
            tr("Loading numba"),
            lambda progress: load_kernels(Compute("numba"), progress),
            self._describe,
        )

    def done(self, result: int) -> None:
        self.worker.cancel()
        if result:
            store_compute(
                Compute(
                    BACKENDS[self.backend.currentIndex()],
                    self.threads.value(),
                    int(self.memory.value() * GIGABYTE),
                )
            )
        super().done(result)
