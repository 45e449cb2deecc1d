"""Dividing work and things into whole pieces."""

from __future__ import annotations


def pieces_needed(count: int, size: int) -> int:
    """count / size, rounded up.

    >>> pieces_needed(10, 4), pieces_needed(8, 4)
    (3, 2)
    """
    return (count + size - 1) // size


def slices(length: int, size: int) -> list[slice]:
    """Consecutive pieces of range(length), each at most size long."""
    size = max(1, int(size))
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def even_slices(length: int, count: int) -> list[slice]:
    """range(length) in at most count consecutive pieces, of which only the last is shorter."""
    return slices(length, pieces_needed(length, count))


def rows_and_columns(count: int, most_columns: int) -> tuple[int, int]:
    """The fewest rows that hold count panels, and the fewest columns that they then need."""
    rows = pieces_needed(count, most_columns)
    return rows, pieces_needed(count, rows)
