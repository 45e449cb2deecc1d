"""A stack that lives in a file."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.results.record import RecordedStack
from ...engine.space.grid import Grid
from ...engine.space.stack import Band
from .metadata import record_of


class StoredStack(RecordedStack):
    """An open raster or block model. Only one thread at a time may use it."""

    def __init__(
        self,
        path: str,
        grid: Grid,
        bands: Sequence[Band],
        metadata: Mapping[str, str],
        crs: QgsCoordinateReferenceSystem,
    ) -> None:
        super().__init__(grid, bands, record_of(metadata), path)
        self.path, self.crs = path, crs

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        """The source and band number under which QGIS shows one level of a band."""

    @abstractmethod
    def shown_by(self, source: str, band: int) -> tuple[int, int] | None:
        """The reverse of layer_band: our band's number and the level, if there is such a band."""

    def needs_copy(self, number: int, level: int) -> bool:
        """Whether layer_band has to write that level to a file of its own."""
        return False
