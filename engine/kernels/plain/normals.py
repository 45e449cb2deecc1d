"""Standard normal numbers, from one generator for each realization."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


class Normals:
    """It takes the generators over: nothing else may draw from them."""

    def __init__(self, generators: Sequence[np.random.Generator]) -> None:
        self._generators = generators

    def draw(self, count: int) -> np.ndarray:
        """The next (count, generators) float32."""
        drawn = np.empty((len(self._generators), count), np.float32)
        for generator, own in zip(self._generators, drawn):
            generator.standard_normal(dtype=np.float32, out=own)
        return drawn.T


def normals_of(generators: Sequence[np.random.Generator]) -> Normals:
    return Normals(generators)
