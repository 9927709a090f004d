"""The grammar of counting lines and zones, and the columns that tracks have in real units."""

import os
import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from kohler_video._errors import SettingsError
from kohler_video.settings.scale import NANOMETRES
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


def directions_of(line: Line) -> tuple[str, str]:
    """Return the two ways across a line: towards smaller coordinates, and towards larger ones."""
    is_upright = abs(line.y2 - line.y1) > abs(line.x2 - line.x1)
    return ("left", "right") if is_upright else ("up", "down")


def zones_of(texts: Iterable[str]) -> list[Zone]:
    """Return the zones with a name for each, or refuse names that would give two columns one."""
    zones: dict[str, str] = {}
    taken = {"duration_s", "moving_s"}.union(*map(scaled_track_columns, NANOMETRES))
    for number, (given, shape) in enumerate(map(parse_zone, texts), 1):
        if (name := given or f"zone_{number}") in zones:
            raise SettingsError(f"two zones are named {name!r}: give each its own name")
        if f"{name}_s" in taken:
            raise SettingsError(f"a zone cannot be named {name!r}: tracks have a column {name}_s")
        zones[name] = shape
    return [Zone(*zone) for zone in zones.items()]


def scaled_track_columns(unit: str) -> dict[str, int]:
    """Return the columns that a scale adds to the table of tracks, each with its power of it."""
    names = (
        f"distance_{unit} displacement_{unit} mean_speed_{unit}_s max_speed_{unit}_s "
        f"mean_area_{unit}2"
    )
    return dict(zip(names.split(), (1, 1, 1, 1, 2), strict=True))


def track_conversions(unit: str, to: str) -> dict[str, float]:
    """Return the factor that takes each of those, and an object's speed, to another unit."""
    powers = scaled_track_columns(unit) | {f"speed_{unit}_s": 1}
    return {name: (NANOMETRES[unit] / NANOMETRES[to]) ** power for name, power in powers.items()}


def summary_unit(header: Collection[str]) -> str | None:
    """Return the unit of a table of tracks, if it has one."""
    return next((unit for unit in NANOMETRES if f"distance_{unit}" in header), None)
