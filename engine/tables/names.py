"""Matching names that people spell in different ways."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

#: Usual column names, simplified, the most telling first.
USUAL = {
    "hole": "holeid bhid dhid ddh drillhole borehole boreholeid hole holeno holename sondaje "
    "taladro pozo sondage furo well wellid id name",
    # The names of x and y pair up in order.
    "x": "xcollar collarx easting east xcoord xcoo xlocation estex este utme utmx coordx "
    "rechtswert eastings midx x longitude lon long lng",
    "y": "ycollar collary northing north ycoord ycoo ylocation nortey norte utmn utmy coordy "
    "hochwert northings midy y latitude lat lat lat",
    "z": "z zcollar collarz midz elevation elev rl zcoord zlocation cotaz cota altitude",
    "length": "maxdepth totaldepth finaldepth eoh td depth length profundidad longitud",
    "at": "at depth md distance dist from desde profundidad",
    "azimuth": "azimuth az azi azim azm azimut bearing brg",
    "dip": "dip inclination incl inc inclinacion buzamiento plunge",
    "from": "from depthfrom fromdepth mfrom desde de top start von",
    "to": "to depthto todepth mto hasta ate bottom base end bis",
    "code": "code lithology litho lith lithcode rock rocktype litologia lithotype seam",
}


def _simplified(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"[^a-z0-9]", "", re.sub(r"[\s_(\[]+(m|ft|deg|°)[)\]]?\s*$", "", letters))


def guess_column(role: str, columns: Sequence[str]) -> str:
    """
    >>> guess_column("hole", ["x", "HOLE-ID"]), guess_column("from", ["From (m)", "To (m)"])
    ('HOLE-ID', 'From (m)')
    """
    simplified = {_simplified(column): column for column in reversed(columns)}
    return next((simplified[name] for name in USUAL[role].split() if name in simplified), "")


def guess_plan_columns(columns: Sequence[str]) -> tuple[str, str]:
    """The columns of x and y, or empty names.

    x and y as a pair, so that Y for yttrium is not taken for a coordinate.

    >>> guess_plan_columns(["XCOO", "YCOO", "Y"])
    ('XCOO', 'YCOO')
    """
    simplified = {_simplified(column): column for column in reversed(columns)}
    pairs = zip(USUAL["x"].split(), USUAL["y"].split())
    return next(
        ((simplified[x], simplified[y]) for x, y in pairs if x in simplified and y in simplified),
        ("", ""),
    )


def label_text(value: object) -> str:
    """A code or an id as text, with 7.0 as "7"; empty for NULL."""
    if isinstance(value, float):
        value = None if value != value else int(value) if value.is_integer() else value
    return "" if value is None else str(value).strip()


def matching_key(value: object) -> str:
    """Equal for ids that differ only in case, spaces, or being stored as a number.

    >>> {matching_key(one) for one in (7, 7.0, " 007", "7.0")}, matching_key("onpe 01")
    ({'7'}, 'ONPE01')
    """
    text = re.sub(r"\s", "", label_text(value)).upper()
    whole = re.fullmatch(r"0*(\d+)(\.0+)?", text)
    return whole[1] if whole else text


def plain_name(text: str, taken: set[str]) -> str:
    """A new name of ASCII letters, digits and underscores, which is added to taken."""
    ascii_only = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9]+", "_", ascii_only).strip("_")
    name = name if name[:1].isalpha() else f"v{name}"
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def names_degrees(column: str) -> bool:
    """Whether a coordinate column is called longitude or latitude."""
    return column.casefold().startswith(("lon", "lng", "lat"))
