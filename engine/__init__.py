"""Compositional geostatistics on DataFrames and arrays, from a table to tonnes, without QGIS.

The names exported here are the public interface, and stay from release to release. scipy and
pandas are imported inside functions throughout, so that loading the plugin stays quick.
"""

from .api.blocks import import_blocks
from .api.drillholes import composite, desurvey, drillhole_problems
from .api.geology import GeologyRules
from .api.kriging import cokrige, krige_compositions
from .api.planning import BlendRisk, NextHoles, blend_risk, next_holes
from .api.result import FittedModel, Result, to_frame, to_xarray
from .api.samples import DataRules
from .api.simulation import cosimulate, simulate_compositions
from .api.spacing import DrillSpacing, drill_spacing
from .api.summaries import etype, summarize
from .api.tables import read_table
from .api.tonnage import grade_tonnage
from .api.validation import BackTestResult, CrossValidation, back_test, cross_validate
from .api.variography import fit_model, variogram
from .composition.logratio import aitchison_distance, closure, clr, clr_inverse, ilr, ilr_inverse
from .composition.partition import contrast_matrix, parse_partition, principal_partition
from .core.compute import Compute
from .core.errors import CanceledError, CodasimError, InputError
from .core.progress import Progress
from .space.covering import grid_around, grid_over
from .space.grid import Grid

__all__ = [
    "BackTestResult",
    "BlendRisk",
    "CanceledError",
    "CodasimError",
    "Compute",
    "CrossValidation",
    "DataRules",
    "DrillSpacing",
    "FittedModel",
    "GeologyRules",
    "Grid",
    "InputError",
    "NextHoles",
    "Progress",
    "Result",
    "aitchison_distance",
    "back_test",
    "blend_risk",
    "closure",
    "clr",
    "clr_inverse",
    "cokrige",
    "composite",
    "contrast_matrix",
    "cosimulate",
    "cross_validate",
    "desurvey",
    "drill_spacing",
    "drillhole_problems",
    "etype",
    "fit_model",
    "grade_tonnage",
    "grid_around",
    "grid_over",
    "ilr",
    "ilr_inverse",
    "import_blocks",
    "krige_compositions",
    "next_holes",
    "parse_partition",
    "principal_partition",
    "read_table",
    "simulate_compositions",
    "summarize",
    "to_frame",
    "to_xarray",
    "variogram",
]
