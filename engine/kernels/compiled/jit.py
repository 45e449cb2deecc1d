"""Compiling kernels into a cache folder of our own."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Callable

import numba

from ..guard import cache_folder


@cache
def _folder() -> str:
    """The cache folder for this version of the kernels.

    numba misses edits in other files and stores module names, so both go into the name.
    """
    digest = hashlib.sha256(f"{__name__} {numba.__version__}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return str(cache_folder() / digest.hexdigest()[:16])


def kernel(*signatures: str) -> Callable[[Callable[..., Any]], Any]:
    """Compile for these signatures, now, so that no compilation happens outside the guard."""

    def compile_it(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
        # The setting is shared with other plugins, and is only read while caching is switched on.
        shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _folder()
        try:
            with suppress(RuntimeError):  # no folder is writable: compile on every start
                dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = shared
        for signature in signatures:
            dispatcher.compile(signature)
        dispatcher.disable_compile()
        return dispatcher

    return compile_it


helper: Any = numba.njit(nogil=True, error_model="numpy", no_cpython_wrapper=True)
