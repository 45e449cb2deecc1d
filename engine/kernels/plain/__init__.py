"""The kernels in numpy."""

from .search import PointIndex, add_cells
from .sweep import sweep, sweep_bounded, take_out
from .systems import kriging_products, simulation_weights

NAME = "numpy"

__all__ = [
    "NAME",
    "PointIndex",
    "add_cells",
    "kriging_products",
    "simulation_weights",
    "sweep",
    "sweep_bounded",
    "take_out",
]
