"""How many realizations to draw, and how."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..core.errors import InputError
from ..kriging.search import Search

DEFAULT_SEED = 69069


@dataclass(frozen=True)
class SimulationOptions:
    """With several paths, realization k (from 0) follows path k modulo paths."""

    realizations: int = 100
    seed: int = DEFAULT_SEED
    search: Search = field(default_factory=Search)
    assign_samples: bool = True
    paths: int = 1

    def __post_init__(self) -> None:
        if self.realizations < 1 or self.paths < 1 or self.seed < 0:
            raise InputError("Realizations and paths must be at least 1, and the seed at least 0.")
