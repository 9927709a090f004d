"""Sorts file names as a person would: 2 before 10, 0.25 before 0.5, and -1 before 0."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

# Several points make a date or a version, whose parts are whole numbers.
_NUMBER = re.compile(r"(?<![\d.,])\d+[.,]\d+(?![.,]?\d)|(?<=\D[.,])\d+[.,]\d+(?![.,]?\d)|\d+")
_POINT = re.compile("[.,]")


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """Case does not matter, nor does the suffix. What a point or a minus means is told from all."""
    names = {path: _folded(f"{path.parent.as_posix()}/{path.stem}") for path in sorted(paths)}
    numbers = [(name[: n.start()], n[0]) for name in names.values() for n in _NUMBER.finditer(name)]
    # A hyphen is a minus only where other names have a number in its place.
    starts = {before.removesuffix("+") for before, _ in numbers}
    # Page 1.10 follows 1.9, and differs from 1.1. No series of decimals holds both.
    seen = {before + _POINT.sub(".", number) for before, number in numbers}
    tenths = (text[:-2] for text in seen if text.endswith(".10"))
    counts_after_point = any(f"{whole}9" in seen or f"{whole}1" in seen for whole in tenths)

    def key(path: Path) -> list[tuple[tuple[str, ...], Decimal, int]]:
        name, parts, end = names[path], [], 0
        for found in _NUMBER.finditer(name):
            text, before = name[end : found.start()], name[: found.start()]
            whole, _, part = _POINT.sub(".", found[0]).partition(".")
            value = Decimal(whole if counts_after_point else f"{whole}.{part}")
            if text.endswith("-") and before[:-1] in starts:
                text, value = text[:-1], value.copy_negate()
            count = int(part or -1) if counts_after_point else 0
            parts.append((tuple(text.removesuffix("+").split("/")), value, count))
            end = found.end()
        return [*parts, (tuple(name[end:].split("/")), Decimal("-Infinity"), 0)]

    return sorted(names, key=key)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
