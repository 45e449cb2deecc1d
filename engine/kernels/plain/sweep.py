"""Carrying realizations along the path.

field is (locations + SPARE_ROWS, G · Q, K) float32, for K realizations; noise is (m · G · T, K)
standard normal float32, turn by turn. Cells that do not depend on each other are done in one array
operation.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.counting import slices
from ..keys import hashed
from ..layout import Step

FAR_TAIL = -30.0
_VALUES_AT_ONCE = 300_000
_FEWEST_TURNS, _RUNS = 2048, 48


def drawing_order(
    rows: np.ndarray, locations: np.ndarray, turns: np.ndarray, size: int
) -> np.ndarray:
    """A Step's order, for a field of size rows: here, that of the turns."""
    order = np.empty_like(turns)
    order[turns] = np.arange(len(turns))
    return order


def sweep(field: np.ndarray, step: Step, noise: np.ndarray) -> None:
    """Draw the wanted variables at the step's rows: weighted neighbors plus spread · noise."""
    draws = np.ascontiguousarray(noise).reshape(*step.spread.shape[:3], -1)
    columns = _first_columns(field, step) + step.wanted
    for ready, mean in _means(field, step):
        own = draws.take(step.turns[ready], axis=0)
        if columns.shape == (field.shape[1], 1):
            field[step.rows[ready]] = (mean + step.spread[ready] * own)[:, :, 0]
        else:
            field[step.rows[ready, None, None], columns] = mean + step.spread[ready] @ own


def sweep_bounded(
    field: np.ndarray,
    step: Step,
    noise: np.ndarray,
    streams: np.ndarray,
    labels: np.ndarray,
    tries: int,
) -> np.ndarray:
    """Draw one variable, no higher than the limit that the field holds in its place.

    Up to tries draws are rejected before one is taken from the truncated normal; further random
    numbers come from the (K,) uint64 streams and the int64 labels of the step's cells. Returns
    how often, for each realization, it was.
    """
    from scipy.special import ndtr, ndtri

    column, truncated = step.wanted[0], np.zeros(len(streams), dtype=np.int64)
    for ready, means in _means(field, step):
        rows, mean = step.rows[ready], means[:, 0, 0].astype(float)
        deviation = np.maximum(step.spread[ready, 0, 0].astype(float), 1e-6)
        limit = (field[rows, column] - mean) / deviation
        draw = noise[step.turns[ready]].astype(float)
        cell, lane = np.nonzero(draw > limit if tries else np.ones(draw.shape, bool))
        for attempt in range(1, tries):
            draw[cell, lane] = ndtri(_uniform(streams[lane], labels[ready[cell]], attempt))
            again = draw[cell, lane] > limit[cell, lane]
            cell, lane = cell[again], lane[again]
            if not len(cell):
                break
        share = (
            _uniform(streams[lane], labels[ready[cell]], tries) if tries else ndtr(draw[cell, lane])
        )
        edge = limit[cell, lane]
        draw[cell, lane] = np.where(
            edge > FAR_TAIL,
            ndtri(np.minimum(share * ndtr(edge), 1 - 1e-16)),
            -np.sqrt(edge * edge - 2 * np.log(share)),  # the normal's tail tends to Rayleigh's
        )
        truncated += np.bincount(lane, minlength=len(streams))
        field[rows, column] = mean + deviation * draw
    return truncated


def take_out(rows: np.ndarray, lanes: slice, mixing: np.ndarray, means: np.ndarray) -> np.ndarray:
    """(lanes, variables, cells) scores from rows of a field; mixing and means are float32."""
    factors = np.ascontiguousarray(rows[:, :, lanes].T)
    return np.einsum("ij,kjm->kim", mixing, factors) + means[:, None]


def _uniform(streams: np.ndarray, labels: np.ndarray, attempt: int) -> np.ndarray:
    """A number in (0, 1) for each stream, label and attempt."""
    counter = (labels.astype(np.uint64) << np.uint64(20)) + np.uint64(attempt)
    return ((hashed(streams, counter) >> np.uint64(12)) + 0.5) / 2.0**52


def _first_columns(field: np.ndarray, step: Step) -> np.ndarray:
    groups = step.weights.shape[1]
    return np.arange(groups)[:, None] * (field.shape[1] // groups)


def _means(field: np.ndarray, step: Step) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Cells whose neighbors are all drawn, with their (cells, G, T, K) conditional means."""
    near, table = step.near, field.reshape(-1, field.shape[2])
    locations = np.maximum(near.locations, 0).astype(np.int64)
    columns = _first_columns(field, step) + near.variables
    is_factored = columns.shape == (field.shape[1], locations.shape[1])
    for layer in _layers(step, len(field)):
        for part in slices(len(layer), _VALUES_AT_ONCE // (columns.size * field.shape[2])):
            ready = layer[part]
            if is_factored:  # whole rows are wanted
                values = field.take(locations[ready], axis=0).swapaxes(1, 2)
            else:
                index = locations[ready][:, None, near.slots] * field.shape[1] + columns
                values = table.take(index, axis=0)
            yield ready, step.weights[ready] @ values


def _layers(step: Step, locations: int) -> Iterator[np.ndarray]:
    """In short runs of turns, because the work grows with the cells that wait for each other."""
    near = step.near
    drawn = np.isin(near.variables, step.wanted)
    if near.used.shape[1] == near.locations.shape[1] and drawn.all():
        sources = near.locations
    else:
        sources = np.where(near.used[:, drawn], near.locations[:, near.slots[drawn]], -1)
    undrawn = np.zeros(locations, dtype=bool)  # the last row is spare, so -1 never waits
    for part in slices(len(step.order), max(_FEWEST_TURNS, locations // _RUNS)):
        cells = np.sort(step.order[part])
        rows, own = step.rows[cells], sources.take(cells, axis=0)
        undrawn[rows] = True
        waits = np.flatnonzero(undrawn.take(own))
        cell, awaited = waits // own.shape[1], own.take(waits)
        left = np.ones(len(cells), dtype=bool)
        while left.any():
            ready = left.copy()
            ready[cell] = False
            yield cells[ready]
            left &= ~ready
            undrawn[rows[ready]] = False
            still = undrawn.take(awaited)
            cell, awaited = cell[still], awaited[still]
