"""The size of a pixel, as microscopes and their programs write it into a TIFF."""

from contextlib import suppress
from typing import Any

from kohler_video.io.stills.density import UNITS_PER_INCH, Density, density_of, density_of_tags
from kohler_video.io.stills.exif import exif_of_page

# Each spelling of a unit, as a multiple of one of ours. ImageJ escapes what is not ASCII.
_UNITS = {
    spelling: meaning
    for meaning, spellings in {
        (1e-3, "nm"): "pm",
        (0.1, "nm"): "å \\u00c5 \\u212b angstrom angstroms",
        (1, "nm"): "nm nanometer nanometers nanometre nanometres",
        (1, "um"): "um µm μm \\u00b5m \\u03bcm micron microns micrometer micrometers micrometre",
        (1, "mm"): "mm millimeter millimeters millimetre millimetres",
        (1, "cm"): "cm centimeter centimeters centimetre centimetres",
        (1, "m"): "m meter meters metre metres",
        (1e3, "m"): "km",
        (1, "inch"): "in inch inches",
    }.items()
    for spelling in spellings.split()
}
_ZEISS_WIDTH = 1024  # the image's width for which a Zeiss SEM states its pixel size


def density_of_page(header: Any, stated: Density | None) -> Density | None:
    """Prefer what the stack's metadata or a microscope states to the resolution tags."""
    if stated:
        return stated
    for read in (_imagej, _fei, _zeiss_sem, _tvips, _olympus):
        with suppress(Exception):  # the tag is absent, or malformed
            if density := read(header):
                return density
    return density_of_tags(exif_of_page(header))


def density_of_size(width: Any, height: Any, unit: str, height_unit: str = "") -> Density | None:
    """Interpret a pixel's width and height; None if either is missing, or its unit unknown."""
    try:
        x_factor, x_unit = _UNITS[unit.strip().lower()]
        y_factor, y_unit = _UNITS[(height_unit or unit).strip().lower()]
        x_factor *= UNITS_PER_INCH[y_unit] / UNITS_PER_INCH[x_unit]
        return density_of((1 / (float(width) * x_factor), 1 / (float(height) * y_factor)), y_unit)
    except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError):
        return None


def density_of_metres(width: float, height: float) -> Density | None:
    """For formats that know only metres, in which a table would show nothing but zeros."""
    unit, per_metre = ("nm", 1e9) if height < 1e-7 else ("um", 1e6)
    return density_of_size(width * per_metre, height * per_metre, unit)


def _imagej(header: Any) -> Density | None:
    said = header.parent.imagej_metadata
    if said["unit"] == "inch":  # ImageJ keeps any opened image's resolution, even a default
        return density_of_tags(exif_of_page(header), "inch")
    sizes = (below / above for above, below in map(header.tags.valueof, (282, 283)))
    return density_of_size(next(sizes), next(sizes), said["unit"], said.get("yunit", ""))


def _fei(header: Any) -> Density | None:
    scan = header.parent.fei_metadata["Scan"]
    return density_of_metres(float(scan["PixelWidth"]), float(scan["PixelHeight"]))


def _zeiss_sem(header: Any) -> Density | None:
    said = header.parent.sem_metadata
    if stated := said.get("ap_image_pixel_size"):
        return density_of_size(stated[1], *stated[1:])
    size = said[""][3] * _ZEISS_WIDTH / header.imagewidth
    return density_of_metres(size, size)


def _tvips(header: Any) -> Density | None:
    said = header.parent.tvips_metadata
    return density_of_size(said["PixelSizeX"], said["PixelSizeY"], "nm")


def _olympus(header: Any) -> Density | None:
    said = header.parent.sis_metadata
    is_unset = said["pixelsizey"] == 1
    return None if is_unset else density_of_metres(said["pixelsizex"], said["pixelsizey"])
