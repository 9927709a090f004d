"""The window's presets: those of the commands, and the paper's defaults."""

from typing import Any

from kohler_video.pipeline.player.fitting import VIEWER_DEFAULTS
from kohler_video.settings.declaration import Step
from kohler_video.settings.presets import PRESETS, preset_values
from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings

PLAIN = "plain"
_KEPT_STEPS = Step.REGIONS, Step.TRACKS
_TIPS = {
    "page": "Dark ink on unevenly lit paper",
    "particles": "Count cells, colonies or grains",
    "moving": "Whatever moves before a fixed camera. For one image, it asks for the empty scene",
    PLAIN: "The paper's method: the highest contrast, held steady from frame to frame",
}
# Each entry's name, with its tip.
STARTS = {name: _TIPS.get(name, f"The settings of --preset {name}") for name in (*PRESETS, PLAIN)}
# What one goes on to change does not make it another preset.
_DEFINING = {name for values in PRESETS.values() for name in values}
_DEFINING -= {"render", "objects", "min_area"}


def values_for(start: str, *, live: bool) -> dict[str, Any]:
    """Return every setting but the speed, the tracks, and what is said about this very scene."""
    values = vars(VIEWER_DEFAULTS) if start == PLAIN else preset_values(start, live=live)
    return {
        name: values.get(name, DEFAULTS[name])
        for name, rules in DECLARATIONS.items()
        if not (rules.step in _KEPT_STEPS or rules.only_speed or name in ("scale", "expect"))
    }


def start_of(settings: Settings) -> str | None:
    """Return the entry whose steps are in force, with any kind of background."""
    present = vars(settings) | {"background": settings.background and "clip"}
    for start in STARTS:
        values = values_for(start, live=False)
        if all(present[name] == values[name] for name in _DEFINING & values.keys()):
            return start
    return None
