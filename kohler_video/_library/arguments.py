"""Turns what users pass to the exported functions into arrays and Settings."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import PreparedImage, as_array, both
from kohler_video.analysis.preparation.pillow_images import from_pillow
from kohler_video.io.frame import Frame
from kohler_video.pipeline.frames.preparation import prepare
from kohler_video.pipeline.frames.static_scene import StaticScene, frame_of, read_scene
from kohler_video.pipeline.frames.step_memory import Recall
from kohler_video.settings.changes import settings_from_values
from kohler_video.settings.choices import BACKGROUNDS
from kohler_video.settings.presets import with_preset
from kohler_video.settings.value import DECLARATIONS, Settings

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from kohler_video.pipeline.frames.memory import ClipMemory, Learnt

# Stands in the settings for a background that was given as an array.
_ARRAY = "<array>"


def prepare_image(image: ArrayLike, mask: ArrayLike | None, settings: Settings) -> PreparedImage:
    """Prepare one image that stands alone."""
    return prepare(*_without_pillow(image, mask, settings), settings, Recall())


def prepare_next(
    image: ArrayLike, mask: ArrayLike | None, settings: Settings, memory: ClipMemory
) -> tuple[PreparedImage, Recall]:
    """Prepare the next of a caller's images. They have no numbers, so each is a new frame 0."""
    values, mask = as_array(*_without_pillow(image, mask, settings))
    frame = frame_of(values) if settings.background and not settings.needs_colour else None
    recall = memory.take(frame or Frame(0, 0.0, values))
    return prepare(frame.grey if frame else values, mask, settings, recall), recall


def given_scene(settings: Settings, scene: ArrayLike | None) -> Learnt:
    """Return the image of the empty scene, as if it had been learnt from a clip.

    `scene` comes from `read_options`.
    """
    if settings.background is None:
        return {}
    if scene is not None:
        return {StaticScene: as_array(*_without_pillow(own_copy(scene), None, settings))[0]}
    if settings.background in BACKGROUNDS:
        raise SettingsError(
            f"background {settings.background} needs a whole clip: use segment_source"
        )
    return {StaticScene: read_scene(settings)}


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
    scene = options.get("background")
    if not (isinstance(scene, np.ndarray | list) or _is_pillow(scene)):
        return overlaid(base, options), None
    return overlaid(base, options | {"background": _ARRAY}), scene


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
