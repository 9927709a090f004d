"""The grammar of the shapes that `region` and `exclude` take.

Coordinates are in pixels from the picture's top left corner, so the first pixel spans 0 to 1.
A pixel belongs to a shape if its centre does.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

from kohler_video._errors import SettingsError

BORDERS = "borders"
PICTURE = "picture"
GEOMETRIC = ("rect", "ellipse", "polygon")
GRAMMAR = "rect:X,Y,W,H, ellipse:X,Y,W,H, polygon:X1,Y1,X2,Y2,X3,Y3,... or a mask picture"

_NUMBER = re.compile(r"[-+]?([0-9]{1,10}(\.[0-9]*)?|\.[0-9]+)")
_MEANT_AS_A_SHAPE = re.compile(r"([a-z]+:)?[-+0-9. ]+(,[-+0-9. ]*)+")


class Shape(NamedTuple):
    """`kind` is one of GEOMETRIC with its `numbers`, PICTURE with its `path`, or BORDERS."""

    kind: str
    numbers: tuple[float, ...] = ()
    path: str = ""

    def __str__(self) -> str:
        if self.kind not in GEOMETRIC:
            return self.path or self.kind
        texts = (f"{number:z.3f}".rstrip("0").removesuffix(".") for number in self.numbers)
        return f"{self.kind}:{','.join(texts)}"


def parse_shape(text: str | os.PathLike[str]) -> Shape:
    """Read a shape. Whatever is not one is the path of a mask picture, and is made absolute."""
    if isinstance(text, str):
        plain = text.strip().lower()
        kind, colon, numbers = plain.partition(":")
        if plain == BORDERS:
            return Shape(BORDERS)
        if colon and kind in GEOMETRIC:
            return Shape(kind, _read_numbers(text, kind, numbers))
        if plain in ("", *GEOMETRIC) or _MEANT_AS_A_SHAPE.fullmatch(plain):
            raise SettingsError(f"unknown shape {text!r}: write {GRAMMAR}")
    return Shape(PICTURE, path=str(Path(text).absolute()))


def _read_numbers(text: str, kind: str, listed: str) -> tuple[float, ...]:
    parts = [part.strip() for part in listed.split(",")]
    are_numbers = all(map(_NUMBER.fullmatch, parts))
    numbers = tuple(round(float(part), 3) for part in parts) if are_numbers else ()
    if kind == "polygon" and (len(numbers) < 6 or len(numbers) % 2):
        raise SettingsError(f"shape {text!r}: polygon takes X,Y for each of three or more corners")
    if kind != "polygon" and (len(numbers) != 4 or min(numbers[2:]) <= 0):
        raise SettingsError(f"shape {text!r}: {kind} takes X,Y,W,H, with W and H above 0")
    return numbers
