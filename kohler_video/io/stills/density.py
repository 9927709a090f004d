"""How large a still says that its pixels are, and whether they are square."""

import re
from fractions import Fraction
from typing import Any, NamedTuple

from kohler_video._frame import Length
from kohler_video.io.stills.exif import Exif

UNITS_PER_INCH = {"nm": 25.4e6, "um": 25_400.0, "mm": 25.4, "cm": 2.54, "m": 0.0254, "inch": 1.0}

_MOST_OBLONG = 100  # a pixel's width over its height; beyond it, the tag is rubbish
_DESCRIPTION, _X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 270, 282, 283, 296
_PIXEL_SIZE = re.compile(r"pixel size: (\S+) x (\S+) ([numc]?m)")
_TIFF_UNITS = {2: "inch", 3: "cm", 4: "mm", 5: "um"}
_SCREEN_RESOLUTIONS = (72, 96, 144)  # programs write these where they know no better
_FINEST_PRINT = 600  # cameras write 180, 300 or 350 pixels per inch, as advice to a printer


class Density(NamedTuple):
    """Pixels per unit, across and down.

    Attributes:
        unit: One of `UNITS_PER_INCH`; None if only the ratio is known.
        measured: False for a default that says nothing about the scene.
    """

    across: float
    down: float
    unit: str | None
    measured: bool = True

    def transposed(self) -> "Density":
        return self._replace(across=self.down, down=self.across)

    @property
    def resolution(self) -> tuple[float, float] | None:
        if self.unit is None:
            return None
        per_inch = UNITS_PER_INCH[self.unit]
        return _rounded(self.across * per_inch), _rounded(self.down * per_inch)

    @property
    def pixel_aspect(self) -> Fraction:
        across, down = self.resolution or (self.across, self.down)
        return Fraction(down / across).limit_denominator(1000)

    @property
    def pixel_height(self) -> Length | None:
        if self.unit is None or not self.measured:
            return None
        height, unit = 1 / self.down, self.unit
        if unit == "inch":
            height, unit = UNITS_PER_INCH["mm"] / _rounded(self.down), "mm"
        return Length(float(f"{height:.15g}"), unit)  # without the error of inverting twice


def density_of(pair: Any, unit: str | None) -> Density | None:
    """Interpret a calibration in pixels per unit, across and down; None for rubbish."""
    try:
        x, y = (n[0] / float(n[1]) if isinstance(n, tuple) else float(n) for n in pair)
        is_plausible = x > 0 and 1 / _MOST_OBLONG <= y / x <= _MOST_OBLONG
    except (TypeError, ValueError, IndexError, ZeroDivisionError):
        return None
    return Density(x, y, unit) if is_plausible else None


def print_density(pair: Any, unit: str | None, is_photograph: bool = False) -> Density | None:
    """Interpret a resolution for printing, which is a calibration unless it is a usual default."""
    density = density_of(pair, unit)
    if density is None or unit not in ("inch", "cm"):
        return density
    if density.across == density.down == 1:
        return density._replace(unit=None)
    per_inch = density.down * UNITS_PER_INCH[unit]
    # JPEG stores whole pixels per centimetre.
    is_screen = any(abs(per_inch - usual) < 1 for usual in _SCREEN_RESOLUTIONS)
    is_default = is_screen or (is_photograph and per_inch <= _FINEST_PRINT)
    return density._replace(measured=not (is_default and density.across == density.down))


def density_of_tags(exif: Exif, unit: str | None = None) -> Density | None:
    """Read the tags that TIFF and EXIF share. `unit` overrules theirs."""
    pair = exif.shared.get(_X_RESOLUTION), exif.shared.get(_Y_RESOLUTION)
    unit = unit or _TIFF_UNITS.get(exif.shared.get(_RESOLUTION_UNIT, 2))
    stated = print_density(pair, unit, exif.is_photograph)
    return as_described(stated, exif.shared.get(_DESCRIPTION))


def describe_pixel(height: Length, aspect: Fraction) -> str:
    """A still's description. Its resolution alone is rounded, and may pass for a screen's."""
    return f"pixel size: {height.value * aspect:.15g} x {height.value:.15g} {height.unit}"


def as_described(stated: Density | None, description: object) -> Density | None:
    """Follow `describe_pixel`, unless another program has since changed the resolution."""
    size = _PIXEL_SIZE.fullmatch(str(description))
    exact = size and density_of([(1, side) for side in size.group(1, 2)], size[3])
    if exact and stated and stated.resolution and exact.resolution:
        return exact if 0.99 < stated.resolution[1] / exact.resolution[1] < 1.01 else stated
    return exact or stated


def _rounded(per_inch: float) -> float:
    """PNG and BMP store whole pixels per metre, which makes 299.9994 of 300 per inch."""
    is_whole = per_inch > 1 and abs(per_inch - round(per_inch)) <= UNITS_PER_INCH["m"]
    return float(round(per_inch)) if is_whole else per_inch
