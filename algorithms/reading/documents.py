"""Model and basis files."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable, TypeVar

from ...engine.composition.basis import Basis, basis_from_document
from ...engine.documents import parse_document
from ...engine.errors import InputError
from ...engine.variography.modelfile import Models, models_from_document
from .encoding import decoded

Content = TypeVar("Content")


def _read(path: str, kind: str, convert: Callable[[Any], Content]) -> Content:
    try:
        return convert(parse_document(decoded(Path(path).read_bytes())[0]))
    except OSError as error:
        raise InputError(f'The {kind} file "{path}" cannot be read: {error.strerror}.') from None
    except InputError as error:
        raise InputError(f'The {kind} file "{Path(path).name}" cannot be used. {error}') from None


def read_models(path: str, legal_only: bool = True) -> Models:
    return _read(path, "model", partial(models_from_document, legal_only=legal_only))


def read_basis(path: str) -> Basis:
    return _read(path, "basis", basis_from_document)
