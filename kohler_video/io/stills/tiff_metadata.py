"""What microscopy programs write into a TIFF about its times, its channels and its pixel size."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from kohler_video.io.stills.density import Density
from kohler_video.io.stills.tiff_calibration import density_of_metres, density_of_size

Position = Mapping[str, int]  # a plane's index along each axis, by tifffile's letter for it

_SECONDS = {
    unit: seconds
    for seconds, units in {
        1e-9: "ns nsec",
        1e-6: "us usec µs μs µsec \\u00b5s microsecond microseconds",
        1e-3: "ms msec millisecond milliseconds",
        1.0: "s sec secs second seconds",
        60.0: "m min mins minute minutes",
        3600.0: "h hr hrs hour hours",
        86400.0: "d day days",
    }.items()
    for unit in units.split()
}


class StackFacts(NamedTuple):
    """What a file says about one of its series.

    Attributes:
        channels: Their names.
        interval: Seconds between time points.
        time_of: A plane's own time in seconds, from its position and page. It may raise.
        density: The size of its pixels.
        times_note: Why the interval may not be the true one.
    """

    channels: Sequence[str] = ()
    interval: float | None = None
    time_of: Callable[[Position, Any], float] | None = None
    density: Density | None = None
    times_note: str | None = None


def facts_of(file: Any, kind: str) -> Iterator[StackFacts]:
    """Yield the facts about each series of a tifffile `kind`, as far as they can be read."""
    # Metadata is often incomplete or malformed, which spoils no pixel.
    with suppress(Exception):
        if kind == "ome":
            images = ElementTree.fromstring(file.ome_metadata).iterfind("{*}Image/{*}Pixels")
            yield from (_ome(each) for each in images if each.find("{*}TiffData") is not None)
        elif kind in _READERS:
            yield _READERS[kind](file)


def notes_on_values(file: Any) -> Iterator[str]:
    """ImageJ stores signed images as unsigned ones, with a straight line that leads back."""
    said = file.imagej_metadata or {}
    if said.get("cf") == 0 and (line := (said.get("c0", 0), said.get("c1", 1))) != (0, 1):
        yield "the stored grey levels are read; ImageJ shows value = {} + grey x {}".format(*line)


def no_data_of(header: Any) -> float | None:
    """Read the value with which GDAL marks unmeasured pixels."""
    try:
        return float(header.tags.valueof("GDAL_NODATA").strip("\0").replace(",", "."))
    except (AttributeError, ValueError):
        return None


def _imagej(file: Any) -> StackFacts:
    said = file.imagej_metadata
    labels = said.get("Labels") or ()
    count = said.get("channels", 1)
    names = labels if len(labels) == count else ()  # otherwise they name planes
    if said.get("finterval"):
        return StackFacts(names, said["finterval"] * _SECONDS[said.get("tunit", "s").lower()])
    if not (fps := said.get("fps")):
        return StackFacts(names)
    note = f"its {fps:g} fps may be only ImageJ's playback speed; if so, give the true --rate"
    return StackFacts(names, 1 / fps, times_note=note)


def _ome(pixels: ElementTree.Element) -> StackFacts:
    def seconds(element: ElementTree.Element, key: str) -> float:
        return float(element.get(key, 0)) * _SECONDS[element.get(f"{key}Unit", "s")]

    times = {
        tuple(int(plane.get(f"The{axis}", 0)) for axis in "TZC"): seconds(plane, "DeltaT")
        for plane in pixels.iterfind("{*}Plane[@DeltaT]")
    }
    return StackFacts(
        [channel.get("Name", "") for channel in pixels.iterfind("{*}Channel")],
        seconds(pixels, "TimeIncrement"),
        lambda position, _: times[tuple(position.get(axis, 0) for axis in "TZC")],
        density_of_size(
            pixels.get("PhysicalSizeX"),
            pixels.get("PhysicalSizeY", pixels.get("PhysicalSizeX")),
            pixels.get("PhysicalSizeXUnit", "um"),
            pixels.get("PhysicalSizeYUnit", "um") if pixels.get("PhysicalSizeY") else "",
        ),
    )


def _micro_manager(file: Any) -> StackFacts:
    def elapsed(_: Position, page: Any) -> float:
        with page.loaded() as loaded:
            said = loaded.tags.valueof("MicroManagerMetadata")
        return float(said["ElapsedTime-ms"]) / 1000

    summary = file.micromanager_metadata["Summary"]
    interval = float(summary.get("Interval_ms", 0)) / 1000
    return StackFacts(summary.get("ChNames", ()), interval, elapsed)


def _metamorph(file: Any) -> StackFacts:
    said = file.stk_metadata
    times = said["TimeCreated"] / 1000  # since midnight
    if (dates := said.get("DatetimeCreated")) is not None:
        times = (dates - dates[0]) / np.timedelta64(1, "s")
    size = [said.get(key) for key in ("XCalibration", "YCalibration", "CalibrationUnits")]
    return StackFacts(
        time_of=lambda position, _: float(times[sum(position.values())]),
        density=density_of_size(*size) if said.get("SpatialCalibration") else None,
    )


def _zeiss(file: Any) -> StackFacts:
    said = file.lsm_metadata
    return StackFacts(
        said.get("ChannelColors", {}).get("ColorNames", ()),
        said.get("TimeIntervall"),
        lambda position, _: float(said["TimeStamps"][position["T"]]),
        density_of_metres(said.get("VoxelSizeX", 0), said.get("VoxelSizeY", 0)),
    )


_READERS = {
    "imagej": _imagej,
    "mmstack": _micro_manager,
    "ndtiff": _micro_manager,
    "stk": _metamorph,
    "lsm": _zeiss,
}
