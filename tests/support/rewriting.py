"""Small inputs whose results are easy to tell apart, and what a project then shows."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
from qgis.core import QgsPointXY, QgsProject

from support.toolbox import UTM, layer_of


def grades(crs=UTM, **levels):
    """Samples in a cube of 10, with each named grade less than 1 from its level."""
    random = np.random.default_rng(0)
    table = dict(zip("xyz", random.uniform(0.1, 9.9, (3, 25))))
    values = {name: level + random.uniform(-0.9, 0.9, 25) for name, level in levels.items()}
    return layer_of({**table, **values}, crs=crs)


def points(count, east=0, crs=UTM, **columns):
    steps = np.arange(count)
    return layer_of(
        {"x": east + 10.0 * steps, "y": 7.0 * steps**1.5, "v": steps, **columns}, crs=crs
    )


def shown():
    """Of each layer: name, value and low end of the legend (both rounded to 10), cell size."""
    return sorted(
        (
            layer.name().split(",")[0],
            round(layer.dataProvider().sample(QgsPointXY(5, 5), layer.renderer().band())[0], -1),
            round(layer.renderer().classificationMin(), -1),
            layer.rasterUnitsPerPixelX(),
        )
        for layer in QgsProject.instance().mapLayers().values()
    )


def open_files(folder):
    found = []
    for handle in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.append(os.readlink(handle))
    return [path for path in found if path.startswith(str(folder))]
