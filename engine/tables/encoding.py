"""From bytes to text."""

from __future__ import annotations

import codecs

from ..core.errors import InputError

FALLBACK = "cp1252"


def decoded(content: bytes, encoding: str = "") -> tuple[str, str]:
    """The text and its encoding: the one given, the one that it marks, UTF-8, or Windows-1252."""
    start = content[:2000]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    elif not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for candidate in [encoding] if encoding else ["utf-8", FALLBACK, "latin-1"]:
        try:
            return content.decode(candidate).lstrip("\ufeff").rstrip("\x1a\0"), candidate
        except (UnicodeError, LookupError):
            continue
    raise InputError(f'It is not text in the encoding "{encoding}". Save it as UTF-8.')
