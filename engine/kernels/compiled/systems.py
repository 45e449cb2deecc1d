"""Cokriging systems, one to a vector lane.

The right-hand sides are appended to the matrix as further rows, so one Cholesky pass both factors
it and solves forward. Every scratch array holds vectors, so its indices are multiplied by lanes.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..layout import JITTER, POINT, Covariance, Neighborhoods
from ..precision import Weights, in_enough_precision
from .cholesky import factor, mark_singular, solve_backward
from .correlations import correlate_structure
from .jit import helper, kernel
from .vectors import filled, fma, hashed, lanes_of, load, prefetch, scratch, store


def simulation_weights(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    wanted: np.ndarray,
    block: np.ndarray = POINT,
) -> tuple[np.ndarray, np.ndarray]:
    def solved(kind: type, targets: np.ndarray, near: Neighborhoods) -> Weights:
        shape = (len(targets), len(model.sills), len(wanted))
        weights = np.empty((*shape, len(near.slots)), np.float32)
        products, no_values = np.empty((*shape, len(wanted))), np.zeros((0, 0))
        _solve(
            np.zeros(0, kind),
            positions,
            targets,
            *_alone(len(targets)),
            *near,
            *model,
            wanted,
            block,
            no_values,
            weights,
            products,
        )
        return weights, products

    return in_enough_precision(
        partial(solved, np.float32), partial(solved, float), targets, near, model, block
    )


def _alone(count: int) -> tuple[np.ndarray, np.ndarray]:
    order = np.arange(count, dtype=np.int64)
    return order, np.column_stack([order, np.ones_like(order)])


def _sharing(near: Neighborhoods) -> tuple[np.ndarray, np.ndarray]:
    """The targets in runs that have the same unknowns, in whatever order."""
    marks = np.empty(len(near.locations), np.uint64)
    _mark_unknowns(*near, marks)
    order = np.argsort(marks, kind="stable").astype(np.int64)
    starts = np.flatnonzero(np.r_[True, marks[order][1:] != marks[order][:-1]][: len(order)])
    runs = np.column_stack([starts, np.diff(starts, append=len(order))]).astype(np.int64)
    return order, runs[np.argsort(-runs[:, 1], kind="stable")]


@kernel("(i4[:,::1], b1[:,::1], i8[::1], i8[::1], u8[::1])")
def _mark_unknowns(
    locations: np.ndarray,
    used: np.ndarray,
    slots: np.ndarray,
    variables: np.ndarray,
    marks: np.ndarray,
) -> None:
    for target in range(len(marks)):
        total = np.uint64(0)
        for u in range(len(slots)):
            if used[target, u]:
                total += hashed(
                    np.uint64(1), (np.int64(locations[target, slots[u]]) << 20) + variables[u]
                )
        marks[target] = total


def kriging_products(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    block: np.ndarray,
    values: np.ndarray,
) -> np.ndarray:
    groups, _, size, _ = model.sills.shape
    products = np.empty((len(targets), groups, 2 * size + 1, 2 * size + 1))
    wanted, no_weights = np.arange(size, dtype=np.int64), np.empty((0, 0, 0, 0), np.float32)
    _solve(
        np.zeros(0),
        positions,
        targets,
        *_sharing(near),
        *near,
        *model,
        wanted,
        block,
        values,
        no_weights,
        products,
    )
    return products


@helper
def _assemble(
    matrix: np.ndarray,
    shares: np.ndarray,
    stride: int,
    pairs: np.ndarray,
    sills: np.ndarray,
) -> None:
    """Entry e goes to pairs[e, 0], from the shares at pairs[e, 1] and the sills of row e.

    The structures come two at a time, because a loop over so few costs more than the sums.
    """
    last = sills.shape[1] - 1
    for s in range(0, last + 1, 2):
        for entry in range(len(pairs)):
            at, source = pairs[entry, 0], pairs[entry, 1] + s * stride
            total = filled(matrix, sills[entry, np.uint64(s)]) * load(shares, source)
            if s < last:
                sill = filled(matrix, sills[entry, np.uint64(s + 1)])
                total = fma(sill, load(shares, source + stride), total)
            store(matrix, at, total + load(matrix, at) if s else total)


@helper
def _leave_out(matrix: np.ndarray, pairs: np.ndarray, mask: np.ndarray) -> None:
    """Zeroes the entries whose row or column, pairs[e, 2:], is not used."""
    for entry in range(len(pairs)):
        kept = load(mask, pairs[entry, 2]) * load(mask, pairs[entry, 3])
        store(matrix, pairs[entry, 0], load(matrix, pairs[entry, 0]) * kept)


@helper
def _entries(
    like: np.ndarray,
    slots: np.ndarray,
    variables: np.ndarray,
    wanted: np.ndarray,
    count: int,
    sills: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Where each entry below the diagonal comes from, which is the same for every target."""
    lanes = lanes_of(like)
    size = len(slots)
    total = size * (size - 1) // 2 + size * len(wanted)
    pairs = np.empty((total, 4), np.int32)
    factors = np.empty((sills.shape[0], total, sills.shape[1]), like.dtype)
    entry = 0
    for i in range(size + len(wanted)):
        for j in range(min(i, size)):
            source, variable = slots[j], variables[i] if i < size else wanted[i - size]
            if i < size:
                high, low = max(slots[i], slots[j]), min(slots[i], slots[j])
                source = count + high * (high + 1) // 2 + low
            pairs[entry, 0], pairs[entry, 1] = (i * size + j) * lanes, source * lanes
            pairs[entry, 2], pairs[entry, 3] = min(i, size) * lanes, j * lanes
            for group in range(sills.shape[0]):
                for s in range(sills.shape[1]):
                    factors[group, entry, s] = sills[group, s, variable, variables[j]]
            entry += 1
    return pairs, factors


_SYSTEMS = (
    "f8[:,::1], f8[:,::1], i8[::1], i8[:,::1], i4[:,::1], b1[:,::1], i8[::1], i8[::1], "
    "i8[::1], f8[:,:,::1], f8[:,:,:,::1], i8[::1], f8[:,::1], f8[:,::1], f4[:,:,:,::1], "
    "f8[:,:,:,::1]"
)


@kernel(f"(f8[::1], {_SYSTEMS})", f"(f4[::1], {_SYSTEMS})")
def _solve(
    like: np.ndarray,
    positions: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    runs: np.ndarray,
    locations: np.ndarray,
    used: np.ndarray,
    slots: np.ndarray,
    variables: np.ndarray,
    shapes: np.ndarray,
    scalings: np.ndarray,
    sills: np.ndarray,
    wanted: np.ndarray,
    block: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    products: np.ndarray,
) -> None:
    """In the precision of like. Where single precision is not enough, a product is NaN.

    runs has the start and length of runs in order, the longest first. The targets of a run have the
    same neighbors, and take turns with one factored matrix.
    """
    lanes = lanes_of(like)
    count, size, sides = locations.shape[1], len(slots), products.shape[2]
    groups, structures, members = sills.shape[0], sills.shape[1], sills.shape[2]
    stride = count + count * (count + 1) // 2
    lags, work, mask = scratch(like, 3 * count), scratch(like, 4 * count), scratch(like, size + 1)
    shares, room = scratch(like, structures * stride), (size + sides + 3) * size
    matrices, leads, own = (
        scratch(like, groups * room),
        np.zeros(lanes, np.int64),
        np.zeros(lanes, np.int64),
    )
    pairs, factors = _entries(like, slots, variables, wanted, count, sills)
    store(mask, size * lanes, filled(like, 1.0))
    known, flat_weights = scratch(like, groups * size), weights.ravel()
    first, turn, is_full = 0, 0, True
    # Unless they are kept for further turns, all groups use one matrix, which stays in the cache.
    apart = room * lanes * (len(runs) < len(targets))
    while first < len(runs):
        busy, is_full = min(lanes, len(runs) - first), is_full or not turn
        for lane in range(busy):
            start, length = runs[first + lane, 0], runs[first + lane, 1]
            lead, target = np.uint64(order[start]), np.uint64(order[start + min(turn, length - 1)])
            leads[lane], own[lane] = lead, target
            for slot in range(count):
                location = np.uint64(max(locations[lead, slot], 0))
                for axis in range(3):
                    lag = positions[location, axis] - targets[target, axis]
                    lags[np.uint64((3 * slot + axis) * lanes + lane)] = lag
            for u in range(0 if turn else size):
                mask[np.uint64(u * lanes + lane)] = used[lead, u]
                is_full &= used[lead, u]
        for s in range(structures):
            correlate_structure(
                shapes[s], scalings[s], block, lags, count, work, shares, s * stride, not turn
            )
        for group in range(groups):
            matrix, done = matrices[group * apart :], size * (turn > 0)
            for run in range(
                first + lanes + group, min(first + 2 * lanes, len(runs)) * (not turn), groups
            ):
                lead = np.uint64(order[runs[run, 0]])
                for slot in range(count):  # the next targets' neighbors, while these are solved
                    prefetch(positions, 3 * locations[lead, slot])
            skipped = done * (done - 1) // 2
            _assemble(matrix, shares, stride * lanes, pairs[skipped:], factors[group, skipped:])
            if not is_full:
                _leave_out(matrix, pairs[skipped:], mask)
            for u in range(done, size):
                variance = 0.0
                for s in range(structures):
                    variance += sills[group, s, variables[u], variables[u]]
                store(matrix, (u * size + u) * lanes, filled(like, variance * (1 + JITTER)))
            for u in range(size if len(values) else 0):
                present = load(mask, u * lanes)
                for q in range(members):
                    at = ((size + members + q) * size + u) * lanes
                    store(matrix, at, present if q == variables[u] else filled(like, 0.0))
                at, column = (group * size + u) * lanes, group * members + variables[u]
                for lane in range(0 if turn else busy):
                    known[at + lane] = values[max(locations[leads[lane], slots[u]], 0), column]
                store(matrix, ((size + sides - 1) * size + u) * lanes, load(known, at) * present)
            factor(matrix, size, done, size + sides)
            for a in range(sides):
                for b in range(a + 1):
                    total = filled(like, 0.0)
                    for u in range(size):
                        one = load(matrix, ((size + a) * size + u) * lanes)
                        total = fma(one, load(matrix, ((size + b) * size + u) * lanes), total)
                    store(work, 0, total)
                    for lane in range(busy):
                        products[own[lane], group, a, b] = work[lane]
                        products[own[lane], group, b, a] = work[lane]
            if like.itemsize == 4:
                mark_singular(matrix, size, work)
                for lane in range(busy):
                    products[own[lane], group, 0, 0] += work[lane]
            for t in range(weights.shape[2]):
                solve_backward(matrix, size, size + t)
                for lane in range(busy):
                    to = ((own[lane] * groups + group) * sides + t) * size
                    at = (size + t) * size * lanes + lane
                    for u in range(size):
                        flat_weights[np.uint64(to + u)] = matrix[np.uint64(at + u * lanes)]
        first, turn = (first, turn + 1) if turn + 1 < runs[first, 1] else (first + lanes, 0)
