"""The model file, a JSON document: docs/formats.md describes it."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Optional

import numpy as np

from ..composition.basis import basis_from_document
from ..core.errors import InputError
from ..tables.jsonfile import (
    check_header,
    check_keys,
    entry,
    header,
    names_in,
    numbers_in,
    read_file,
)
from .model import SHAPES, TRANSFORMS, Model, Structure, check_model

FORMAT, VERSION = "codasim-model", 1
#: Models by domain name; the key None serves every domain that has none of its own.
Models = dict[Optional[str], Model]


def models_to_document(models: Models) -> dict[str, Any]:
    first = next(iter(models.values()))
    document = {
        **header(FORMAT, VERSION),
        "variables": list(first.variables),
        "transform": first.transform,
    }
    if first.basis is not None:
        document["basis"] = first.basis.to_document()
    if None in models:
        document.update(_body(models[None]))
    domains = {name: _body(model) for name, model in models.items() if name is not None}
    return {**document, "domains": domains} if domains else document


def _body(model: Model) -> dict[str, Any]:
    structures = []
    for structure in model.structures:
        item: dict[str, Any] = {"type": structure.shape}
        if structure.shape != "nugget":
            item["ranges"] = [float(value) for value in structure.ranges]
            item["angles"] = [float(value) for value in structure.angles]
        structures.append({**item, "sill": np.asarray(structure.sill, float).tolist()})
    means = {} if model.means is None else {"means": np.asarray(model.means, float).tolist()}
    return {**means, "structures": structures}


def models_from_document(document: Any, legal_only: bool = True) -> Models:
    keys = ("variables", "transform", "means", "structures", "basis", "domains")
    check_header(document, FORMAT, VERSION, keys)
    variables = names_in(document, "variables")
    transform = entry(document, "transform", str, f"one of {', '.join(TRANSFORMS)}")
    if transform not in TRANSFORMS:
        raise InputError(f'"transform" is "{transform}". Use one of {", ".join(TRANSFORMS)}.')
    basis = basis_from_document(document["basis"]) if "basis" in document else None
    bodies: dict[str | None, Any] = {}
    if "domains" in document:
        bodies.update(entry(document, "domains", dict, "an object with a model for each domain"))
    if "structures" in document or not bodies:
        bodies[None] = {key: document[key] for key in ("means", "structures") if key in document}
    models: Models = {}
    for domain, body in bodies.items():
        try:
            structures, means = _read_body(body, len(variables))
            model = Model(variables, structures, transform, means, basis)
            models[domain] = check_model(model) if legal_only else model
        except InputError as error:
            raise InputError(f'Domain "{domain}": {error}' if domain else str(error)) from None
    return models


def _read_body(body: Any, count: int) -> tuple[tuple[Structure, ...], np.ndarray | None]:
    check_keys(body, ("means", "structures"))
    means = None if body.get("means") is None else numbers_in(body, "means")
    if means is not None and means.shape != (count,):
        raise InputError(f'"means" must hold {count} numbers, one for each variable.')
    structures = []
    for number, item in enumerate(entry(body, "structures", list, "a list of structures"), 1):
        try:
            structures.append(_read_structure(item, count))
        except InputError as error:
            raise InputError(f"Structure {number}: {error}") from None
    if not structures:
        raise InputError('"structures" must hold at least one structure.')
    return tuple(structures), means


def _read_structure(item: Any, count: int) -> Structure:
    check_keys(item, ("type", "sill", "ranges", "angles"))
    shape = entry(item, "type", str, f"one of {', '.join(SHAPES)}")
    if shape not in SHAPES:
        raise InputError(f'"type" is "{shape}". Use one of {", ".join(SHAPES)}.')
    sill = np.atleast_2d(numbers_in(item, "sill"))
    if sill.shape != (count, count):
        raise InputError(f'"sill" must be {count} rows of {count} numbers.')
    if shape == "nugget":
        return Structure(shape, sill)
    ranges = numbers_in(item, "ranges").ravel().tolist()
    angles = numbers_in(item, "angles").ravel().tolist() if "angles" in item else []
    if not 1 <= len(ranges) <= 3 or len(angles) > 3:
        raise InputError('"ranges" and "angles" hold up to three numbers each.')
    return Structure(
        shape, sill, tuple((ranges + ranges[-1:] * 2)[:3]), tuple((angles + [0.0] * 3)[:3])
    )


def read_models(path: str | Path, legal_only: bool = True) -> Models:
    return read_file(path, "model", partial(models_from_document, legal_only=legal_only))
