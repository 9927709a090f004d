"""Makes frames of a TIFF's planes: which of them are read, at what times, and what they mix."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from kohler_video.io.stills.pages import (
    NoSuchChannel,
    list_channels,
    mixed_channels_note,
    numbered_channels,
)
from kohler_video.io.stills.tiff_headers import PageAddress
from kohler_video.io.stills.tiff_pixels import GREY_MODELS, has_alpha, makes_an_image, stated_model
from kohler_video.io.stills.tiff_stack import SERIES, Plane, Stack

_AXIS_NAMES = {
    SERIES: "separate images",
    "T": "time points",
    "Z": "slices",
    "R": "positions",
    "P": "positions",
    "M": "tiles",
    "E": "wavelengths",
    "H": "lifetimes",
    "A": "angles",
}


def first_page(planes: list[Plane]) -> PageAddress:
    return next(plane.page for plane in planes if plane.page is not None)


def choose_channel(
    stack: Stack, planes: list[Plane], channel: int | None
) -> tuple[list[Plane], tuple[str, ...], str | None]:
    """Return the planes to read, the names of all channels, and a note if those are mixed."""
    with first_page(planes).loaded() as page:
        header = page.keyframe
    count = stack.channel_count
    is_grey = stated_model(header) in GREY_MODELS
    has_several = header.samplesperpixel > 1 and not has_alpha(header)
    in_samples = count == 1 and (stack.samples_are_channels or (is_grey and has_several))
    if in_samples:
        count = header.samplesperpixel
    if count == 1:
        return planes, (), None
    stated = [" ".join(str(name).split()) for name in stack.facts_about(planes[0]).channels]
    names = numbered_channels(count)
    if len(stated) == count:
        names = tuple(name or number for name, number in zip(stated, names, strict=True))
    if channel is not None:
        if channel >= count:
            raise NoSuchChannel(channel, names)
        if in_samples:
            return [plane._replace(sample=channel) for plane in planes], names, None
        return [plane for plane in planes if plane.position.get("C") == channel], names, None
    if in_samples and makes_an_image(header):
        how = "only the first is read" if is_grey else "they are read as one colour image"
        return planes, names, f"it has {list_channels(names)}, and {how}; choose with --channel"
    if in_samples and stack.samples_are_channels:
        planes = [plane._replace(sample=sample) for plane in planes for sample in range(count)]
    return planes, names, mixed_channels_note(names)


def notes_on_mixing(planes: list[Plane]) -> Iterator[str]:
    """Name the axes, other than the channel, that the frames run through together."""
    varying = _varying_axes(planes)
    named = [f"{size} {_AXIS_NAMES[axis]}" for axis, size in varying.items() if axis in _AXIS_NAMES]
    if len(named) > 1:
        yield f"{' and '.join(named)} are mixed as frames, in the order stored"
    elif named and len(varying) > 1:
        yield f"{named[0]} are mixed with other planes as frames, in the order stored"


def times_of(stack: Stack, planes: list[Plane]) -> list[float] | None:
    """Return each plane's seconds since the first: its own, or else by the frame interval.

    None if the file gives no times, or if they would run backwards in this order.
    """
    for times in (_own_times(stack, planes), _times_by_interval(stack, planes)):
        rising = all(earlier <= later for earlier, later in pairwise(times))
        if times and rising and 0 < times[-1] - times[0] < math.inf:
            return [round(time - times[0], 9) for time in times]
    return None


def time_points_of(planes: list[Plane]) -> list[int] | None:
    """Count the time points in order. The slices and channels of one share its number."""
    if "T" in _varying_axes(planes):
        points = [plane.position.get("T", 0) for plane in planes]
    else:  # each image is one, with all of its channels
        numbers: dict[object, int] = {}
        places = ((*(i for axis, i in p.position.items() if axis != "C"), p.depth) for p in planes)
        points = [numbers.setdefault(place, len(numbers)) for place in places]
    is_rising = all(earlier <= later for earlier, later in pairwise(points))
    return [point - points[0] for point in points] if is_rising else None


def has_times(stack: Stack, planes: list[Plane]) -> bool:
    """Whether the file gives the planes different times, in whatever order."""
    return len({*_own_times(stack, planes)}) > 1 or len({*_times_by_interval(stack, planes)}) > 1


def _own_times(stack: Stack, planes: list[Plane]) -> Sequence[float]:
    times = []
    for plane in planes:
        time_of = stack.facts_about(plane).time_of
        if time_of is None:
            return ()
        try:
            times.append(time_of(plane.position, plane.page))
        except (LookupError, TypeError, ValueError, AttributeError, OSError):
            return ()
    return times


def _times_by_interval(stack: Stack, planes: list[Plane]) -> Sequence[float]:
    varying = _varying_axes(planes).keys() - {SERIES}
    # ImageJ calls the planes of a plain stack slices, even where they are a time series.
    axis = next(iter(varying)) if len(varying) == 1 and _is_plain(stack) else "T"
    return [(stack.facts_about(p).interval or 0) * p.position.get(axis, 0) for p in planes]


def _is_plain(stack: Stack) -> bool:
    file = first_page(stack.planes).file
    return bool(file.is_imagej and not file.is_ome)


def _varying_axes(planes: list[Plane]) -> dict[str, int]:
    axes = dict.fromkeys(axis for plane in planes for axis in plane.position if axis != "C")
    sizes = {axis: len({plane.position.get(axis, 0) for plane in planes}) for axis in axes}
    return {axis: size for axis, size in sizes.items() if size > 1}
