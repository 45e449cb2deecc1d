"""Writing model and basis files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...engine.covariance.modelfile import models_to_document
from ...engine.population.modeling import Population, models_of
from ...engine.tables.jsonfile import format_document
from ..framework.run import Run
from ..framework.staging import Staging


def write_document(run: Run, name: str, document: dict[str, Any]) -> None:
    if run.destination(name):
        run.stage(name).write_text(format_document(document), encoding="utf-8")


def write_models(run: Run, name: str, populations: list[Population]) -> None:
    write_document(run, name, models_to_document(models_of(populations)))


def save_document(path: Path, document: dict[str, Any]) -> None:
    """For the editors: like an output, it replaces an earlier file only once it is complete."""
    staging = Staging()
    try:
        staging.path_for(path).write_text(format_document(document), encoding="utf-8")
        staging.commit()
    finally:
        staging.discard()
