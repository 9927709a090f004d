"""Deriving settings from others, and telling which of them a result depends on."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from kohler_video._errors import SettingsError
from kohler_video.settings.declaration import Step
from kohler_video.settings.tracking import parse_zone
from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings


def settings_from_values(values: dict[str, Any], base: Settings | None = None) -> Settings:
    """Lay explicitly given values over `base`, whose conflicting values give way to them."""
    merged = dict(DEFAULTS if base is None else vars(base))
    if values.get("stabilise") or values.get("whole_clip") or values.get("thresholds") is not None:
        merged.update(stabilise=False, whole_clip=False, thresholds=None)
    if "select" in values or values.get("classes", merged["classes"]) != merged["classes"]:
        merged.update(thresholds=None)
    if "background" in values and values["background"] is None:
        merged.update(change="any")
    if values.get("track") is False:
        if values.get("line") or values.get("zone"):
            raise SettingsError("a line or a zone needs tracks, but track is turned off")
        merged.update(line=(), zone=())
    if values.get("thresholds") is not None and values.get("select") == "robust":
        raise SettingsError("select robust and fixed thresholds cannot be combined: choose one")
    return check_classes(Settings(**merged | values), values)


def check_classes(settings: Settings, values: dict[str, Any]) -> Settings:
    """Return `settings`, unless their fixed thresholds overruled the classes in `values`."""
    if values.get("classes", settings.classes) != settings.classes:
        raise SettingsError(
            f"classes is {values['classes']}, but the fixed thresholds make {settings.classes}"
        )
    return settings


@lru_cache(maxsize=32)
def deciding_thresholds(settings: Settings) -> Settings:
    """Return `settings` with all that cannot move a threshold at its default."""
    idle = {
        name: DEFAULTS[name]
        for name, rules in DECLARATIONS.items()
        if rules.only_speed or rules.step in (Step.OBJECTS, Step.TRACKS, Step.RENDERING)
    }
    if any(text.startswith("flatten") for text in settings.filters):
        idle["objects"] = object_side(settings)
    return replace(settings, change=counted_change(settings), **idle)


def object_side(settings: Settings) -> str:
    """Return whether objects are "light" or "dark" in the image that is thresholded.

    With a background they are what changed, which is light unless a filter inverts it.
    """
    if settings.background is None:
        return settings.objects
    return "dark" if settings.filters.count("invert") % 2 else "light"


def selection_rule(settings: Settings) -> str:
    """Return how thresholds are chosen.

    A background's image has no noise, and no speck in it is lighter than a clear object. So the
    curve's own maximum is robust there.
    """
    return settings.select if settings.background is None else "paper"


def counted_change(settings: Settings) -> str:
    """Return which differences from a background count. Dark objects are darker than it."""
    asks_for_dark = settings.objects == "dark" and object_side(settings) == "light"
    return "darker" if settings.change == "any" and asks_for_dark else settings.change


def for_live_source(settings: Settings) -> dict[str, Any]:
    """Return the changes that replace what needs a whole file by what needs only the past."""
    changes: dict[str, Any] = {"background": "running"} if settings.background == "clip" else {}
    return changes | ({"stabilise": True} if settings.whole_clip else {})


def without_first_pass(settings: Settings) -> Settings:
    """Return `settings` without what needs a whole file."""
    if settings.background == "clip":
        settings = replace(settings, background=None, change="any")
    return replace(settings, whole_clip=False)


def files_named(settings: Settings) -> list[Path]:
    """Return the background and mask images that the analysis will read."""
    zones = (parse_zone(text).shape for text in settings.zone)
    texts = settings.background, *settings.region, *settings.exclude, *zones
    return [Path(text) for text in texts if text and Path(text).is_absolute()]
