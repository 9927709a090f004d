"""Reads the files that settings name: masks, selections and backgrounds. Each is read once."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from kohler_video._errors import SettingsError, SourceError
from kohler_video.analysis.levels import Array, Mask, Regions
from kohler_video.analysis.preparation.borders import Bars
from kohler_video.analysis.preparation.regions import combine_regions, without_bars
from kohler_video.io.frame import Frame
from kohler_video.io.kinds import SELECTION_SUFFIXES
from kohler_video.io.opening import open_source
from kohler_video.settings.shapes import Shape


def read_background(path: str, *, colour: bool) -> Array:
    """Return a still as RGB, but a grey one as grey unless `colour` is needed."""
    return _background(path, colour, _state(path))


@lru_cache(maxsize=2)
def _background(path: str, colour: bool, state: object) -> Array:
    frame = _read(path, "background", True, state)[0]
    rgb = frame.colour
    is_grey = rgb is not None and np.array_equal(rgb[..., 1:], rgb[..., :2])
    return frame.grey if rgb is None or (is_grey and not colour) else rgb


def regions_in(
    size: tuple[int, int], region: tuple[str, ...], exclude: tuple[str, ...], bars: Bars
) -> Regions:
    """Return the same value for each frame of a clip, unless a mask's file changes."""
    states = tuple(map(_state, _files_among(region + exclude)))
    if any(bars):
        return _barred_regions(size, region, exclude, states, bars)
    return _regions(size, region, exclude, states)


@lru_cache(maxsize=2)
def _files_among(shapes: tuple[str, ...]) -> list[str]:
    return [text for text in shapes if Path(text).is_absolute()]


@lru_cache(maxsize=2)
def _regions(
    size: tuple[int, int], region: tuple[str, ...], exclude: tuple[str, ...], states: object
) -> Regions:
    return combine_regions(size, region, exclude, _read_shape_file)


@lru_cache(maxsize=4)
def _barred_regions(
    size: tuple[int, int],
    region: tuple[str, ...],
    exclude: tuple[str, ...],
    states: object,
    bars: Bars,
) -> Regions:
    return without_bars(_regions(size, region, exclude, states), bars)


def _read_shape_file(path: str) -> Mask | list[tuple[str, Shape]]:
    if Path(path).suffix.lower() not in SELECTION_SUFFIXES:
        return _read_mask(path)
    from kohler_video.pipeline.frames.selections import read_selections

    return read_selections(Path(path))


def _read_mask(path: str) -> Mask:
    """What is lighter than the image's darkest grey, and is not transparent, is inside."""
    from kohler_video.io.stills.negatives import is_read_as_negative

    frame, is_lossy = _read(path, "mask", True, _state(path))
    # In grey, a label of 1 in one channel would round to black.
    values = frame.grey if frame.colour is None else frame.colour.max(axis=2)
    if is_read_as_negative(Path(path)):
        values = ~values
    shown = values if frame.mask is None else values[frame.mask]
    darkest, lightest = int(shown.min(initial=values.max())), int(shown.max(initial=0))
    if darkest >= lightest:
        return np.full(values.shape, lightest > 0) if frame.mask is None else frame.mask
    inside: Mask = values > ((darkest + lightest) // 2 if is_lossy else darkest)
    return inside if frame.mask is None else inside & frame.mask


@lru_cache(maxsize=4)
def _read(path: str, role: str, colour: bool, state: object) -> tuple[Frame, bool]:
    """Return the image, and whether its format is a lossy one."""
    try:
        with open_source(Path(path), colour=colour) as source:
            frame = next(source, None)
            if source.damage:
                raise SourceError(f"{path}: {source.damage[0]}")
            if frame is None or not source.still:
                raise SourceError(f"{path}: it is a clip, where one image is needed")
    except SourceError as error:
        raise SettingsError(f"cannot read the {role} {error}") from error
    return frame, Path(path).suffix.lower() in (".jpg", ".jpeg", ".webp", ".avif", ".heic")


def _state(path: str) -> tuple[int, ...] | None:
    """Changes when the file does."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None  # reading it gives the cause
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
