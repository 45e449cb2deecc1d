"""The numbers that numpy draws from SFC64 in single precision, several times as fast.

Both follow the ziggurat method of Marsaglia and Tsang (2000). Here the sign takes no branch.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..plain import normals as plain
from .jit import helper, kernel

_LAYERS, _BITS, _TAIL_START = 256, 23, 3.6541528853610088
_AT_ONCE = 128  # rows, which stay in the processor's cache for all generators
_TRIAL_DRAWS = 50_000
#: SFC64's three words and its counter; and the unused half of its last word, or _NO_HALF.
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64, np.uint64]
_NO_HALF = np.uint64(2**32)


def _ziggurat() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of layers of equal area: the width of a step, by sign; the steps that are sure; the floor."""
    height = math.exp(-(_TAIL_START**2) / 2)
    area = _TAIL_START * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL_START / math.sqrt(2))
    edges = [_TAIL_START]
    while len(edges) < _LAYERS - 1:
        edges.insert(0, math.sqrt(-2 * math.log(area / edges[0] + math.exp(-(edges[0] ** 2) / 2))))
    steps = np.r_[area / height, edges] / 2**_BITS
    sure = (np.r_[_TAIL_START, 0, edges[:-1]] / steps).round()
    floors = np.exp(-(np.r_[0, edges] ** 2) / 2)
    return np.r_[steps, -steps].astype("f4"), sure.astype("u8"), floors.astype("f4")


_STEPS, _SURE, _FLOORS = _ziggurat()


class _Normals:
    def __init__(self, generators: Sequence[np.random.Generator]) -> None:
        states = [one.bit_generator.state["state"]["state"] for one in generators]
        self._states = np.array([[*one, _NO_HALF] for one in states], np.uint64)

    def draw(self, count: int) -> np.ndarray:
        drawn = np.empty((count, len(self._states)), np.float32)
        _draw(self._states, drawn)
        return drawn


def normals_of(generators: Sequence[np.random.Generator]) -> _Normals | plain.Normals:
    return _Normals(generators) if agrees_with_numpy() else plain.Normals(generators)


@cache
def agrees_with_numpy() -> bool:
    """numpy may change how it draws, and both back ends must give the same realizations."""
    ours, theirs = (
        kind([np.random.Generator(np.random.SFC64(0))]).draw(_TRIAL_DRAWS)
        for kind in (_Normals, plain.Normals)
    )
    return bool(np.allclose(ours, theirs, 1e-6, 0))


@helper
def _bits(state: State) -> tuple[np.uint64, State]:
    """32 of them."""
    a, b, c, counter, half = state
    if half != _NO_HALF:
        return half, (a, b, c, counter, _NO_HALF)
    word = a + b + counter
    turned = c << np.uint64(24) | c >> np.uint64(40)
    a, b, c = b ^ b >> np.uint64(11), c + (c << np.uint64(3)), turned + word
    return word % _NO_HALF, (a, b, c, counter + np.uint64(1), word // _NO_HALF)


@helper
def _uniform(state: State) -> tuple[np.float32, State]:
    bits, state = _bits(state)
    return np.float32(bits >> np.uint64(8)) * np.float32(2.0**-24), state


@helper
def _point(bits: np.uint64) -> tuple[np.float32, np.bool_]:
    """Along a layer, and whether it is surely under the curve."""
    steps = bits >> np.uint64(32 - _BITS)
    value = np.float32(np.int64(steps)) * _STEPS[bits % np.uint64(2 * _LAYERS)]
    return value, steps < _SURE[bits % np.uint64(_LAYERS)]


@helper
def _from_tail(state: State) -> tuple[np.float32, State]:
    while True:
        first, state = _uniform(state)
        second, state = _uniform(state)
        beyond = np.float32(-1 / _TAIL_START) * np.log1p(-first)
        if np.float32(-2) * np.log1p(-second) > beyond * beyond:
            return np.float32(_TAIL_START) + beyond, state


@helper
def _near_the_curve(bits: np.uint64, state: State) -> tuple[np.float32, State]:
    while True:
        (value, is_sure), layer = _point(bits), np.int64(bits % np.uint64(_LAYERS))
        if is_sure:
            return value, state
        if layer == 0:
            value, state = _from_tail(state)
            return -value if bits & np.uint64(2**17) else value, state
        share, state = _uniform(state)
        height = (_FLOORS[layer - 1] - _FLOORS[layer]) * share + _FLOORS[layer]
        if height < math.exp(-0.5 * value * value):
            return value, state
        bits, state = _bits(state)


@kernel("(u8[:,::1], f4[:,::1])")
def _draw(states: np.ndarray, drawn: np.ndarray) -> None:
    for start in range(0, len(drawn), _AT_ONCE):
        for k in range(len(states)):
            state = states[k, 0], states[k, 1], states[k, 2], states[k, 3], states[k, 4]
            for row in range(start, min(start + _AT_ONCE, len(drawn))):
                bits, state = _bits(state)
                value, is_sure = _point(bits)
                if not is_sure:
                    value, state = _near_the_curve(bits, state)
                drawn[np.uint64(row), k] = value
            states[k, 0], states[k, 1], states[k, 2], states[k, 3], states[k, 4] = state
