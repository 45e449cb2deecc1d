"""Comparing paths, and saying why a file cannot be used."""

from __future__ import annotations

import errno
import os
import sys
from pathlib import Path

from ...engine.core.errors import InputError

DISK_REMEDY = "Check the free disk space."
IN_USE = (
    "is in use. Close it in the program that has it open (in QGIS, remove its layers), or choose "
    "another name."
)
_FORBIDDEN = "cannot be used: there is no permission. Choose another folder, or ask for access."
_FULL = "could not be written: the disk is full. Free some disk space, or choose another disk."
_TOO_LONG = "has too long a path. Choose a shorter name, or a folder higher up."
_BAD_NAME = 'is not a possible name on this disk. Leave out signs such as ? * " < > and :.'
_NO_FOLDER = "lies in a folder whose name belongs to a file. Choose another folder."
_CAUSES = {
    errno.EACCES: _FORBIDDEN,
    errno.EPERM: _FORBIDDEN,
    errno.EROFS: "is on a read-only disk. Choose another disk.",
    errno.EBUSY: IN_USE,
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: "is larger than a file may be on this disk. Choose another disk.",
    errno.ENAMETOOLONG: _TOO_LONG,
    errno.EINVAL: _BAD_NAME,
    errno.EEXIST: _NO_FOLDER,
    errno.ENOTDIR: _NO_FOLDER,
    errno.ENOENT: "cannot be found. Check the path, and that its drive is connected.",
}
#: Windows' own codes, where errno would mislead: it reports a locked file as "no permission".
_WINDOWS_CAUSES = {32: IN_USE, 33: IN_USE, 123: _BAD_NAME, 206: _TOO_LONG}
_WINDOWS_PATH = 247  # for a folder; a file may have 12 more


def _cause(error: OSError) -> str | None:
    return _WINDOWS_CAUSES.get(getattr(error, "winerror", 0)) or _CAUSES.get(error.errno or 0)


def is_locked(error: OSError) -> bool:
    return _cause(error) == IN_USE


def file_problem(error: OSError, path: Path | str | None) -> str:
    """A message with the cause and a remedy."""
    if error.errno == errno.ENOENT and sys.platform == "win32":  # its answer to two more causes
        if len(str(error.filename)) > _WINDOWS_PATH:
            return f'"{path}" {_TOO_LONG}'
        if any(one.is_file() for one in Path(path or "").parents):
            return f'"{path}" {_NO_FOLDER}'
    cause = _cause(error) or f"cannot be used: {error.strerror or error}."
    return f'"{path}" {cause}' if path else f"A file {cause}"


def same_file(one: Path, other: Path) -> bool:
    """Also through links, and where the disk ignores case. Neither has to exist."""
    try:
        return one.samefile(other)
    except OSError:
        first, second = (os.path.normcase(os.path.realpath(path)) for path in (one, other))
        return (
            first.casefold() == second.casefold() if sys.platform == "darwin" else first == second
        )


def require_code_page(path: Path) -> None:
    """Explains a failure of the NetCDF library, which on Windows takes only such paths."""
    if sys.platform == "win32":
        foreign = [
            sign for sign in str(path) if sign.encode("mbcs", "replace").decode("mbcs") != sign
        ]
        if foreign:
            raise InputError(
                f'The NetCDF library cannot use "{path}", because "{foreign[0]}" is not in this '
                "computer's Windows code page. Use a folder and a file name in plain Latin letters."
            )
