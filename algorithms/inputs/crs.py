"""The projected coordinate system that distances are measured in."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsLineString

from ...engine.core.errors import InputError
from ...engine.space.samples import like_degrees, seem_degrees
from ...engine.tables.names import names_degrees
from ...engine.tables.units import FOOT, length_factor, length_name
from ..formats.gdal_calls import meters_per_unit
from ..framework.run import Run
from ..framework.stubs import ProjectionError

_WIDEST_UTM_DEGREES = 6
_DISTORTING = ("merc", "webmerc", "eqc")
#: The meters in the units of elevations. Beside a grid in links or yards they seldom follow it.
_USUAL = (1.0, FOOT.size)


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    if not crs.isValid():
        return "a local grid without a CRS"
    return (
        f"{crs.description()} ({crs.authid()})"
        if crs.authid()
        else str(crs.toProj() or crs.description() or "a custom CRS")
    )


def stated_meters(crs: QgsCoordinateReferenceSystem) -> float | None:
    """The meters in the unit of lengths and elevations that go with a CRS; None without one."""
    if not crs.isValid():
        return None
    return 1.0 if crs.isGeographic() else meters_per_unit(crs)


def distorts(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether lengths and areas in it are far from those on the ground."""
    return bool(crs.isValid() and (crs.isGeographic() or crs.projectionAcronym() in _DISTORTING))


def transform_between(
    run: Run, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem, name: str
) -> QgsCoordinateTransform | None:
    """The transform from one CRS to another, or None where coordinates stay as they are."""
    if source.isValid() != target.isValid():
        run.progress.warn(
            f'Only one of "{name}" and the main input has a CRS, so both are taken to share '
            "the same coordinates."
        )
    if not source.isValid() or not target.isValid() or source == target:
        return None
    return QgsCoordinateTransform(source, target, run.context.transformContext())


def reprojected(
    run: Run,
    points: np.ndarray,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    name: str,
) -> np.ndarray:
    """(n, 2 or 3) points in the target CRS. NaN stays NaN.

    Z has the unit of x and y, or is in meters beside degrees, and is converted with them.
    """
    transform, known = transform_between(run, source, target, name), np.isfinite(points[:, 0])
    if transform is None or not known.any():
        return points
    line = QgsLineString(points[known, 0].tolist(), points[known, 1].tolist())
    result = points.copy()
    try:
        line.transform(transform)
        result[known, :2] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2)
    except ProjectionError:
        result[known] = np.nan
    if not np.isfinite(result[known, :2]).all():
        raise projection_error(name, source, target)
    if np.isfinite(result[:, 2:]).any() and not target.isGeographic():
        result[:, 2] *= height_factor(run, source, target, name)
    return result


def height_factor(
    run: Run, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem, name: str
) -> float:
    """From the unit of one grid to that of another, with a warning where they differ."""
    old, new = stated_meters(source) or 1.0, meters_per_unit(target)
    if length_factor(old, new) != 1:
        run.progress.warn(
            f'The elevations of "{name}" are taken to be in {length_name(old)}, as its CRS '
            f"implies, and are converted to {length_name(new)}."
        )
    return length_factor(old, new)


def true_north(
    run: Run,
    points: np.ndarray,
    source: QgsCoordinateReferenceSystem,
    grid: QgsCoordinateReferenceSystem,
    name: str,
) -> np.ndarray:
    """For (n, 2) points, the azimuth in the grid of the north of their own CRS."""
    step = [0, 1e-5 if source.isGeographic() else 1]
    east, north = (
        reprojected(run, points + step, source, grid, name)
        - reprojected(run, points, source, grid, name)
    ).T
    return np.degrees(np.arctan2(east, north))


def degrees_crs(
    run: Run, crs: QgsCoordinateReferenceSystem, x: str, points: np.ndarray
) -> QgsCoordinateReferenceSystem:
    """The CRS of points from the column x: the one given, unless they are longitudes."""
    if crs.isGeographic() or not names_degrees(x) or not like_degrees(points).all():
        return crs
    if crs.isValid():
        run.progress.warn(
            f"Longitude and latitude were taken as WGS 84, and projected to {crs_name(crs)}. If "
            "they have another datum, give its CRS in degrees."
        )
    else:
        run.progress.note("Longitude and latitude were taken as WGS 84.")
    return QgsCoordinateReferenceSystem("EPSG:4326")


def projection_error(
    name: str, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> InputError:
    return InputError(
        f'"{name}" cannot be projected from {crs_name(source)} to {crs_name(target)}. Check that '
        "its CRS is set correctly."
    )


def is_undefined(crs: QgsCoordinateReferenceSystem) -> bool:
    """A GeoPackage says so where it has none, which QGIS may take for degrees."""
    return bool(crs.description().startswith("Undefined"))


def true_crs(
    run: Run, crs: QgsCoordinateReferenceSystem, points: np.ndarray, name: str
) -> QgsCoordinateReferenceSystem:
    """Some formats cannot say that they have no CRS, and claim degrees instead."""
    if is_undefined(crs):
        return QgsCoordinateReferenceSystem()
    plausible = like_degrees(points)
    if crs.isValid() and crs.isGeographic() and plausible.sum() < 0.9 * len(plausible):
        run.progress.warn(
            f'"{name}" is marked as {crs_name(crs)}, but its coordinates are not degrees, so they '
            "are taken as a local grid. Set its true CRS if it has one."
        )
        return QgsCoordinateReferenceSystem()
    return crs


def working_crs(
    run: Run,
    crs: QgsCoordinateReferenceSystem,
    points: np.ndarray,
    name: str,
    chosen: QgsCoordinateReferenceSystem | None,
) -> QgsCoordinateReferenceSystem:
    """The one chosen by the user; else the layer's own, unless that distorts distances."""
    has_heights = bool(np.isfinite(points[:, 2:]).any())
    points = points[np.isfinite(points[:, 0]), :2]

    if chosen is not None and chosen.isValid():
        if chosen.isGeographic():
            raise InputError("The CRS to compute in must be projected, not in degrees.")
    elif distorts(crs) and len(points):
        geographic = QgsCoordinateReferenceSystem("EPSG:4326")
        chosen = _local_projection(reprojected(run, points, crs, geographic, name))
        run.progress.warn(
            f'Layer "{name}" is in {crs_name(crs)}, which distorts distances, so it is projected. '
            "Cell sizes, lags and ranges are in meters."
        )
    else:
        chosen = crs
        if seem_degrees(points):
            run.progress.warn(
                f'If the coordinates of "{name}" are degrees, set its CRS to one in degrees, '
                "and run again."
            )
    unit = f", in {_unit_of(chosen)}" if chosen.isValid() else ""
    run.progress.note(f"Distances are computed in {crs_name(chosen)}{unit}.")
    if has_heights and all(length_factor(meters_per_unit(chosen), one) != 1 for one in _USUAL):
        run.progress.warn(
            f'The elevations of "{name}" are taken to be in {_unit_of(chosen)}, as x and y are. If '
            "they are not, export the layer in a CRS that has their unit."
        )
    return chosen


def _unit_of(crs: QgsCoordinateReferenceSystem) -> str:
    meters = meters_per_unit(crs)
    return "meters" if meters == 1 else length_name(meters)


def _local_projection(degrees: np.ndarray) -> QgsCoordinateReferenceSystem:
    """The UTM zone of the points, or an equal-area projection around them if they span more."""
    turn = np.exp(1j * np.radians(degrees[:, 0]))
    longitude, latitude = float(np.degrees(np.angle(turn.mean()))), float(np.median(degrees[:, 1]))
    width = np.ptp(np.percentile(np.degrees(np.angle(turn / turn.mean())), [5, 95]))
    if width <= _WIDEST_UTM_DEGREES and abs(latitude) < 80:
        longitude += float(np.median(np.degrees(np.angle(turn / turn.mean()))))
        zone = int((longitude + 180) // 6) % 60 + 1
        return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}")
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=laea +lat_0={latitude:.0f} +lon_0={longitude:.0f} +datum=WGS84 +units=m +no_defs"
    )
