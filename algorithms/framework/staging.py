"""Outputs are written in hidden folders, and then take their places all together or not at all."""

from __future__ import annotations

import os
import shutil
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

from ...engine.core.errors import CodasimError, InputError
from .files import file_problem, is_locked, same_file
from .sidecars import sidecars

_PARTIAL, _EARLIER = ".codasim-partial-", ".codasim-earlier-"
_ABANDONED_SECONDS = 2 * 24 * 3600
#: Virus scanners, and maps that are being drawn, hold a file for a moment.
LOCK_SECONDS = 3.0
#: Copies a staged file into an existing one; the change is kept if the block ends without error.
Merge = Callable[[Path, Path], AbstractContextManager[None]]


@dataclass
class _Staged:
    destination: Path
    path: Path
    merge: Merge | None
    tables: set[str] = field(default_factory=set)


class Staging:
    """pause is called with seconds, while a locked file is waited for."""

    def __init__(self, pause: Callable[[float], None] = time.sleep) -> None:
        self._pause = pause
        self._staged: list[_Staged] = []
        self._folders: list[Path] = []

    def path_for(self, destination: Path, table: str = "", merge: Merge | None = None) -> Path:
        """A path with the same file name, in a new folder on the same disk.

        Outputs that are different tables of one file get the same path. With merge, a file that
        exists is added to and not replaced.
        """
        destination = Path(os.path.realpath(destination))
        staged = next(
            (one for one in self._staged if same_file(one.destination, destination)), None
        )
        if staged is None:
            require_writable(destination)
            with _explained(destination):
                destination.parent.mkdir(parents=True, exist_ok=True)
                _remove_abandoned(destination.parent)
                self._folders.append(_new_folder(destination.parent, _PARTIAL))
            staged = _Staged(destination, self._folders[-1] / destination.name, merge)
            self._staged.append(staged)
        elif not table or staged.tables & {"", table.casefold()}:
            raise InputError(
                f'Two outputs are both called "{destination}". Give each its own name.'
            )
        staged.tables.add(table.casefold())
        return staged.path

    def scratch(self, name: str) -> Path:
        """A path for a file that only lasts as long as the run; beside the outputs, if any yet."""
        beside = self._staged[0].destination.parent if self._staged else None
        self._folders.append(Path(tempfile.mkdtemp(prefix=_PARTIAL, dir=beside)))
        return self._folders[-1] / name

    @contextmanager
    def committing(self) -> Iterator[None]:
        """Puts every output in its place, and takes them all back if that or the block fails."""
        merged = [one for one in self._staged if one.merge and one.destination.exists()]
        with _Moves(self._pause) as moves, ExitStack() as transactions:
            for one in self._staged:
                if one.merge and one in merged:
                    transactions.enter_context(one.merge(one.path, one.destination))
                else:
                    moves.replace(one.path, one.destination)
            yield

    def commit(self) -> None:
        with self.committing():
            pass

    def discard(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)


class _Moves:
    """Renames that are undone after a failure. Earlier files are set aside until all is done."""

    def __init__(self, pause: Callable[[float], None]) -> None:
        self._pause = pause
        self._done: list[tuple[Path, Path]] = []
        self._asides: list[Path] = []

    def __enter__(self) -> _Moves:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        stuck = []
        for source, target in reversed(self._done) if failure else []:
            try:
                self._rename(target, source)
            except OSError:
                stuck.append(target.name)
        if stuck:
            raise CodasimError(
                f"Writing failed, and {', '.join(stuck)} could not be put back. The earlier files "
                f"are kept in {', '.join(map(str, self._asides))}."
            )
        for folder in self._asides:
            shutil.rmtree(folder, ignore_errors=True)

    def replace(self, staged: Path, destination: Path) -> None:
        """Everything in the staged file's folder, in place of the destination and its sidecars."""
        folder, new = destination.parent, sorted(staged.parent.iterdir())
        with _explained(destination):
            self._asides.append(_new_folder(folder, _EARLIER))
        for file in [destination, *sidecars(destination), *(folder / one.name for one in new)]:
            if os.path.lexists(file):
                self._move(file, self._asides[-1] / file.name, file)
        for file in new:
            self._move(file, folder / file.name, folder / file.name)

    def _move(self, source: Path, target: Path, shown: Path) -> None:
        with _explained(shown, " The earlier files are as they were."):
            self._rename(source, target)
        self._done.append((source, target))

    def _rename(self, source: Path, target: Path) -> None:
        deadline = time.monotonic() + LOCK_SECONDS
        while True:
            try:
                os.rename(source, target)
                return
            except OSError as error:
                if not is_locked(error) or time.monotonic() > deadline:
                    raise
            self._pause(0.05)


@contextmanager
def _explained(path: Path, more: str = "") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(file_problem(error, path) + more) from None


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not by mkdtemp: on Windows its folders admit only their owner, and files keep that."""
    folder = parent / f"{prefix}{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    return folder


def require_writable(destination: Path) -> None:
    """Refuse a name that cannot be written, leaving no trace."""
    with _explained(destination):
        if destination.is_dir():
            raise InputError(f'"{destination}" is a folder. Give the output a file name.')
        # Renaming would replace it all the same, but someone has protected it.
        if destination.exists() and not (
            destination.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
            and os.access(destination, os.W_OK)
        ):
            raise InputError(
                f'"{destination}" is read-only. Choose another name, or allow writing.'
            )
        nearest = next((one for one in destination.parents if one.exists()), destination.parent)
        trial = _new_folder(nearest, _PARTIAL)
        try:
            (trial / destination.name).touch()
        finally:
            shutil.rmtree(trial, ignore_errors=True)


def final_path(path: Path) -> Path:
    """Where a file in a staging folder is meant to go, for messages."""
    return path.parents[1] / path.name if path.parent.name.startswith(_PARTIAL) else path


def _remove_abandoned(parent: Path) -> None:
    """Delete the staging folders of runs that were killed long ago."""
    for folder in parent.glob(f"{_PARTIAL}*"):
        with suppress(OSError):
            touched = max(one.stat().st_mtime for one in [folder, *folder.iterdir()])
            if time.time() - touched > _ABANDONED_SECONDS:
                shutil.rmtree(folder)
