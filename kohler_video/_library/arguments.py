"""Turns what users pass to the exported functions into arrays and Settings."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video._frame import Frame
from kohler_video.analysis.levels import PreparedImage, as_array, both
from kohler_video.analysis.preparation.pillow_images import from_pillow
from kohler_video.analysis.stages.background import SubtractBackground, frame_of
from kohler_video.analysis.stages.preparation import number_levels
from kohler_video.pipeline.set_up.setting_files import read_files
from kohler_video.settings.changes import settings_from_values
from kohler_video.settings.choices import BACKGROUNDS
from kohler_video.settings.presets import with_preset
from kohler_video.settings.value import DECLARATIONS, Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kohler_video.analysis.stages.stage import Learnt

# Stands in the settings for a background that was given as an array.
_ARRAY = "<array>"


def prepare_image(image: ArrayLike, mask: ArrayLike | None, settings: Settings) -> PreparedImage:
    """Prepare an image for its curve, with no stage before that."""
    return number_levels(*as_array(*_without_pillow(image, mask, settings)), settings)


def as_frame(image: ArrayLike, mask: ArrayLike | None, settings: Settings) -> Frame:
    """A caller's images have no numbers, so each is a new frame 0."""
    values, valid = as_array(*_without_pillow(image, mask, settings))
    if settings.background and not settings.needs_colour:
        return replace(frame_of(values), mask=valid)
    return Frame(0, 0.0, values, values if settings.needs_colour else None, valid)


def given_background(settings: Settings, image: ArrayLike | None) -> Learnt:
    """Return the `image` from `read_options`, as if it had been read from a file."""
    if image is None:
        return {}
    return {SubtractBackground: as_array(*_without_pillow(own_copy(image), None, settings))[0]}


def learnt_without_source(settings: Settings, background: ArrayLike | None) -> Learnt:
    """Return what the stages are given where there is no clip to learn from."""
    if settings.background in BACKGROUNDS:
        raise SettingsError(
            f"background {settings.background} needs a whole clip: use segment_source or analyse"
        )
    return read_files(settings, given_background(settings, background))


def own_copy(image: ArrayLike) -> ArrayLike:
    """Return pixels that the caller cannot change any more."""
    if type(image) is np.ndarray and image.dtype.kind == "u":
        # On AMD Zen, memcpy is ten times slower at some distances between source and copy.
        copy: ArrayLike = image | 0
        return copy
    return image if _is_pillow(image) else np.array(image, subok=True)


def read_options(
    base: Settings | None, preset: str | None, options: dict[str, Any], *, live: bool = False
) -> tuple[Settings, Any]:
    """Return the keywords laid over `base`, and the background if it was given as an array."""
    if base is not None and not isinstance(base, Settings):
        raise TypeError(f"settings must be a Settings, not {base!r}; load_settings reads files")
    if preset is not None:
        base = _with_preset(preset, base, live=live)
    background = options.get("background")
    if not (isinstance(background, np.ndarray | list) or _is_pillow(background)):
        return overlaid(base, options), None
    return overlaid(base, options | {"background": _ARRAY}), background


def overlaid(base: Settings | None, options: dict[str, Any]) -> Settings:
    if base is not None and not options:
        return base
    if _can_be_cached(options):
        return _overlaid_once(base, **options)
    return _overlaid(base, **options)


def _overlaid(base: Settings | None, /, **options: Any) -> Settings:
    if unknown := options.keys() - DECLARATIONS.keys():
        raise TypeError(f"unknown option {min(unknown)!r}: choose from {', '.join(DECLARATIONS)}")
    return settings_from_values(options, base)


# On a small frame, checking the options afresh would take a tenth of the time.
_overlaid_once = lru_cache(maxsize=64, typed=True)(_overlaid)
_with_preset = lru_cache(maxsize=16)(with_preset)


def _can_be_cached(options: dict[str, Any]) -> bool:
    """Paths depend on the working folder, and other values may be mutable."""
    return all(
        isinstance(value, str | int)
        and not (name in DECLARATIONS and DECLARATIONS[name].names_files)
        for name, value in options.items()
    )


def _is_pillow(image: object) -> bool:
    return hasattr(image, "getbands")


def _without_pillow(
    image: ArrayLike, mask: ArrayLike | None, settings: Settings
) -> tuple[ArrayLike, ArrayLike | None]:
    if not _is_pillow(image):
        return image, mask
    values, opaque = from_pillow(image, colour=settings.needs_colour)
    return values, mask if opaque is None else both(as_array(values, mask)[1], opaque)
