"""What a step shows of its result, and the means to make it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Callable

from ..algorithms.base import reading
from ..algorithms.inputs.features import Features, read_features
from ..algorithms.variography.fitmodel import FitModel
from ..engine.core.progress import Progress
from .private import with_private_layers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Outlook:
    text: str
    draw: Callable[[Figure], object]


def rows_of(path: Path | None, progress: Progress) -> Features:
    with reading(FitModel, with_private_layers({"INPUT": str(path)}, progress), progress) as run:
        return read_features(run)
