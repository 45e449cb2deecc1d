"""Names of a user's columns that an output's format would take for its own."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from ..framework.run import Run

#: What databases call their row numbers and their geometry.
_RESERVED = ("fid", "ogc_fid", "geom", "geometry")
_DATABASE = re.compile(r"\.(gpkg|sqlite)\b|^(ogr|postgres|spatialite):", re.IGNORECASE)


def writable_names(run: Run, names: Collection[str], keys: Iterable[str] = ()) -> list[str]:
    """The names under which columns keep their values in every output of the run.

    keys are columns that only number the rows, and may be numbered anew.
    """
    clashing = [name for name in names if name.casefold() in _RESERVED and name not in keys]
    sinks = (one.name() for one in run.algorithm.parameterDefinitions() if one.type() == "sink")
    if not clashing or not any(_DATABASE.search(run.destination(one)) for one in sinks):
        return list(names)
    for name in clashing:
        run.progress.note(
            f'A field "{name}" is called "{name}_input" in the output, as databases use its name.'
        )
    return [f"{name}_input" if name in clashing else name for name in names]
