"""The kernels in numpy."""

from .lookup import interpolate
from .normals import normals_of
from .search import PointIndex, add_cells
from .sweep import drawing_order, sweep, sweep_bounded, take_out
from .systems import kriging_products, simulation_weights

NAME = "numpy"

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
