"""The toolbox sends its work to a real scheduler."""

from contextlib import ExitStack

import numpy as np

from support.cluster import Cluster
from support.toolbox import bands, onupi_layer, run, simulate_onupi


def test_the_files_equal_those_of_a_local_run(tmp_path):
    def constrained(**where):
        fields = {"PRIMARY": "fixed_carbon", "SECONDARY": "ash"}
        return run(
            "cosimulateconstrained",
            INPUT=onupi_layer(),
            **fields,
            CELL_SIZE=25,
            REALIZATIONS=5,
            **where,
        )

    with ExitStack() as cleanup:
        machines = Cluster(tmp_path, cleanup)
        machines.add_workers(2)
        for simulate in (simulate_onupi, constrained):
            remote = simulate(SCHEDULER=machines.address)
            assert "on 2 workers" in remote.log
            np.testing.assert_allclose(
                bands(remote["OUTPUT"]), bands(simulate()["OUTPUT"]), atol=1e-4
            )
