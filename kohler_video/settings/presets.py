"""Ordinary settings to start from, for each kind of scene. Files store the values, not the name."""

from collections.abc import Collection
from typing import Any

from kohler_video.settings.changes import for_live_source, settings_from_values
from kohler_video.settings.choices import AUTO, check_choice
from kohler_video.settings.value import DEFAULTS, Settings

PRESETS: dict[str, dict[str, Any]] = {
    "page": {
        "filters": ("flatten",),
        "select": "robust",
        "objects": "dark",
        "render": "inverse-mask",
    },
    "particles": {
        "filters": ("gaussian:1", "flatten"),
        "select": "robust",
        "fill_holes": True,
        "split": True,
        "min_area": AUTO,
        "render": "overlay",
    },
    "moving": {
        "background": "clip",
        "select": "robust",
        "fill_holes": True,
        "split": True,
        "min_area": AUTO,
        "render": "overlay",
    },
}


def preset_values(name: str, *, live: bool = False) -> dict[str, Any]:
    """Return a preset's settings by name. A `live` source cannot be read twice."""
    values = PRESETS[str(check_choice("preset", name, tuple(PRESETS)))]
    return values | (for_live_source(Settings(**values)) if live else {})


def with_preset(
    name: str, given: Settings | None, *, live: bool = False, stated: Collection[str] = ()
) -> Settings:
    """Return `given` with the preset's values for its defaults, unless a file `stated` those."""
    given = given or Settings()
    values = preset_values(name, live=live)
    if given.thresholds is not None:
        del values["select"]
    unset = [key for key in values if key not in stated and getattr(given, key) == DEFAULTS[key]]
    return settings_from_values({key: values[key] for key in unset}, given)
