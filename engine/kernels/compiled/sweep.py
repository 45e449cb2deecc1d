"""Carrying realizations along the path, sixteen to a vector."""

from __future__ import annotations

import math

import numpy as np

from ..layout import Step
from ..plain.sweep import FAR_TAIL
from .jit import helper, kernel
from .vectors import SINGLES as LANES
from .vectors import fma, hashed, if_less, load, prefetch, splat, store

_TILE = 128
_AHEAD, _FAR_AHEAD = 2, 6  # cells whose neighbors, and whose weights, are being fetched from memory
_SPREAD_OUT = 8  # with a step in fewer than one of so many cells, they share few neighbors
_STEP = (
    "f4[:,:,::1], i4[::1], i4[::1], i4[::1], i4[:,::1], i8[::1], i8[::1], i8[::1], f4[:,:,:,::1], "
    "f4[:,:,:,::1], f4[:,::1]"
)


def _unpacked(step: Step, noise: np.ndarray) -> tuple[np.ndarray, ...]:
    near = step.near
    return (
        step.turns,
        step.order,
        step.rows,
        near.locations,
        near.slots,
        near.variables,
        step.wanted,
        step.weights,
        step.spread,
        np.ascontiguousarray(noise),
    )


def sweep(field: np.ndarray, step: Step, noise: np.ndarray) -> None:
    _sweep(field, *_unpacked(step, noise))


def sweep_bounded(
    field: np.ndarray,
    step: Step,
    noise: np.ndarray,
    streams: np.ndarray,
    labels: np.ndarray,
    tries: int,
) -> np.ndarray:
    truncated = np.zeros(len(streams), dtype=np.int64)
    _sweep_bounded(field, *_unpacked(step, noise), streams, labels, tries, truncated)
    return truncated


def take_out(rows: np.ndarray, lanes: slice, mixing: np.ndarray, means: np.ndarray) -> np.ndarray:
    scores = np.empty((lanes.stop - lanes.start, len(means), len(rows)), np.float32)
    _take_out(rows, lanes.start, mixing, means, scores)
    return scores


@kernel("(f4[:,:,::1], i8, f4[:,::1], f4[::1], f4[:,:,::1])")
def _take_out(
    rows: np.ndarray, first: int, mixing: np.ndarray, means: np.ndarray, scores: np.ndarray
) -> None:
    """A tile of cells and lanes at a time, so that memory is passed through only once."""
    cells, width, count = rows.shape
    tile = np.empty((_TILE, LANES), np.float32)
    for start in range(0, cells, _TILE):
        size = min(_TILE, cells - start)
        for k in range(0, len(scores), LANES):
            for i in range(width):
                for cell in range(size):
                    total = splat(means[i])
                    for j in range(width):
                        factor = load(rows, ((start + cell) * width + j) * count + first + k)
                        total = fma(splat(mixing[i, j]), factor, total)
                    store(tile, cell * LANES, total)
                for lane in range(min(LANES, len(scores) - k)):
                    for cell in range(size):
                        scores[k + lane, i, np.uint64(start + cell)] = tile[cell, lane]


@helper
def _fetch(array: np.ndarray, row: int, length: int) -> None:
    """A row of 4-byte numbers, which need not start on a cache line."""
    for offset in range(0, length + LANES - 1, LANES):
        prefetch(array, row * length + offset)


@kernel(f"({_STEP})")
def _sweep(
    field: np.ndarray,
    turns: np.ndarray,
    order: np.ndarray,
    rows: np.ndarray,
    locations: np.ndarray,
    slots: np.ndarray,
    variables: np.ndarray,
    wanted: np.ndarray,
    weights: np.ndarray,
    spread: np.ndarray,
    noise: np.ndarray,
) -> None:
    _, width, count = field.shape
    _, groups, drawn, size = weights.shape
    members, is_far = width // groups, len(field) > _SPREAD_OUT * len(rows)
    sources, each = np.empty(size, np.int64), groups * drawn * count
    draws, flat_noise = np.zeros(each + LANES, np.float32), noise.ravel()
    lane_numbers = np.empty(LANES, np.float32)
    for lane in range(LANES):
        lane_numbers[lane] = lane
    for done in range(len(order)):
        cell, ahead = order[done], order[min(done + _AHEAD, len(order) - 1)]
        later = np.int64(order[min(done + _FAR_AHEAD, len(order) - 1)])
        _fetch(weights, later, groups * drawn * size)
        _fetch(locations, later, locations.shape[1])
        prefetch(spread, later * groups * drawn * drawn)
        prefetch(rows, later)
        prefetch(turns, later)
        for slot in range(locations.shape[1] * is_far):
            _fetch(field, locations[ahead, slot], width * count)
        _fetch(field, rows[ahead], width * count)
        _fetch(noise, turns[ahead], each)
        for t in range(each):  # a vector that is loaded from the last would reach past the end
            draws[t] = flat_noise[np.uint64(turns[cell] * each + t)]
        for u in range(size):
            location = max(locations[cell, np.uint64(slots[u])], 0)
            sources[u] = (location * width + variables[u]) * count
        for group in range(groups):
            for t in range(drawn):
                for k in range(0, count, LANES):
                    shift = group * members * count + k
                    total = other = splat(np.float32(0))  # two sums, so that neither waits
                    for u in range(1, size, 2):
                        weight = splat(weights[cell, group, t, np.uint64(u - 1)])
                        total = fma(weight, load(field, sources[np.uint64(u - 1)] + shift), total)
                        weight = splat(weights[cell, group, t, np.uint64(u)])
                        other = fma(weight, load(field, sources[np.uint64(u)] + shift), other)
                    if size % 2:
                        weight = splat(weights[cell, group, t, size - 1])
                        total = fma(weight, load(field, sources[size - 1] + shift), total)
                    for r in range(t + 1):
                        draw = load(draws, (group * drawn + r) * count + k)
                        other = fma(splat(spread[cell, group, t, r]), draw, other)
                    # Lanes past the last realization belong to other values and keep them.
                    at = (rows[cell] * width + wanted[t]) * count + shift
                    left = splat(np.float32(count - k))
                    store(
                        field,
                        at,
                        if_less(load(lane_numbers, 0), left, total + other, load(field, at)),
                    )


@helper
def _normal_cdf(x: float) -> float:
    return 0.5 * math.erfc(-x * math.sqrt(0.5))


@helper
def _normal_quantile(p: float) -> float:
    """Abramowitz and Stegun's approximation 26.2.22, then two Halley steps."""
    tail = min(p, 1 - p)
    t = math.sqrt(-2 * math.log(tail))
    x = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t
    for _ in range(2):
        excess = (_normal_cdf(x) - tail) * math.sqrt(2 * math.pi) * math.exp(x * x / 2)
        x -= excess / (1 + x * excess / 2)
    return x if p < 0.5 else -x


@helper
def _uniform(stream: np.uint64, label: int, attempt: int) -> float:
    return (float(hashed(stream, (label << 20) + attempt) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel(f"({_STEP}, u8[::1], i8[::1], i8, i8[::1])")
def _sweep_bounded(
    field: np.ndarray,
    turns: np.ndarray,
    order: np.ndarray,
    rows: np.ndarray,
    locations: np.ndarray,
    slots: np.ndarray,
    variables: np.ndarray,
    wanted: np.ndarray,
    weights: np.ndarray,
    spread: np.ndarray,
    noise: np.ndarray,
    streams: np.ndarray,
    labels: np.ndarray,
    tries: int,
    truncated: np.ndarray,
) -> None:
    _, width, count = field.shape
    means = np.empty(count + LANES, np.float32)
    for cell in order:
        row, deviation = rows[cell], max(float(spread[cell, 0, 0, 0]), 1e-6)
        for k in range(0, count, LANES):
            total = splat(np.float32(0))
            for u in range(len(slots)):
                at = (max(locations[cell, slots[u]], 0) * width + variables[u]) * count + k
                total = fma(splat(weights[cell, 0, 0, u]), load(field, at), total)
            store(means, k, total)
        for k in range(count):
            mean = np.float64(means[k])
            draw: float = np.float64(noise[turns[cell], k])
            limit = (field[row, wanted[0], k] - mean) / deviation
            attempt = 1
            while attempt < tries and draw > limit:
                draw = _normal_quantile(_uniform(streams[k], labels[cell], attempt))
                attempt += 1
            if tries == 0 or draw > limit:
                truncated[k] += 1
                share = _uniform(streams[k], labels[cell], tries) if tries else _normal_cdf(draw)
                if limit > FAR_TAIL:
                    draw = _normal_quantile(min(share * _normal_cdf(limit), 1 - 1e-16))
                else:
                    draw = -math.sqrt(limit * limit - 2 * math.log(share))
            field[row, wanted[0], k] = mean + deviation * draw
