"""Names and numbers typed into a parameter, where a comma can mean three things."""

from __future__ import annotations

import math
import re

from ..core.errors import InputError
from ..core.progress import Progress

_THOUSANDS_OR_DECIMAL = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def typed_number(text: str) -> float:
    """A number typed with either decimal mark, or NaN if the text is no number."""
    text = text.strip().replace("−", "-")
    if _THOUSANDS_OR_DECIMAL.fullmatch(text):
        raise InputError(
            f'"{text}" could be {text.replace(",", "")} or {text.replace(",", ".")}. Type it '
            "without the comma."
        )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def typed_list(text: str, label: str, progress: Progress) -> list[float]:
    """Such as "10, 12.5, 15", "10,12.5,15" or "10; 12,5; 15"."""
    items = text.split(";") if ";" in text else re.split(r"[,\s]+", text)
    values = [typed_number(item) for item in items if item.strip()]
    bare_comma = ";" not in text and re.search(r"\d,\d", text)
    grouped = bare_comma and re.search(r",0\d|\d,?\s+\d", text)
    if grouped or not all(map(math.isfinite, values)):
        raise InputError(
            f'"{label}" is "{text}". Type numbers such as 10, 12.5, 1500: a decimal point, no '
            "thousands separator, and a comma and a space between them."
        )
    is_pair = re.fullmatch(r"\d+,\d+", text)
    if is_pair and (values[1] < values[0] or _THOUSANDS_OR_DECIMAL.fullmatch(text)):
        progress.warn(
            f'"{label}" was read as two numbers, {values[0]:g} and {values[1]:g}. For one '
            "number, type it without the comma."
        )
    return values


def typed_names(text: str) -> list[str]:
    """Split by commas or semicolons, without the spaces around them."""
    return [name.strip() for name in re.split("[,;]", text) if name.strip()]
