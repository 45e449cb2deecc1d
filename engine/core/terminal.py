"""A progress bar for a terminal or a notebook."""

from __future__ import annotations

import time
from typing import TextIO

from .progress import Progress

_WIDTH = 30
_DELAY_SECONDS = 0.5  # quick work shows nothing


def is_interactive(stream: TextIO | None) -> bool:
    return stream is not None and (
        stream.isatty() or type(stream).__module__.startswith("ipykernel")
    )


class ProgressBar(Progress):
    """Draws on one line of a stream, and sends messages to the ``codasim`` logger."""

    def __init__(self, title: str, stream: TextIO, delay: float = _DELAY_SECONDS) -> None:
        self._title, self._stream, self._from = title, stream, time.monotonic() + delay
        self._line, self._fraction = "", 0.0

    def show(self, fraction: float) -> None:
        self._fraction = max(self._fraction, min(fraction, 1.0))
        bar = ("#" * int(_WIDTH * self._fraction)).ljust(_WIDTH, ".")
        line = f"{self._title} [{bar}] {self._fraction:4.0%}"
        if line != self._line and time.monotonic() >= self._from:
            self._line = line
            print(f"\r{line}", end="", file=self._stream, flush=True)

    def is_canceled(self) -> bool:
        self.show(self._fraction)  # slow steps that report no progress still ask this
        return False

    def warn(self, text: str) -> None:
        self.erase()
        super().warn(text)

    def erase(self) -> None:
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=self._stream, flush=True)
        self._line = ""
