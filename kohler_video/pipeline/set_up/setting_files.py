"""Reads the files that settings name: masks, selections and backgrounds. Each is read once."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video._errors import SettingsError, SourceError
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.stages.background import SubtractBackground
from kohler_video.analysis.stages.preparation import FindRegions, ShapeFiles
from kohler_video.analysis.stages.stage import Learnt, Stage
from kohler_video.analysis.stages.tracking import LinkTracks
from kohler_video.io.kinds import SELECTION_SUFFIXES
from kohler_video.settings.choices import BACKGROUNDS
from kohler_video.settings.tracking import parse_zone

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.settings.shapes import Shape
    from kohler_video.settings.value import Settings


def read_files(settings: Settings, given: Learnt | None = None) -> dict[type[Stage], Any]:
    """Add to `given` what the files hold for each stage: the same value, until a file changes."""
    learnt = dict(given or {})
    if paths := _files_among(settings.region + settings.exclude):
        learnt[FindRegions] = _shape_files(paths, tuple(map(_state, paths)))
    if paths := _files_among(tuple(parse_zone(text).shape for text in settings.zone)):
        learnt[LinkTracks] = _shape_files(paths, tuple(map(_state, paths)))
    path = settings.background
    if path is not None and path not in BACKGROUNDS and SubtractBackground not in learnt:
        learnt[SubtractBackground] = _background(path, settings.needs_colour, _state(path))
    return learnt


@lru_cache(maxsize=2)
def _background(path: str, colour: bool, state: object) -> Array:
    """Return a still as RGB, but a grey one as grey unless `colour` is needed."""
    frame = _read(path, "background", state)[0]
    rgb = frame.colour
    is_grey = rgb is not None and np.array_equal(rgb[..., 1:], rgb[..., :2])
    return frame.grey if rgb is None or (is_grey and not colour) else rgb


@lru_cache(maxsize=2)
def _files_among(shapes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(text for text in shapes if Path(text).is_absolute())


@lru_cache(maxsize=2)
def _shape_files(paths: tuple[str, ...], states: object) -> ShapeFiles:
    return ShapeFiles({path: _read_shape_file(path) for path in paths})


def _read_shape_file(path: str) -> Mask | list[tuple[str, Shape]]:
    if Path(path).suffix.lower() not in SELECTION_SUFFIXES:
        return _read_mask(path)
    from kohler_video.pipeline.set_up.selections import read_selections

    return read_selections(Path(path))


def _read_mask(path: str) -> Mask:
    """What is lighter than the image's darkest grey, and is not transparent, is inside."""
    from kohler_video.io.stills.negatives import is_read_as_negative

    frame, is_lossy = _read(path, "mask", _state(path))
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
def _read(path: str, role: str, state: object) -> tuple[Frame, bool]:
    """Return the image, and whether its format is a lossy one."""
    from kohler_video.io.opening import open_source  # the decoders are slow to import

    try:
        with open_source(Path(path), colour=True) as source:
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
