"""Results that hold several seams or layers, each with variables of its own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..core.errors import InputError
from ..core.wording import listed
from ..space.stack import EVERYWHERE, Band, Piece, Stack, Stream, bands_of
from ..space.windows import Window
from ..tables.names import matching_key
from .record import Record, RecordedStack, RecordedView

TERRAIN = "terrain"
Value = TypeVar("Value")


def seam_variable(seam: str, name: str) -> str:
    return f"{seam} {name}"


def seam_named(seams: Sequence[str], typed: str) -> str:
    found = [one for one in seams if matching_key(one) == matching_key(typed)]
    if not found:
        raise InputError(f'There is no seam or layer "{typed}". Use one of: {listed(seams, 40)}.')
    return found[0]


def own_name(seams: Sequence[str], seam: str, variable: str) -> str:
    """A variable's name within that seam; empty if it is of another. "A 2 ash" is of "A 2"."""
    owners = [one for one in seams if variable.startswith(seam_variable(one, ""))]
    return variable[len(seam) + 1 :] if owners and max(owners, key=len) == seam else ""


def seam_bands(stack: RecordedStack, seam: str) -> dict[int, Band]:
    """By their numbers in the stack, that seam's bands under their own names."""
    names = {one: own_name(stack.record.seams, seam, one) for one in stack.variables}
    return {
        number: replace(band, variable=names[band.variable])
        for number, band in enumerate(stack.bands)
        if names[band.variable]
    }


def seam_record(record: Record, seam: str) -> Record:
    """As if that seam had been modeled alone."""

    def own(by_variable: Mapping[str, Value] | None) -> dict[str, Value]:
        found = (
            (own_name(record.seams, seam, key), one) for key, one in (by_variable or {}).items()
        )
        return {name: one for name, one in found if name}

    model = (record.models or {}).get(seam)
    return replace(
        record,
        seams=(),
        also=tuple(own(dict.fromkeys(record.also))),
        own_units=own(record.own_units) or None,
        labels=own(record.labels) or None,
        models=None if model is None else {None: model},
    )


def joined_record(record: Record, seams: Sequence[str]) -> Record:
    """The reverse, for seams that all have the variables of this record."""

    def each(by_variable: Mapping[str, Value] | None) -> dict[str, Value]:
        items = (by_variable or {}).items()
        return {seam_variable(seam, name): one for seam in seams for name, one in items}

    return replace(
        record,
        seams=tuple(seams),
        also=tuple(each(dict.fromkeys(record.also))),
        own_units=each(record.own_units) or None,
        labels=each(record.labels) or None,
        held_in=None,
    )


def joined_stream(streams: Mapping[str, Stream]) -> Stream:
    """One stream from those of several seams, which have the same grid and bands."""
    first = next(iter(streams.values()))
    own = list(dict.fromkeys(band.variable for band in first.bands))
    names = [seam_variable(seam, name) for seam in streams for name in own]
    cases = dict.fromkeys(band.case for band in first.bands)

    def pieces() -> Iterator[Piece]:
        for index, stream in enumerate(streams.values()):
            for piece in stream.pieces:
                case, variable = divmod(piece.first_band, len(own))
                yield replace(piece, first_band=case * len(names) + index * len(own) + variable)

    return Stream(first.grid, bands_of(names, cases), pieces())


class _Renamed(Stack):
    def __init__(self, source: Stack, bands: Mapping[int, Band]) -> None:
        super().__init__(source.grid, list(bands.values()))
        self._source, self._own = source, list(bands)

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        return self._source.read([self._own[one] for one in bands], cells)


def one_seam(stack: RecordedStack, seam: str) -> RecordedStack:
    bands = seam_bands(stack, seam)
    if not bands:
        raise InputError(f'"{stack.name}" has no band of "{seam}". Choose another raster or seam.')
    return RecordedView(
        _Renamed(stack, bands), seam_record(stack.record, seam), f"{stack.name}, {seam}"
    )
