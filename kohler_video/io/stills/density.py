"""How many pixels a still has to the inch, and whether they are square."""

import warnings
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from PIL import Image

_MOST_OBLONG = 100  # a pixel's width over its height; beyond it, the tag is rubbish
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296
_UNITS_PER_INCH = {2: 1.0, 3: 2.54, 4: 25.4, 5: 25_400.0}  # by TIFF's code: inch, cm, mm, µm
_ONE_PER_METRE = 0.0254  # in pixels per inch


class Density(NamedTuple):
    """Pixels per inch across and down. If not `absolute`, only their ratio is known."""

    across: float
    down: float
    absolute: bool

    def transposed(self) -> "Density":
        return Density(self.down, self.across, self.absolute)

    @property
    def resolution(self) -> tuple[float, float] | None:
        return (self.across, self.down) if self.absolute else None

    @property
    def pixel_aspect(self) -> Fraction:
        return Fraction(self.down / self.across).limit_denominator(1000)


def density_of(pair: Any, units_per_inch: float | None) -> Density | None:
    """Interpret a file's pixels per unit, across and down; None for rubbish."""
    try:
        x, y = (float(n[0] / n[1] if isinstance(n, tuple) else n) for n in pair)
        is_plausible = x > 0 and 1 / _MOST_OBLONG <= y / x <= _MOST_OBLONG
    except (TypeError, ValueError, IndexError, ZeroDivisionError):
        return None
    if not is_plausible:
        return None
    if units_per_inch is None or (x == y == 1 and units_per_inch <= 2.54):
        return Density(x, y, absolute=False)
    return Density(_rounded(x * units_per_inch), _rounded(y * units_per_inch), absolute=True)


def density_of_tags(tags: Mapping[int, Any], units_per_inch: float | None = None) -> Density | None:
    """Read the tags that TIFF and EXIF share. `units_per_inch` applies if they name no unit."""
    unit = _UNITS_PER_INCH.get(tags.get(_RESOLUTION_UNIT, 2), units_per_inch)
    return density_of((tags.get(_X_RESOLUTION), tags.get(_Y_RESOLUTION)), unit)


def exif_density(exif: bytes | None) -> Density | None:
    """Read the resolution from a block of EXIF data."""
    tags = Image.Exif()
    try:
        with warnings.catch_warnings(action="ignore"):
            tags.load(exif or b"")
            return density_of_tags(tags)
    except Exception:  # broken metadata is common, and spoils no pixel
        return None


def _rounded(per_inch: float) -> float:
    """PNG and BMP store whole pixels per metre, which makes 299.9994 of 300 per inch."""
    is_whole = per_inch > 1 and abs(per_inch - round(per_inch)) <= _ONE_PER_METRE
    return float(round(per_inch)) if is_whole else per_inch
