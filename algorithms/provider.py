"""The list of algorithms."""

from __future__ import annotations

import importlib

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import __version__
from .base import Algorithm
from .framework.assets import icon, icon_path

#: Each is the module of one algorithm, as group.identifier.
ALGORITHMS = (
    "prepare.importsamples",
    "prepare.importblocks",
    "prepare.preparecompositions",
    "prepare.samplebasis",
    "prepare.ilr",
    "prepare.decluster",
    "drillholes.desurvey",
    "drillholes.composite",
    "drillholes.compositeseam",
    "drillholes.seammodel",
    "drillholes.seamstack",
    "drillholes.horizons",
    "explore.explore",
    "variography.variogram",
    "variography.fitmodel",
    "simulate.simulatecompositions",
    "simulate.simulateseams",
    "simulate.krigecompositions",
    "simulate.cosimulate",
    "simulate.cokrige",
    "simulate.cosimulateconstrained",
    "validate.crossvalidate",
    "validate.checkrealizations",
    "validate.backtest",
    "validate.compareneighborhoods",
    "validate.compareapproaches",
    "results.derive",
    "results.coalbasis",
    "results.textureclasses",
    "results.backtransform",
    "results.summarize",
    "results.sumofparts",
    "results.aitchisondistance",
    "results.extract",
    "results.averageblocks",
    "resources.gradetonnage",
    "resources.oreandwaste",
    "resources.classify",
    "resources.resourcereport",
    "resources.seamresources",
    "resources.drillspacing",
    "resources.nextholes",
    "resources.blendrisk",
    "resources.rankrealizations",
    "present.maplayout",
    "present.colormap",
    "present.resourcesheet",
    "present.bench",
    "present.reportpdf",
    "present.section",
    "present.blockpoints",
    "present.exportblocks",
    "present.exportsolid",
)


def algorithm_class(path: str) -> type[Algorithm]:
    module = importlib.import_module(f".{path}", __package__)
    return next(
        one
        for one in vars(module).values()
        if isinstance(one, type)
        and issubclass(one, Algorithm)
        and one.__module__ == module.__name__
    )


def new_algorithm(identifier: str) -> Algorithm:
    """Ready to run, also where Processing has not been started."""
    algorithm = algorithm_class(next(one for one in ALGORITHMS if one.endswith(f".{identifier}")))()
    algorithm.initAlgorithm()
    return algorithm


class Provider(QgsProcessingProvider):
    def loadAlgorithms(self) -> None:
        for path in ALGORITHMS:
            self.addAlgorithm(algorithm_class(path)())

    def id(self) -> str:
        return "codasim"

    def name(self) -> str:
        return "CoDaSim"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return icon("codasim")

    def svgIconPath(self) -> str:
        return icon_path("codasim")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff", "nc"]

    def defaultRasterFileExtension(self) -> str:
        return "tif"
