"""Reads the files that settings name: masks, selections and backgrounds. Each is read once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video._errors import SettingsError, SourceError
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.stages.background import SubtractBackground, planes_of
from kohler_video.analysis.stages.preparation import FindRegions, ShapeFiles
from kohler_video.analysis.stages.stage import Learnt, Stage
from kohler_video.analysis.stages.tracking import LinkTracks
from kohler_video.io.kinds import SELECTION_SUFFIXES
from kohler_video.io.source import Source, sampling
from kohler_video.settings.choices import BACKGROUNDS
from kohler_video.settings.tracking import parse_zone
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.preparation.background.fixed import Background
    from kohler_video.settings.shapes import Shape


def read_files(settings: Settings, given: Learnt | None = None) -> dict[type[Stage], Any]:
    """Add to `given` what the files hold for each stage: the same value, until a file changes."""
    learnt = dict(given or {})
    if paths := _files_among(settings.region + settings.exclude):
        learnt[FindRegions] = _shape_files(paths, tuple(map(_state, paths)))
    if paths := _files_among(tuple(parse_zone(text).shape for text in settings.zone)):
        learnt[LinkTracks] = _shape_files(paths, tuple(map(_state, paths)))
    path = settings.background
    if path is not None and path not in BACKGROUNDS and SubtractBackground not in learnt:
        learnt[SubtractBackground] = _background(
            path, settings.filters[: settings.needs_colour], _state(path)
        )
    return learnt


@lru_cache(maxsize=2)
def _background(path: str, colour_filter: tuple[str, ...], state: object) -> Array | Background:
    """Return a clip's model, or a still as RGB: as grey if it is so and no filter needs colour."""
    with _opened(path, "background") as source:
        if not source.still:
            from kohler_video.analysis.preparation.background.fixed import FixedBackground
            from kohler_video.pipeline.set_up.sampling import sample_clip

            settings = Settings(background=path, filters=colour_filter)
            with sampling(source):
                samples = sample_clip(source, partial(planes_of, settings=settings), lambda _: None)
            return FixedBackground(samples)
        frame = _only_frame(source)
    rgb = frame.colour
    is_grey = rgb is not None and np.array_equal(rgb[..., 1:], rgb[..., :2])
    return frame.grey if rgb is None or (is_grey and not colour_filter) else rgb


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

    with _opened(path, "mask") as source:
        frame = _only_frame(source)
    is_lossy = Path(path).suffix.lower() in (".jpg", ".jpeg", ".webp", ".avif", ".heic")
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


@contextmanager
def _opened(path: str, role: str) -> Iterator[Source]:
    """Refuses a file in which any damage was met."""
    from kohler_video.io.opening import open_source  # the decoders are slow to import

    try:
        with open_source(Path(path), colour=True) as source:
            yield source
            if source.damage:
                raise SourceError(f"{path}: {source.damage[0]}")
    except SourceError as error:
        raise SettingsError(f"cannot read the {role} {error}") from error


def _only_frame(source: Source) -> Frame:
    if (frame := next(source, None)) is None or not source.still:
        fault = source.damage[0] if source.damage else "it is a clip, where one image is needed"
        raise SourceError(f"{source.path}: {fault}")
    return frame


def _state(path: str) -> tuple[int, ...] | None:
    """Changes when the file does."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None  # reading it gives the cause
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns
