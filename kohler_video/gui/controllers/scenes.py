"""The "Start from" menu: ordinary settings and a view for each kind of scene."""

from typing import Any, NamedTuple

from kohler_video.settings.declaration import Step
from kohler_video.settings.value import DECLARATIONS, DEFAULTS


class ScenePreset(NamedTuple):
    """An entry of the menu. `values` are the settings that differ from the paper's."""

    title: str
    tip: str
    view: str
    values: dict[str, Any]


SCENES = {
    "paper": ScenePreset(
        "The paper's &defaults", "The highest contrast, and nothing else", "segmented", {}
    ),
    "page": ScenePreset(
        "A &page",
        "Dark ink on unevenly lit paper",
        "segmented",
        # Once the ground is white, the mean grey of faint ink can hardly be seen.
        {"filters": ("flatten",), "select": "robust", "objects": "dark", "render": "mask"},
    ),
    "fluorescence": ScenePreset(
        "&Fluorescence",
        "Bright cells or spots on a dark ground",
        "objects",
        {
            "filters": ("flatten",),
            "select": "robust",
            "fill_holes": True,
            "min_area": 10,
            "render": "overlay",
        },
    ),
    "motion": ScenePreset(
        "&Moving objects",
        "Whatever moves before a fixed camera. For one picture, it asks for the empty scene.",
        "objects",
        {
            "background": "clip",
            "select": "robust",
            "fill_holes": True,
            "min_area": 30,
            "render": "overlay",
        },
    ),
}


def values_for(scene: ScenePreset) -> dict[str, Any]:
    """Return every setting but the regions and the speed, which do not depend on the scene."""
    return {
        name: scene.values.get(name, DEFAULTS[name])
        for name, rules in DECLARATIONS.items()
        if rules.step is not Step.REGIONS and not rules.only_speed
    }
