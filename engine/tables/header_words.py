"""The words by which the lines of a laboratory's header are known."""

from __future__ import annotations

import re

from .names import USUAL
from .numbers import is_value, means_missing

LIMITS = re.compile(
    r"(lower |upper |method )?(l\.?o\.?[dqr]\.?|[lmu]?dl|lld"
    r"|([lu]?det(ection|\.)?|reporting)( limits?| level)?|limits?( of \w+)?)( ?\(.*\))?:?",
    re.IGNORECASE,
)
METHODS = re.compile(r"(analy\w+ |lab )?(method|scheme|technique)( code)?s?:?", re.IGNORECASE)
LABELS = re.compile(r"(analyte|element|parameter|unit)s?( symbol| name)?:?", re.IGNORECASE)
REMARK = re.compile(r"comments?:.*", re.IGNORECASE)
AFTER_BLOCK = re.compile(rf"(sample|hole|type)\D*|{REMARK.pattern}", re.IGNORECASE)
FORMULA = re.compile(r"[A-Z][a-z]?(\d?O\d?)?")
USUAL_NAMES = {name for names in USUAL.values() for name in names.split()}


def is_text(cell: str) -> bool:
    # "Na" is sodium and "Nd" neodymium, although "NA" and "nd" mean missing.
    return cell in ("Na", "Nd") or not (is_value(cell) or means_missing(cell))
