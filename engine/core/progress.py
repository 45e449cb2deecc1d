"""How long work reports, explains itself and is stopped."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from typing import TypeVar

from .errors import CanceledError

Item = TypeVar("Item")
_LOG = logging.getLogger("codasim")


class Progress:
    """Sends messages to the ``codasim`` logger and never cancels. Subclass it to do more."""

    def show(self, fraction: float) -> None:
        """Display how much is done, from 0 to 1."""

    def is_canceled(self) -> bool:
        return False

    def status(self, text: str) -> None:
        """Say what is going on now."""
        _LOG.debug(text)

    def note(self, text: str) -> None:
        """State an assumption or a change, which belongs in the report."""
        _LOG.info(text)

    def warn(self, text: str) -> None:
        """State something that may make the result unfit for use."""
        _LOG.warning(text)

    def check(self) -> None:
        if self.is_canceled():
            raise CanceledError()

    def advance(self, fraction: float) -> None:
        self.check()
        self.show(fraction)

    def each(self, items: Sequence[Item]) -> Iterator[Item]:
        for done, item in enumerate(items):
            self.advance(done / len(items))
            yield item

    def span(self, start: float, end: float, topic: str = "") -> Progress:
        """A progress whose 0 to 1 fills start to end of this one. Messages start with topic."""
        return _Span(self, start, end, f"{topic}: " if topic else "")

    def muted(self) -> Progress:
        """A progress that only cancels, for inner work whose messages would repeat."""
        return _Muted(self)


class _Muted(Progress):
    def __init__(self, parent: Progress) -> None:
        self._parent = parent

    def is_canceled(self) -> bool:
        return self._parent.is_canceled()

    def note(self, text: str) -> None:
        _LOG.debug(text)

    warn = note


class _Span(_Muted):
    def __init__(self, parent: Progress, start: float, end: float, prefix: str) -> None:
        super().__init__(parent)
        self._start, self._end, self._prefix = start, end, prefix

    def show(self, fraction: float) -> None:
        self._parent.show(self._start + fraction * (self._end - self._start))

    def status(self, text: str) -> None:
        self._parent.status(self._prefix + text)

    def note(self, text: str) -> None:
        self._parent.note(self._prefix + text)

    def warn(self, text: str) -> None:
        self._parent.warn(self._prefix + text)


QUIET = Progress()


class Journal(Progress):
    """Passes everything on to another progress, and keeps each note and warning once."""

    def __init__(self, parent: Progress) -> None:
        self._parent = parent
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def is_canceled(self) -> bool:
        return self._parent.is_canceled()

    def show(self, fraction: float) -> None:
        self._parent.show(fraction)

    def status(self, text: str) -> None:
        self._parent.status(text)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self._parent.note(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self._parent.warn(text)
