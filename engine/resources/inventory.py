"""Ore added up by class, domain, elevation slice or polygon, in each realization."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..space.windows import count_in, in_window
from ..space.zones import DOMAIN
from .classification import CLASS_NAMES
from .deposit import ratio, spread
from .mining import Pit

TOTAL, SLICE, CLASS = "total", "elevation", "class"
_WITHIN = "by class: "
NO_ELEVATION = 2**40
_MOST_SLICES = 5000


@dataclass(frozen=True, eq=False)
class Inventory:
    """By (grouping, code): (realizations, 2 + variables) volume, tonnes, tonnes × grades."""

    pit: Pit
    sums: Mapping[tuple[str, int], np.ndarray]
    cells: int

    def contained(self) -> np.ndarray:
        """(realizations,) tonnes of the variable in all the ore."""
        return self.sums[TOTAL, 0][:, 2 + self.pit.column] / self.pit.deposit.whole

    def by_class(self, grouping: str) -> dict[tuple[int, int], np.ndarray]:
        """The sums of a grouping that was split, by its code and the class."""
        own = {code: sums for (name, code), sums in self.sums.items() if name == _WITHIN + grouping}
        return {divmod(code, len(CLASS_NAMES)): sums for code, sums in own.items()}

    def table(self, keys: list[tuple[str, int]]) -> dict[str, np.ndarray]:
        """In m³ and tonnes, and grades in their own unit."""
        mining, deposit = self.pit.mining, self.pit.deposit
        factor = deposit.units.factor(mining.variable)
        sums = np.stack([self.sums[key] for key in keys], axis=1)
        mean, tonnes, column = sums.mean(axis=0), sums[..., 1], 2 + self.pit.column
        grade = ratio(sums[..., column], tonnes)
        recoverable, product = (
            mining.recoverable(tonnes),
            mining.product(tonnes, grade, deposit.whole),
        )
        return {
            "volume_mean": mean[:, 0],
            "tonnes_mean": mean[:, 1],
            **spread("tonnes", tonnes),
            **{
                f"{name}_grade": ratio(mean[:, index], mean[:, 1]) * deposit.units.factor(name)
                for index, name in enumerate(deposit.grades.variables, 2)
            },
            **spread("grade", grade * factor),
            "contained_mean": mean[:, column] / deposit.whole,
            "diluted_grade": mining.diluted(ratio(mean[:, column], mean[:, 1])) * factor,
            "recoverable_mean": recoverable.mean(axis=0),
            **spread("recoverable", recoverable),
            "product_mean": product.mean(axis=0),
            **spread("product", product),
            **spread("volume", sums[..., 0]),
        }


def take_inventory(
    pit: Pit,
    groupings: Mapping[str, np.ndarray],
    slice_height: float | None,
    progress: Progress,
    classes: Mapping[str, Sequence[float]] | None = None,
    split: Collection[str] = (),
) -> Inventory:
    """Each grouping numbers every cell or column. Slice k starts at k · slice_height.

    A cell is in one slice, that of its middle. classes has ascending limits for quantities such as
    the thickness; class k starts at the kth. The groupings in split are also added up within each
    code of the grouping CLASS.
    """
    deposit, counted = pit.deposit, 0
    shape = (deposit.count, 2 + len(deposit.grades.variables))
    sums: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(shape))
    sums[TOTAL, 0] = np.zeros(shape)
    for window in deposit.windows():
        fixed = {name: in_window(codes, window) for name, codes in groupings.items()}
        weighed = np.zeros(count_in(window), dtype=bool)
        for index, cells, ore in pit.cases(window, progress):
            weighed |= cells.mass > 0
            amounts = np.vstack(
                [cells.volume[ore], cells.mass[ore], cells.mass[ore] * cells.grades[:, ore]]
            )
            sums[TOTAL, 0][index] += amounts.sum(axis=1)
            groups = {name: codes[ore] for name, codes in fixed.items()}
            if deposit.grades.grid.zones is not None:
                groups[DOMAIN] = deposit.domains(window, index)[ore]
            if slice_height:
                steps = np.floor(pit.quantity("elevation", index, cells)[ore] / slice_height)
                groups[SLICE] = np.nan_to_num(steps, nan=NO_ELEVATION).astype(np.int64)
            for name, limits in (classes or {}).items():
                values = pit.quantity(name, index, cells)[ore].astype(np.float32)
                groups[name] = np.searchsorted(np.array(limits, np.float32), values, "right")
            for name in groups.keys() & set(split):
                groups[_WITHIN + name] = (
                    len(CLASS_NAMES) * groups[name].astype(np.int64) + groups[CLASS]
                )
            for name, codes in groups.items():
                found, position = np.unique(codes, return_inverse=True)
                if name == SLICE and len(found) > _MOST_SLICES:
                    raise InputError(
                        f"The slice height makes over {_MOST_SLICES:,} slices. Use a larger one."
                    )
                for code, row in zip(
                    found.tolist(), np.transpose([np.bincount(position, one) for one in amounts])
                ):
                    sums[name, code][index] += row
        counted += int(weighed.sum())
    return Inventory(pit, dict(sums), counted)
