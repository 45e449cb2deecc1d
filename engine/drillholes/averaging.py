"""The assays of all holes, and their composites by length or bench."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure
from ..tables.ledger import Ledger
from ..tables.numbers import looks_numeric
from ..tables.table import Table
from ..tables.values import SHARE_OF_LIMIT, plain_values
from .compositing import Log, by_bench, by_length, composite
from .drilling import Drilling, Intervals


@dataclass(frozen=True)
class Averaging:
    """No fields means every numeric one. density names a column that weights the mean by mass.

    A field stays empty where less than the share coverage of a composite has it.
    """

    fields: Sequence[str] = ()
    density: str = ""
    coverage: float = 0.5
    negative_is_below: bool = True


def hole_logs(
    assays: Intervals, how: Averaging, progress: Progress
) -> tuple[list[str], dict[str, Log]]:
    """The fields to average, and each hole's values of them."""
    table, density = assays.table, how.density
    names = [name for name in how.fields or _numeric_fields(assays) if name != density]
    if not names:
        raise InputError(f'"{table.name}" has no numeric field to average. Choose the fields.')
    ledger = Ledger(table.labels)
    values = plain_values(table, names, ledger)
    if how.negative_is_below:
        ledger.change(
            np.any(values < 0, axis=1),
            f"a negative value was taken as below that limit, and set to {SHARE_OF_LIMIT:.0%} of "
            "it",
            True,
        )
        values = np.where(values < 0, -SHARE_OF_LIMIT * values, values)
    densities = table.column(density).values if density else np.ones(len(table))
    if not (densities > 0).any():
        raise InputError(
            f'"{density}" has no value above zero. Choose another density field, or none.'
        )
    typical = float(np.median(densities[densities > 0]))
    ledger.change(
        ~(densities > 0), f"the density is missing, so the median {figure(typical)} is used", True
    )
    densities = np.where(densities > 0, densities, typical)
    progress.note(f"Averaged by {'mass' if density else 'length'}: {', '.join(names)}.")
    if ledger.entries:
        ledger.tell(progress)
    return names, {
        key: Log(assays.spans[rows], values[rows], densities[rows])
        for key, rows in assays.usable.items()
    }


def _numeric_fields(assays: Intervals) -> list[str]:
    names = []
    for name in assays.table.header:
        texts = {text for text in assays.table.texts(name) if text}
        if (
            name not in (*assays.structural, "fid")
            and sum(map(looks_numeric, texts)) > len(texts) / 2
        ):
            names.append(name)
    return names


def joined_columns(
    own: Mapping[str, ArrayLike], names: Sequence[str], values: np.ndarray
) -> dict[str, ArrayLike]:
    """Averaged fields after the algorithm's own; one whose name is taken gets the ending _mean."""
    return {
        **own,
        **{
            f"{name}_mean" if name in own else name: column for name, column in zip(names, values.T)
        },
    }


def composite_holes(
    drilling: Drilling,
    table: Table,
    how: Averaging,
    length: float | None,
    bench_base: float | None,
    progress: Progress,
) -> tuple[np.ndarray, dict[str, ArrayLike]]:
    """(composites, 3) middles, and their columns.

    Composites have that length, by default the intervals' median. With a bench_base they are the
    benches of that height, one of which has its floor there.
    """
    names, logs = hole_logs(drilling.intervals(table), how, progress)
    length = length or float(
        np.median(np.concatenate([np.diff(log.spans) for log in logs.values()])).round(6)
    )
    holes, found, sampled = [], [], 0.0
    for key in progress.each(list(logs)):
        hole, depth = drilling.holes[key], float(logs[key].spans.max())
        if bench_base is None:
            targets = by_length(depth, length)
        else:
            targets = by_bench(hole.trace, depth, length, bench_base)
        own = composite(logs[key], targets, how.coverage)
        spans = own.spans[own.filled]
        numbers = np.column_stack([own.sampled, own.densities, own.values])[own.filled]
        found.append(np.hstack([hole.trace.at(spans.mean(axis=1)), spans, numbers]))
        holes += [hole.name] * len(spans)
        sampled += own.sampled.sum()
    if not holes:
        raise InputError("No composite has the least coverage. Lower it, or use a shorter length.")
    points, depths, densities, values = np.split(np.vstack(found), [3, 6, 7], axis=1)
    lost = 1 - depths[:, 2].sum() / sampled
    (progress.warn if lost > 0.05 else progress.note)(
        f"There are {len(holes):,} composites of {figure(length)}. {max(lost, 0):.1%} of the "
        "sampled length is in composites with too little coverage, which are left out."
    )
    columns = {"hole_id": holes, **dict(zip(("from", "to", "sampled_length"), depths.T.round(9)))}
    if how.density:
        columns[how.density] = densities[:, 0]
    return points, joined_columns(columns, names, values)
