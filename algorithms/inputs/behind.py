"""The samples that a stored result was made from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.core.wording import counted
from ...engine.space.samples import FEWEST_SAMPLES, Samples, require_enough
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from .geology import has_solids, read_geology, solid_parameters
from .sample_parameters import composition_parameters
from .samples import SampleLayer, in_crs, read_like


def behind_parameters(but: str = "") -> list[p.Parameter]:
    """The rules to read the SAMPLES by, for an algorithm that got them after its release."""
    return [
        p.optional(one)
        for one in (*composition_parameters(), *solid_parameters())
        if one.name() != but
    ]


def read_behind(run: Run, stack: StoredStack) -> Samples:
    return layer_behind(run, stack)[1]


def reread_behind(run: Run, stack: StoredStack) -> tuple[SampleLayer, Samples, list[str]]:
    """As layer_behind, but quietly. Also returns the warnings that the result does not carry."""
    with run.aside() as heard:
        layer, samples = layer_behind(run, stack)
    known = stack.record.warnings
    return (
        layer,
        samples,
        [text for text in heard.warnings if not any(one in text for one in known)],
    )


def layer_behind(run: Run, stack: StoredStack) -> tuple[SampleLayer, Samples]:
    """The SAMPLES that a result was made from, in its CRS and with its variables in its order.

    A variable beside the parts is left out if the samples lack it, as they do a derived one.
    """
    also = [one for one in stack.also if one in run.source("SAMPLES").fields().names()]
    layer = read_like(run, "SAMPLES", stack.parts, stack.total, stack.grid.dz is not None, also)
    data, names = in_crs(run, layer, stack.crs), (*stack.parts, *also)
    data = _with_domains(run, layer, data, stack)
    require_enough(data)
    order = [data.names.index(name) for name in names]
    return layer, replace(
        data, names=names, values=data.values[:, order], own_units=stack.units.own
    )


def _with_domains(run: Run, layer: SampleLayer, data: Samples, stack: StoredStack) -> Samples:
    """Without the samples of domains that have no result, or outside the solids."""
    zones, made = stack.grid.zones, stack.record.first_parameters
    field, is_used = made.get("DOMAIN", ""), np.ones(len(data), dtype=bool)
    if zones is not None and layer.features.has(field):
        codes = zones.codes_of(np.array(layer.features.texts(field))[layer.first_rows])
        data = replace(data, domains=np.array([*zones.names, ""])[codes])
        is_used = np.isin(codes, zones.numbers(zones.mapped))
    elif has_solids(run):
        geology = read_geology(run, stack.crs)
        solids, names = geology.solid_at(data.coordinates), [one.name for one in geology.solids]
        if zones is not None and len(names) > 1 and (codes := zones.codes_of(names)).min() >= 0:
            data = replace(data, domains=np.array([*np.array(zones.names)[codes], ""])[solids])
        is_used = solids >= 0
    elif run.offers("SOLIDS") and {"SOLIDS", "MORE_SOLIDS"} & set(made):
        run.progress.warn(
            "The result was made within solids. Give them here too, or any sample just outside "
            "them counts although it was not used."
        )
    if is_used.all() or is_used.sum() < FEWEST_SAMPLES:
        return data
    run.progress.note(
        f"{counted(int((~is_used).sum()), 'sample')} outside the modeled domains are left out."
    )
    return data.take(is_used)
