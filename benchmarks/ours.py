"""CoDaSim on the benchmark jobs. Each function returns the work to be timed."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from jobs import NEIGHBORS, NUGGET, SPHERICAL, THIRD, THIRD_RANGE, Job

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))
from standalone import import_checkout, start_qgis

import_checkout()

from codasim.engine import Compute, Grid, Progress, cokrige, cosimulate  # noqa: E402
from codasim.engine.covariance.model import Model, Structure  # noqa: E402
from codasim.engine.covariance.modelfile import models_to_document  # noqa: E402
from codasim.engine.estimation.estimator import Estimator  # noqa: E402
from codasim.engine.estimation.scores import KrigingOptions  # noqa: E402
from codasim.engine.kriging.search import Search  # noqa: E402
from codasim.engine.population.modeling import Modeling, model_populations  # noqa: E402
from codasim.engine.simulation.job import Simulation  # noqa: E402
from codasim.engine.simulation.options import SimulationOptions  # noqa: E402
from codasim.engine.space.samples import Samples  # noqa: E402
from codasim.engine.tables.jsonfile import format_document  # noqa: E402


def model_of(job: Job) -> Model:
    structures = [Structure("nugget", NUGGET), Structure("spherical", SPHERICAL, (job.reach,) * 3)]
    structures += [Structure("exponential", THIRD, (THIRD_RANGE,) * 3)] * job.third
    return Model(tuple("abc"), tuple(structures), means=np.zeros(3))


def from_the_south(job: Job, bands: np.ndarray) -> np.ndarray:
    return bands.reshape(-1, job.rows, job.columns)[:, ::-1]


def engine(job: Job, samples: np.ndarray, compute: Compute):
    """From samples and a model to all the results in memory."""
    grid = Grid(0, job.rows * job.cell, job.cell, job.cell, job.columns, job.rows)
    data, search = Samples(samples[:, :2], samples[:, 2:], tuple("abc")), Search(NEIGHBORS)

    def work():
        populations = model_populations(
            data, Modeling(models={None: model_of(job)}, decluster=False)
        )
        if job.realizations:
            stream = Simulation(
                populations, grid, SimulationOptions(job.realizations, search=search)
            ).stream(compute)
        else:
            stream = Estimator(
                populations, KrigingOptions(search=search), compute, Progress()
            ).on_grid(grid, Progress())
        return from_the_south(job, stream.collect().array)

    return work


def with_defaults(job: Job, samples: np.ndarray):
    """As a user gets it: declustered, transformed and fitted, and with the model's uncertainty."""
    frame = pd.DataFrame(samples, columns=list("xyabc"))
    grid = Grid(0, job.rows * job.cell, job.cell, job.cell, job.columns, job.rows)
    method = partial(cosimulate, realizations=job.realizations) if job.realizations else cokrige
    return lambda: method(frame, list("abc"), grid=grid, progress=Progress()).array


def inside_qgis(job: Job, folder: Path):
    """From a point layer to a styled GeoTIFF; and a way to read that, which is not timed."""
    start_qgis()
    import processing
    from osgeo import gdal
    from qgis.core import QgsVectorLayer

    (folder / "model.json").write_text(format_document(models_to_document({None: model_of(job)})))
    parameters = {
        "INPUT": QgsVectorLayer(
            f"{(folder / 'samples.csv').as_uri()}?xField=x&yField=y", "samples", "delimitedtext"
        ),
        "FIELDS": list("abc"),
        "MODEL": str(folder / "model.json"),
        "EXTENT": f"0,{job.columns * job.cell},0,{job.rows * job.cell}",
        "CELL_SIZE": job.cell,
        "REALIZATIONS": job.realizations,
        "OUTPUT": str(folder / "result.tif"),
    }
    return (
        lambda: processing.run("codasim:cosimulate", parameters),
        lambda: from_the_south(job, gdal.Open(parameters["OUTPUT"]).ReadAsArray()),
    )
