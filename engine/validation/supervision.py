"""The checks of mean and tail that run on every simulation, as its pieces pass by."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import cast

import numpy as np

from ..core.compute import Compute
from ..core.progress import Progress
from ..estimation.impossible import Impossible
from ..population.modeling import Population
from ..results.record import BLOCKS, POINTS, Record
from ..simulation.job import Simulation
from ..space.stack import Piece, Stream
from ..space.windows import places_in
from ..tables.grades import GradeUnits
from .histograms import check_means, check_tails
from .verdicts import Verdict

_MOST_REALIZATIONS, _VALUES = 100, 400_000  # kept of each variable in each domain


def supervised(job: Simulation, record: Record, compute: Compute, progress: Progress) -> Stream:
    """The job's stream. Its verdicts go to the progress after the last piece.

    What later steps must know of the job is put into the record.
    """
    record.seed, record.stream = job.options.seed, "-".join(map(str, job.key))
    record.support = BLOCKS if job.block_averages else POINTS
    _tell_uncertainty(job, progress)
    stream = job.stream(compute, progress)
    return replace(stream, pieces=_watched(job, stream.pieces, progress))


def _tell_uncertainty(job: Simulation, progress: Progress) -> None:
    described = [one.model.uncertainty for one in job.populations]
    if None in described:
        progress.note(
            "The histograms, the means and the variogram are taken as exactly known, so with few "
            "samples the spread between realizations is too narrow."
        )
    else:
        count = max(len(one or ()) for one in described)
        variogram = f", and one of {count} equally likely variograms" if count else ""
        progress.note(
            f"Each realization has its own mean and spread, as the samples allow{variogram}."
        )


def _watched(job: Simulation, pieces: Iterator[Piece], progress: Progress) -> Iterator[Piece]:
    count, variables = min(job.options.realizations, _MOST_REALIZATIONS), len(job.variables)
    watched = []
    for population, grid in job.domain_grids():
        zones = job.setting.zones
        if zones is not None and zones.drawn:  # only where it is the likeliest
            grid = grid.restricted(zones.likeliest(population.members))
        if grid.active_count:
            cells = np.sort(grid.some_active(_VALUES // count))
            values = np.empty((count, variables, len(cells)), np.float32)
            watched.append((population, cells, values))
    is_raw = any(one.model.transform == "none" for one in job.populations)
    impossible = Impossible(job.populations, job.variables)
    with closing(cast(Generator[Piece, None, None], pieces)):
        for piece in pieces:
            number = piece.first_band // variables
            for population, cells, values in watched if number < count else ():
                which, places = places_in(piece.cells, cells)
                values[number][:, which] = _own_values(job, population, piece, places)
            if is_raw:
                impossible.count(piece.values)
            yield piece
    impossible.tell("simulated cell", "To avoid them, use the automatic transform.", progress)
    for population, _, values in watched:
        topic = "" if population.domain is None else f'Domain "{population.domain}"'
        for verdict in _verdicts(job, population, values):
            verdict.tell(progress.span(1, 1, topic))


def _own_values(
    job: Simulation, population: Population, piece: Piece, places: np.ndarray
) -> np.ndarray:
    """A piece's values at some places. Those drawn into another domain give way to the rest."""
    zones = job.setting.zones
    if zones is not None and zones.drawn and len(places):
        codes = zones.within(piece.cells, piece.first_band // len(job.variables) + 1)[places]
        own = places[np.isin(codes, zones.numbers(population.members))]
        places = np.resize(own, len(places)) if len(own) else places
    return piece.values[:, places]


def _verdicts(job: Simulation, population: Population, simulated: np.ndarray) -> list[Verdict]:
    names, basis = job.variables, population.carried_basis
    values, weights = (one[:, : len(names)] for one in population.reference)
    units = population.samples.units
    if (
        basis is not None and not np.isnan(values[:, : len(basis.names)]).any()
    ):  # it is the parts that hold the metal
        also = population.samples.also
        names, values, simulated = (
            (*basis.parts, *also),
            basis.to_parts(values),
            basis.to_parts(simulated, 1),
        )
        weights, units = np.hstack([weights[:, :1], weights]), GradeUnits(basis.total, others=also)
    factors = units.factors(names)
    evidence = (names, values * factors, weights, simulated * factors[:, None])
    return [check_means(*evidence), check_tails(*evidence, job.block_averages)]
