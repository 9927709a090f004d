"""The grammar of the shapes that `region` and `exclude` take.

Coordinates are in pixels from the image's top left corner, so the first pixel spans 0 to 1.
A pixel belongs to a shape if its centre does.
"""

import os
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from kohler_video._errors import SettingsError

BORDERS = "borders"
IMAGE = "image"
GEOMETRIC = ("rect", "ellipse", "polygon")
GRAMMAR = (
    "rect:X,Y,W,H, ellipse:X,Y,W,H, polygon:X1,Y1,X2,Y2,X3,Y3,..., "
    "grid:ROWSxCOLUMNS:rect|ellipse:X,Y,W,H, a mask image, or ImageJ's .roi or RoiSet.zip"
)
MAX_CELLS = 100_000

_GRID = re.compile(r" *([0-9]{1,9}) *x *([0-9]{1,9}) *: *(rect|ellipse) *:(.*)")
_NUMBER = re.compile(r"[-+]?([0-9]{1,10}(\.[0-9]*)?|\.[0-9]+)")
_MEANT_AS_A_SHAPE = re.compile(r"([a-z]+:)?[-+0-9. ]+(,[-+0-9. ]*)+")


class Shape(NamedTuple):
    """`kind` is one of GEOMETRIC with its `numbers`, IMAGE with its `path`, or BORDERS.

    With a `grid` of rows and columns, the box of a rect or an ellipse is divided into equal cells,
    each with that shape.
    """

    kind: str
    numbers: tuple[float, ...] = ()
    path: str = ""
    grid: tuple[int, int] | None = None

    def __str__(self) -> str:
        if self.kind not in GEOMETRIC:
            return self.path or self.kind
        texts = (f"{number:z.3f}".rstrip("0").removesuffix(".") for number in self.numbers)
        grid = "grid:{}x{}:".format(*self.grid) if self.grid else ""
        return f"{grid}{self.kind}:{','.join(texts)}"


def parse_shape(text: str | os.PathLike[str]) -> Shape:
    """Read a shape. Whatever is not one is the path of a mask or of selections, made absolute."""
    if isinstance(text, str):
        plain = text.strip().lower()
        kind, colon, numbers = plain.partition(":")
        if plain == BORDERS:
            return Shape(BORDERS)
        if colon and kind in GEOMETRIC:
            return Shape(kind, _read_numbers(text, kind, numbers))
        if colon and kind == "grid":
            return _read_grid(text, numbers)
        if plain in ("", *GEOMETRIC) or _MEANT_AS_A_SHAPE.fullmatch(plain):
            raise SettingsError(f"unknown shape {text!r}: write {GRAMMAR}")
    return Shape(IMAGE, path=str(Path(text).absolute()))


def cells_of(shape: Shape) -> list[Shape]:
    """Return a grid's cells in reading order, and any other shape as it is."""
    if shape.grid is None:
        return [shape]
    (rows, columns), (left, top, width, height) = shape.grid, shape.numbers
    # Neighbours must agree on the side between them to the last bit, or a pixel falls in neither.
    xs = [_snapped(left + width * column / columns) for column in range(columns + 1)]
    ys = [_snapped(top + height * row / rows) for row in range(rows + 1)]
    return [
        Shape(shape.kind, (x, y, right - x, bottom - y))
        for y, bottom in pairwise(ys)
        for x, right in pairwise(xs)
    ]


def _snapped(position: float) -> float:
    return round(position * 4096) / 4096


def _read_grid(text: str, rest: str) -> Shape:
    match = _GRID.fullmatch(rest)
    if match is None or not 0 < int(match[1]) * int(match[2]) <= MAX_CELLS:
        raise SettingsError(
            f"shape {text!r}: write a grid of up to {MAX_CELLS:,} cells as ROWSxCOLUMNS, rect or "
            "ellipse, and the whole grid's box, such as grid:8x12:ellipse:10,20,600,400"
        )
    grid, numbers = (int(match[1]), int(match[2])), _read_numbers(text, match[3], match[4])
    if numbers[2] < grid[1] or numbers[3] < grid[0]:
        raise SettingsError(f"shape {text!r}: its cells are smaller than a pixel")
    return Shape(match[3], numbers, grid=grid)


def _read_numbers(text: str, kind: str, listed: str) -> tuple[float, ...]:
    parts = [part.strip() for part in listed.split(",")]
    are_numbers = all(map(_NUMBER.fullmatch, parts))
    numbers = tuple(round(float(part), 3) for part in parts) if are_numbers else ()
    if kind == "polygon" and (len(numbers) < 6 or len(numbers) % 2):
        raise SettingsError(f"shape {text!r}: polygon takes X,Y for each of three or more corners")
    if kind != "polygon" and (len(numbers) != 4 or min(numbers[2:]) <= 0):
        raise SettingsError(f"shape {text!r}: {kind} takes X,Y,W,H, with W and H above 0")
    return numbers
