"""Runs one peer on one job, in the peers' own Python: peers.py PEER JOB FOLDER.

FOLDER holds samples.csv. The result goes to result.bin as doubles; the last line printed is the
seconds of computing.
"""

import sys
import time
from pathlib import Path

import numpy as np
from jobs import JOBS, NEIGHBORS, NUGGET, SPHERICAL


def boitata(job, samples):
    import boitata as b

    model = b.Variogram([b.Structure("spherical", 0.8, job.reach)], nugget=0.2)
    grid = b.BlockModel((0, 0), (job.cell, job.cell), (job.columns, job.rows))
    search = b.Search(job.reach, max_samples=NEIGHBORS)

    def one(index):
        fitted = b.SGS(model, search).fit(samples[:, :2], samples[:, 2 + index])
        return fitted.simulate(
            grid, n=job.realizations, seed=index, keep=True, quantiles=[]
        ).realizations

    return lambda: np.stack([one(index) for index in range(3)], axis=1)


def geone(job, samples):
    import geone as g

    parts = [("nugget", {"w": 0.2}), ("spherical", {"w": 0.8, "r": [job.reach, job.reach]})]
    model, shape = g.covModel.CovModel2D(elem=parts), (job.columns, job.rows)

    def one(index):
        return g.grf.grf2D(
            model,
            shape,
            (job.cell, job.cell),
            x=samples[:, :2],
            v=samples[:, 2 + index],
            aggregate_data_op="mean",
            mean=0.0,
            nreal=job.realizations,
            verbose=0,
        )

    return lambda: np.stack([one(index) for index in range(3)], axis=1)


def gstlearn(job, samples):
    import gstlearn as gl

    data = gl.Db()
    for name, column in zip("xyabc", samples.T):
        data[name] = np.ascontiguousarray(column)
    data.setLocators(["x", "y"], gl.ELoc.X)
    data.setLocators(["a", "b", "c"], gl.ELoc.Z)
    grid = gl.DbGrid.create([job.columns, job.rows], [job.cell] * 2, [job.cell / 2] * 2)
    model = gl.Model.createFromParam(gl.ECov.NUGGET, sills=NUGGET)
    model.addCovFromParam(gl.ECov.SPHERICAL, range=job.reach, sills=SPHERICAL)

    def work():
        gl.simtub(data, grid, model, gl.NeighMoving.create(False, NEIGHBORS), job.realizations)
        return grid["Simu*"].T.reshape(3, job.realizations, -1).swapaxes(0, 1)

    return work


def krigekit(job, samples):
    import krigekit

    model = {
        (i + 1, j + 1): {
            "vtype": "sph",
            "nugget": NUGGET[i, j],
            "sill": SPHERICAL[i, j],
            "a_major": job.reach,
        }
        for i in range(3)
        for j in range(i, 3)
    }
    points, centers = [samples[:, :2]] * 3, job.centers()

    def work():
        values, variances = krigekit.cokriging(
            points, list(samples[:, 2:].T), centers, model, nmax=NEIGHBORS, std_ck=True
        )
        return np.vstack([values.T, np.einsum("mii->im", variances)])

    return work


if __name__ == "__main__":
    peer, name, folder = sys.argv[1:]
    table = np.loadtxt(Path(folder) / "samples.csv", delimiter=",", skiprows=1)
    run = {one.__name__: one for one in (boitata, geone, gstlearn, krigekit)}[peer](
        JOBS[name], table
    )
    start = time.perf_counter()
    result = run()
    seconds = time.perf_counter() - start
    np.ascontiguousarray(result, float).tofile(Path(folder) / "result.bin")
    print(seconds)
