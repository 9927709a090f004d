"""The grammar of `scale`: the height of a pixel, with its unit."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from kohler_video._errors import SettingsError

FROM_FILE = "file"
NANOMETRES = {"nm": 1, "um": 10**3, "mm": 10**6, "cm": 10**7, "m": 10**9}  # in each unit

_LENGTH = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?) *([a-z]+)")


class PixelSize(NamedTuple):
    """A pixel's sides, in one of the units of `NANOMETRES`."""

    width: float
    height: float
    unit: str


def parse_scale(text: object) -> tuple[float, str] | None:
    """Return the height of a pixel and its unit, or None for the file's own calibration."""
    plain = re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", str(text).strip().lower())
    if plain == FROM_FILE:
        return None
    match = _LENGTH.fullmatch(plain)
    if match is None or match[2] not in NANOMETRES or not 0 < float(match[1]) < 1e99:
        raise SettingsError(
            f"scale must be the height of a pixel with its unit ({', '.join(NANOMETRES)}), such as "
            f"0.05mm, or {FROM_FILE}, not {text!r}"
        )
    return float(match[1]), match[2]


def scaled_columns(unit: str) -> dict[str, int]:
    """Return the columns that a scale adds to the object table, each with its power of the unit."""
    names = f"x_{unit}", f"y_{unit}", f"area_{unit}2", f"major_axis_{unit}", f"minor_axis_{unit}"
    return dict(zip(names, (1, 1, 2, 1, 1), strict=True))


def conversions(unit: str, to: str) -> dict[str, float]:
    """Return the factor that takes each of those columns to another unit."""
    ratio = NANOMETRES[unit] / NANOMETRES[to]
    return {name: ratio**power for name, power in scaled_columns(unit).items()}


def unit_of(columns: Iterable[str]) -> str | None:
    """Return the unit of a table's scaled columns, if it has any."""
    return next((name[2:] for name in columns if name.startswith("x_")), None)
