"""What a back end offers. ``plain`` documents each kernel; mypy holds both to this."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, Protocol

import numpy as np

from .layout import POINT, Covariance, Neighborhoods, Step
from .piecewise import Piecewise


class NeighborIndex(Protocol):
    def improve(
        self,
        targets: np.ndarray,
        keys: np.ndarray,
        barred: np.ndarray,
        holes: np.ndarray,
        quota: int,
    ) -> None: ...


class Normals(Protocol):
    def draw(self, count: int) -> np.ndarray: ...


class Kernels(Protocol):
    """The modules ``plain`` and ``compiled`` are each one of these."""

    NAME: str

    @property
    def PointIndex(self) -> Callable[[np.ndarray, np.ndarray, np.ndarray], NeighborIndex]: ...

    def add_cells(
        self,
        ranks: np.ndarray,
        rows: np.ndarray,
        cells: np.ndarray,
        before: np.ndarray,
        offsets: np.ndarray,
        distances: np.ndarray,
        keys: np.ndarray,
    ) -> None: ...

    def simulation_weights(
        self,
        positions: np.ndarray,
        targets: np.ndarray,
        near: Neighborhoods,
        model: Covariance,
        wanted: np.ndarray,
        block: np.ndarray = POINT,
    ) -> tuple[np.ndarray, np.ndarray]: ...

    def kriging_products(
        self,
        positions: np.ndarray,
        targets: np.ndarray,
        near: Neighborhoods,
        model: Covariance,
        block: np.ndarray,
        values: np.ndarray,
    ) -> np.ndarray: ...

    def normals_of(self, generators: Sequence[np.random.Generator]) -> Normals: ...

    def drawing_order(
        self, rows: np.ndarray, locations: np.ndarray, turns: np.ndarray, size: int
    ) -> np.ndarray: ...

    def sweep(self, field: np.ndarray, step: Step, noise: np.ndarray) -> None: ...

    def sweep_bounded(
        self,
        field: np.ndarray,
        step: Step,
        noise: np.ndarray,
        streams: np.ndarray,
        labels: np.ndarray,
        tries: int,
    ) -> np.ndarray: ...

    def take_out(
        self, rows: np.ndarray, lanes: slice, mixing: np.ndarray, means: np.ndarray
    ) -> np.ndarray: ...

    def interpolate(self, table: Piecewise, places: np.ndarray) -> np.ndarray: ...
