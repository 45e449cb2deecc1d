"""Remembering that numba took the whole program down, which no ``except`` can catch.

A marker file is held open while numba is imported and compiles. One that nobody holds was left by
a process that died.
"""

from __future__ import annotations

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl


def cache_folder() -> Path:
    if os.environ.get("CODASIM_CACHE"):
        return Path(os.environ["CODASIM_CACHE"])
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    return (Path(base) if base else Path.home() / ".cache") / "codasim"


def _hold(file: IO[str]) -> None:
    if sys.platform != "win32":  # on Windows an open file is held already
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def crash_marker() -> Iterator[None]:
    marker = cache_folder() / f"loading-{uuid.uuid4().hex}"
    with ExitStack() as cleanup:
        with suppress(OSError):  # without a writable folder there is no guard, but numba may work
            marker.parent.mkdir(parents=True, exist_ok=True)
            cleanup.callback(_remove, marker)
            _hold(cleanup.enter_context(marker.open("w")))
        yield


def _remove(marker: Path) -> None:
    with suppress(OSError):
        marker.unlink()


def abandoned_markers() -> list[Path]:
    abandoned = []
    for marker in cache_folder().glob("loading-*"):
        with suppress(OSError):  # held by a live process, or gone since
            with marker.open() as file:
                _hold(file)
            marker.rename(marker)  # fails on Windows while another process has it open
            abandoned.append(marker)
    return abandoned


def forget_crashes() -> None:
    for marker in abandoned_markers():
        _remove(marker)
