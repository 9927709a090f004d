"""Settings that suit only some sources, and what to change where they do not suit this one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from kohler_video._errors import SettingsError
from kohler_video._frame import origin_of
from kohler_video.settings.changes import for_live_source
from kohler_video.settings.choices import BACKGROUNDS
from kohler_video.settings.scale import FROM_FILE
from kohler_video.settings.shapes import BORDERS

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.player.options import PlaybackOptions, Scene
    from kohler_video.settings.value import Settings

_NO_BACKGROUND = {"background": None, "change": "any"}


class Remedy(NamedTuple):
    """A change of settings that makes them fit."""

    action: str  # the label of a button
    changes: dict[str, Any]
    reason: str = ""  # what to say when it is made unasked


def values_tied_to_scene(settings: Settings, *, same_size: bool = False) -> dict[str, Any]:
    """Return the settings that `without_scene` takes out, by name."""
    general = vars(without_scene(settings, same_size=same_size))
    return {name: value for name, value in vars(settings).items() if value != general[name]}


def without_scene(settings: Settings, *, same_size: bool = False) -> Settings:
    """Return `settings` without what was made for the images of one source.

    Images of the `same_size` are likely to be from the same rig, and keep the shapes and the
    expected number. Not so the scale: nothing in the image would show that it is wrong.
    """
    if settings.background not in BACKGROUNDS:
        settings = replace(settings, background=None, change="any")
    if settings.scale != FROM_FILE:
        settings = replace(settings, scale=None)
    if same_size:
        return settings
    borders = (BORDERS,) * (BORDERS in settings.exclude)
    return replace(settings, region=(), exclude=borders, roi=None, expect=None)


def moved_to(scene: Scene, options: PlaybackOptions) -> dict[str, Any]:
    """Return the changes of `options` that set aside what was made for another scene."""
    if options.scene.name in ("", scene.name):
        return {"scene": scene}
    settings, same_size = options.settings, options.scene.size == scene.size
    return {
        "scene": scene,
        "settings": without_scene(settings, same_size=same_size),
        "set_aside": options.set_aside | values_tied_to_scene(settings, same_size=same_size),
    }


def remedy_for_kind(settings: Settings, source: Source, frame: Frame) -> Remedy | None:
    """Return what to change if the settings need a file, a clip or a calibration in vain."""
    if settings.scale == FROM_FILE and origin_of(frame).pixel_height is None:
        reason = "This source holds no calibration, so it is measured in pixels."
        return Remedy("Measure in pixels", {"scale": None}, reason)
    if source.still and settings.background in BACKGROUNDS:
        reason = "A single image has no background to find, so none is removed."
        return Remedy("Use no background", _NO_BACKGROUND, reason)
    changes = for_live_source(settings) if source.live else {}
    if "background" in changes:
        reason = "A live source has no whole clip, so the background is a running one."
        return Remedy("Use the running background", changes, reason)
    if changes:
        reason = "A live source has no whole clip, so the thresholds are held steady instead."
        return Remedy("Use steady thresholds", changes, reason)
    return None


def find_remedy(settings: Settings, source: Source, frame: Frame) -> Remedy | None:
    """Return the least that must be taken out of `settings` for `frame` to be analysed."""
    if remedy := remedy_for_kind(settings, source, frame):
        return remedy
    no_background = Remedy("Use no background", _NO_BACKGROUND)
    settings = replace(settings, whole_clip=False)
    if settings.background in BACKGROUNDS:  # which cannot be tried on one frame
        settings = replace(settings, background=None, change="any")
        if _fits(settings, frame):
            return no_background
    no_shapes = {"region": (), "exclude": (), "roi": None}
    for remedy in (
        no_background,
        Remedy("Remove the threshold rectangle", {"roi": None}),
        Remedy("Remove the excluded areas", {"exclude": ()}),
        Remedy("Remove the regions", {"region": ()}),
        Remedy("Remove all regions", no_shapes),
        Remedy("Remove regions and background", no_shapes | _NO_BACKGROUND),
    ):
        if (fewer := replace(settings, **remedy.changes)) != settings and _fits(fewer, frame):
            return remedy
    return None


def _fits(settings: Settings, frame: Frame) -> bool:
    from kohler_video.analysis.stages.analyser import Analyser  # Numba is slow to import
    from kohler_video.pipeline.set_up.setting_files import read_files

    try:
        Analyser(settings, read_files(settings)).prepare(frame)
    except SettingsError:
        return False
    return True
