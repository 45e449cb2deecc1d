"""The files that belong to a result, and would misdescribe another result of the same name."""

from __future__ import annotations

from pathlib import Path

#: The folder beside a block model that holds the benches which QGIS cannot draw from it.
BENCHES = ".benches"
#: Endings that follow the whole file name: statistics, overviews, masks and journals.
_ADDED = (
    *(".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".vat.dbf", ".vat.cpg"),
    *("-wal", "-shm", "-journal", BENCHES),
)
_OF_TIFF = (".tfw", ".tifw", ".tiffw", ".aux", ".rrd")
#: Endings that take the place of the file's own.
_INSTEAD = {
    ".shp": (
        *(".shx", ".dbf", ".prj", ".qpj", ".cpg"),
        *(".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".idm", ".ind", ".ain", ".aih", ".ixs", ".mxs"),
    ),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".csv": (".csvt", ".prj"),
    ".gml": (".xsd", ".gfs"),
    ".tif": _OF_TIFF,
    ".tiff": _OF_TIFF,
    ".png": (".pgw", ".pngw"),
}


def sidecars(path: Path) -> list[Path]:
    """Those that exist. A style (.qml) is the user's work, and is not one of them."""
    kind = path.suffix.lower()
    endings = set(_INSTEAD.get(kind, ()))
    for other in (".shp", ".tab"):  # a shapefile's .prj is not that of a CSV with the same stem
        if other != kind and kind != ".shp" and path.with_suffix(other).exists():
            endings -= set(_INSTEAD[other])
    names = [(path.name, one) for one in _ADDED] + [(path.stem, one) for one in sorted(endings)]
    found: list[Path] = []
    for start, ending in names:
        for file in (path.with_name(start + ending), path.with_name(start + ending.upper())):
            if file.exists() and not any(file.samefile(one) for one in found):
                found.append(file)
    return found
