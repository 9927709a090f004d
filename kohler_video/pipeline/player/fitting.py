"""Settings that suit only some sources, and what to change where they do not suit this one."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from kohler_video._errors import SettingsError, SourceError
from kohler_video._frame import origin_of
from kohler_video.io.demo import arena_demo_path, demo_path
from kohler_video.pipeline.player.options import PlaybackOptions, Scene
from kohler_video.settings.changes import for_live_source
from kohler_video.settings.choices import BACKGROUNDS
from kohler_video.settings.presets import PRESETS
from kohler_video.settings.scale import FROM_FILE, NANOMETRES
from kohler_video.settings.shapes import BORDERS
from kohler_video.settings.value import Settings

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source

VIEWER_DEFAULTS = Settings(stabilise=True)
_BEETLES = Settings(**PRESETS["moving"], line=("360,25,360,515",))
_NO_TRACKS = {"track": False, "line": (), "zone": ()}
_REAL_UNIT = re.compile(f"_({'|'.join(NANOMETRES)})2?=")
_MOST_SCENES = 100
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
        in_pixels = (text for text in settings.keep if not _REAL_UNIT.search(text))
        settings = replace(settings, scale=None, keep=tuple(in_pixels))
    if same_size:
        return settings
    borders = (BORDERS,) * (BORDERS in settings.exclude)
    return replace(settings, region=(), exclude=borders, roi=None, expect=None, line=(), zone=())


def moved_to(scene: Scene, options: PlaybackOptions) -> dict[str, Any]:
    """Return the changes of `options` for a source that is opened in the same window."""
    if options.scene.name in ("", scene.name):
        return {"scene": scene}
    return carried_over(scene, options)


def carried_over(scene: Scene, options: PlaybackOptions) -> dict[str, Any]:
    """Return the changes that give a scene its own values back, or set aside another's.

    A demo starts from its own settings. The one that plays unasked gives the user's back, unless
    its own were changed.
    """
    left, settings, scenes = options.scene, options.settings, dict(options.scenes)
    if (demo := _demo_settings(left.name)) and settings.line == demo.line:
        settings = replace(settings, line=())  # the user did not draw it
    if demo != VIEWER_DEFAULTS or settings != demo:
        scenes.pop(left.name, None)
        scenes = dict([*scenes.items(), (left.name, settings)][-_MOST_SCENES:])
    elif scenes:
        name, settings = next(reversed(scenes.items()))
        left = Scene(name)
    changes = {"scene": scene, "scenes": scenes, "set_aside": {}}
    if demo := _demo_settings(scene.name):
        return changes | {"settings": demo}
    if settings.background == "running" and _is_live(left) and not _is_live(scene):
        settings = replace(settings, background="clip")  # a live source had no choice
    if own := values_tied_to_scene(scenes.get(scene.name, VIEWER_DEFAULTS)):
        return changes | {"settings": replace(without_scene(settings), **own)}
    same_size = scene.size is not None and left.size == scene.size
    return changes | {
        "settings": without_scene(settings, same_size=same_size),
        "set_aside": values_tied_to_scene(settings, same_size=same_size),
    }


def _demo_settings(name: str) -> Settings | None:
    with suppress(SourceError):  # an installation without the demos
        return {str(demo_path()): VIEWER_DEFAULTS, str(arena_demo_path()): _BEETLES}.get(name)
    return None


def _is_live(scene: Scene) -> bool:
    return bool(scene.name) and not Path(scene.name).is_absolute()


def remedy_for_kind(settings: Settings, source: Source, frame: Frame) -> Remedy | None:
    """Return what to change if the settings need a file, a clip or a calibration in vain."""
    if settings.scale == FROM_FILE and origin_of(frame).pixel_height is None:
        reason = "This source holds no calibration, so it is measured in pixels."
        return Remedy("Measure in pixels", {"scale": None}, reason)
    if source.still and settings.background in BACKGROUNDS:
        reason = "A single image has no background to find, so none is removed."
        return Remedy("Use no background", _NO_BACKGROUND, reason)
    if source.still and settings.track:
        return Remedy("Do not track", _NO_TRACKS, "A single image has no tracks.")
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
    no_shapes = {"region": (), "exclude": (), "roi": None, "line": (), "zone": ()}
    for remedy in (
        no_background,
        Remedy("Remove the threshold rectangle", {"roi": None}),
        Remedy("Remove the excluded areas", {"exclude": ()}),
        Remedy("Remove the regions", {"region": ()}),
        Remedy("Remove the lines", {"line": ()}),
        Remedy("Remove the zones", {"zone": ()}),
        Remedy("Remove the limits", {"keep": ()}),
        Remedy("Remove all shapes", no_shapes),
        Remedy("Remove shapes and background", no_shapes | _NO_BACKGROUND),
    ):
        if (fewer := replace(settings, **remedy.changes)) != settings and _fits(fewer, frame):
            return remedy
    return None


def _fits(settings: Settings, frame: Frame) -> bool:
    from kohler_video.analysis.stages.analyser import Analyser  # Numba is slow to import
    from kohler_video.pipeline.set_up.setting_files import read_files

    try:
        Analyser(settings, read_files(settings)).process(frame).objects  # noqa: B018
    except SettingsError:
        return False
    return True
