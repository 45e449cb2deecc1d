"""Choosing the back end."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import os
import re
import sys
import threading
from concurrent.futures import Future, wait
from functools import cache

from ..core.compute import Compute, await_result
from ..core.errors import InputError
from ..core.progress import Progress
from . import plain
from .guard import abandoned_markers, cache_folder, crash_marker
from .protocol import Kernels

BACKENDS = ("automatic", "numba", "numpy")
OLDEST_NUMBA = (0, 56)
_PATIENCE_SECONDS = 1.5


def requested_backend(compute: Compute) -> str:
    backend = os.environ.get("CODASIM_BACKEND", "").strip().lower() or compute.backend
    if backend not in BACKENDS:
        raise InputError(f'The back end is "{backend}". Set CODASIM_BACKEND to numpy or numba.')
    return backend


def numba_is_installed() -> bool:
    return "numba" in sys.modules or importlib.util.find_spec("numba") is not None


def outdated_numba() -> str:
    """The installed version if it cannot compile our kernels, found without importing it."""
    try:
        version = importlib.metadata.version("numba") or ""
    except importlib.metadata.PackageNotFoundError:
        return ""
    numbers = tuple(map(int, re.findall(r"\d+", version)[:2]))
    return version if (0, 1) <= numbers < OLDEST_NUMBA else ""  # 0+unknown is a build from source


@cache
def _loading() -> Future[Kernels | Exception]:
    """Loads once, in a thread, so that a run can be canceled while numba compiles."""
    future: Future[Kernels | Exception] = Future()

    def load() -> None:
        try:
            from . import compiled

            future.set_result(compiled)
        except Exception as error:  # a numpy mismatch raises SystemError
            future.set_result(error)

    threading.Thread(target=load, name="codasim-compile").start()
    return future


def load_kernels(compute: Compute, progress: Progress) -> Kernels:
    """The compiled kernels where they are wanted and work; otherwise the plain ones, saying why."""
    backend = requested_backend(compute)
    if backend == "numpy":
        return plain
    tell = progress.warn if backend == "numba" else progress.status
    if not numba_is_installed():
        tell("numba is not installed, so numpy is used: the same results, more slowly.")
        return plain
    if outdated_numba():
        tell(
            f"numba {outdated_numba()} is older than {'.'.join(map(str, OLDEST_NUMBA))}, so numpy "
            "is used: the same results, more slowly."
        )
        return plain
    if abandoned_markers():
        progress.warn(
            "The program once stopped while loading numba, so numpy is used: the same results, "
            "more slowly. To try numba again, use CoDaSim's settings or delete the files "
            f"loading-* in {cache_folder()}."
        )
        return plain
    loaded = _await_compiled(progress)
    if isinstance(loaded, Exception):
        progress.warn(
            f"numba does not work here ({type(loaded).__name__}: {str(loaded)[:200]}), so numpy "
            "is used: the same results, more slowly."
        )
        return plain
    return loaded


def _await_compiled(progress: Progress) -> Kernels | Exception:
    if _is_loaded():
        return _loading().result()
    with crash_marker():
        if not wait([_loading()], timeout=_PATIENCE_SECONDS).done:
            progress.status(
                "Compiling the fast kernels for this computer. This happens once after an "
                "install or update, and takes up to half a minute."
            )
        return await_result(_loading(), progress)


def numba_state() -> str:
    """One of missing, old, crashed, untried, broken and working, found without loading numba."""
    if not numba_is_installed():
        return "missing"
    if outdated_numba():
        return "old"
    if abandoned_markers():
        return "crashed"
    if not _is_loaded():
        return "untried"
    return "broken" if isinstance(_loading().result(), Exception) else "working"


def _is_loaded() -> bool:
    return bool(_loading.cache_info().currsize) and _loading().done()
