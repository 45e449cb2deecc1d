"""Writing under a hidden name first, so that a failed run leaves earlier files as they were."""

from __future__ import annotations

import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from ...engine.core.errors import InputError

_PREFIX = ".codasim-partial-"
_ABANDONED_SECONDS = 2 * 24 * 3600
#: Files that describe a result, and would misdescribe the one that replaces it.
_STALE_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm")


class Staging:
    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}
        self._scratch: list[Path] = []

    def path_for(self, destination: Path) -> Path:
        """A path with the same file name, in a new folder on the same disk."""
        destination = destination.absolute()
        if destination in self._folders:
            raise InputError(
                f'Two outputs are both called "{destination}". Give each its own name.'
            )
        if destination.is_dir():
            raise InputError(f'"{destination}" is a folder. Give the output a file name.')
        destination.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(destination.parent)
        self._folders[destination] = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=destination.parent))
        return self._folders[destination] / destination.name

    def scratch(self, name: str) -> Path:
        """A path for a file that only lasts as long as the run; beside the outputs, if any yet."""
        beside = next((one.parent for one in self._folders), None)
        self._scratch.append(Path(tempfile.mkdtemp(prefix=_PREFIX, dir=beside)))
        return self._scratch[-1] / name

    def commit(self) -> None:
        for destination in self._folders:
            _require_replaceable(destination)
        for destination, folder in self._folders.items():
            for ending in _STALE_SIDECARS:
                Path(f"{destination}{ending}").unlink(missing_ok=True)
            for file in list(folder.iterdir()):
                file.replace(destination.parent / file.name)

    def discard(self) -> None:
        for folder in [*self._folders.values(), *self._scratch]:
            shutil.rmtree(folder, ignore_errors=True)


def _require_replaceable(destination: Path) -> None:
    try:
        if destination.exists():
            destination.rename(destination)  # fails on Windows while the file is open
    except OSError:
        raise InputError(
            f'"{destination}" is in use. Remove its layer from the project, or choose another name.'
        ) from None


def _remove_abandoned(parent: Path) -> None:
    """What a killed run left behind."""
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            touched = max(one.stat().st_mtime for one in [folder, *folder.iterdir()])
            if time.time() - touched > _ABANDONED_SECONDS:
                shutil.rmtree(folder)
