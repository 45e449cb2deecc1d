"""The numerical engine: arrays and small frozen dataclasses in and out.

The names exported here are the public interface, and stay from release to release. scipy and
pandas are imported inside functions throughout, so that loading the plugin stays quick.
"""

from .api.simulation import simulate_compositions, to_frame
from .composition.logratio import aitchison_distance, closure, clr, clr_inverse, ilr, ilr_inverse
from .composition.partition import contrast_matrix, parse_partition, principal_partition
from .core.compute import Compute
from .core.errors import CanceledError, CodasimError, InputError
from .core.progress import Progress
from .results.summaries import etype
from .space.grid import Grid, grid_around, grid_over

__all__ = [
    "CanceledError",
    "CodasimError",
    "Compute",
    "Grid",
    "InputError",
    "Progress",
    "aitchison_distance",
    "closure",
    "clr",
    "clr_inverse",
    "contrast_matrix",
    "etype",
    "grid_around",
    "grid_over",
    "ilr",
    "ilr_inverse",
    "parse_partition",
    "principal_partition",
    "simulate_compositions",
    "to_frame",
]
