"""Reading, checking and formatting the JSON files that people write and keep."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable, TypeVar

import numpy as np

from ..core.errors import InputError
from .encoding import decoded

Content = TypeVar("Content")


def header(kind: str, version: int) -> dict[str, Any]:
    return {"format": kind, "version": version}


def check_header(document: Any, kind: str, version: int, keys: Sequence[str]) -> None:
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f'"format" must be "{kind}". Check that this is the right file.')
    check_version(entry(document, "version", int, "a whole number"), kind, version)
    check_keys(document, ("format", "version", "comment", *keys))


def check_version(found: int, kind: str, version: int) -> None:
    if found > version:
        raise InputError(
            f"It has {kind} version {found}, and this CoDaSim reads up to version {version}. "
            "Update the plugin."
        )


def check_keys(document: Any, keys: Sequence[str]) -> None:
    """A misspelled key must not pass for an absent one."""
    if not isinstance(document, dict):
        raise InputError(f"Expected an object with the keys {', '.join(keys)}.")
    for key in document:
        if key not in keys:
            raise InputError(f'The key "{key}" is unknown. Use: {", ".join(keys)}.')


def entry(document: dict[str, Any], key: str, kinds: Any, wanted: str) -> Any:
    if key not in document:
        raise InputError(f'The key "{key}" is missing. It must be {wanted}.')
    if not isinstance(document[key], kinds) or isinstance(document[key], bool):
        raise InputError(f'"{key}" must be {wanted}.')
    return document[key]


def names_in(document: dict[str, Any], key: str) -> tuple[str, ...]:
    names = entry(document, key, list, "a list of names")
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f'"{key}" must be a list of names.')
    if len(set(names)) < len(names):
        raise InputError(f'"{key}" holds a name twice.')
    return tuple(names)


def numbers_in(document: dict[str, Any], key: str) -> np.ndarray:
    value = entry(document, key, (list, int, float), "numbers in square brackets")
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f'"{key}" must hold numbers only, in rows of equal length.') from None
    if not np.isfinite(numbers).all():
        raise InputError(f'"{key}" must hold finite numbers only.')
    return numbers


def parse_document(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"It is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None


def format_document(document: dict[str, Any]) -> str:
    """JSON with each list of numbers on one line."""
    text = json.dumps(document, indent=2, ensure_ascii=False)
    return re.sub(r"\[\n[-+\d\s.,e]*\]", lambda row: json.dumps(json.loads(row[0])), text) + "\n"


def read_file(path: str | Path, kind: str, convert: Callable[[Any], Content]) -> Content:
    """What convert makes of the file's JSON. kind names the file in messages, such as "model"."""
    try:
        return convert(parse_document(decoded(Path(path).read_bytes())[0]))
    except OSError as error:
        raise InputError(f'The {kind} file "{path}" cannot be read: {error.strerror}.') from None
    except InputError as error:
        raise InputError(f'The {kind} file "{Path(path).name}" cannot be used. {error}') from None
