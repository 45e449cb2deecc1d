"""The kernels in numba. Import this only through ``switch``, which guards against crashes."""

from .lookup import interpolate
from .normals import normals_of
from .order import drawing_order
from .search import PointIndex, add_cells
from .sweep import sweep, sweep_bounded, take_out
from .systems import kriging_products, simulation_weights

NAME = "numba"

__all__ = [
    "NAME",
    "PointIndex",
    "add_cells",
    "drawing_order",
    "interpolate",
    "kriging_products",
    "normals_of",
    "simulation_weights",
    "sweep",
    "sweep_bounded",
    "take_out",
]
