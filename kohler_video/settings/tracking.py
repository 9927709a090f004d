"""The grammar of counting lines and zones."""

import os
import re
from typing import NamedTuple

from kohler_video._errors import SettingsError
from kohler_video.settings.shapes import BORDERS, parse_shape

_NUMBER = r" *([-+]?(?:[0-9]{1,10}(?:\.[0-9]*)?|\.[0-9]+)) *"


class Line(NamedTuple):
    x1: float
    y1: float
    x2: float
    y2: float

    def __str__(self) -> str:
        return ",".join(f"{number:z.3f}".rstrip("0").removesuffix(".") for number in self)


class Zone(NamedTuple):
    """`name` is empty if none was given. `shape` is as `region` takes it."""

    name: str
    shape: str

    def __str__(self) -> str:
        return f"{self.name}={self.shape}" if self.name or "=" in self.shape else self.shape


def parse_line(text: str) -> Line:
    if (match := re.fullmatch(",".join([_NUMBER] * 4), text)) is None:
        raise SettingsError(f"line {text!r}: write its two ends as X1,Y1,X2,Y2")
    line = Line(*(round(float(number), 3) for number in match.groups()))
    if line[:2] == line[2:]:
        raise SettingsError(f"line {text!r} has no length: its two ends are the same point")
    return line


def parse_zone(text: str | os.PathLike[str]) -> Zone:
    """Read ``[NAME=]SHAPE``. A name ends at the first equals sign."""
    name, shape = text.split("=", 1) if isinstance(text, str) and "=" in text else ("", text)
    if (parsed := parse_shape(shape)).kind == BORDERS:
        raise SettingsError(f"{BORDERS} can only be excluded: use exclude, not zone")
    return Zone(name.strip(), str(parsed))
