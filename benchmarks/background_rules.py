"""Switches off one rule of the background models, to show what it is worth."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

# For each rule, the constants of the package that switch it off.
RULES: dict[str, dict[str, float]] = {
    "colour": {"model._COLOUR_WEIGHT": 0.0},
    "surviving texture": {"illumination._SURVIVING": 0.0},
    "gentle steps": {"illumination._GENTLE_STEP": 0.0},
    "bands": {"illumination._LEAST_BAND": 0.0},
    "camera motion": {"camera_motion._FEWEST_EDGES": 1e9},
    "deviation": {"comparison._DEVIATION_WEIGHT": 0.0},
    "sharp or clear": {"comparison._SHARP": -1.0},
    "ghosts": {"comparison._GHOST": 1e9, "comparison._DOUBTFUL": 1e9},
    "large blobs": {"comparison._LARGE": 1.0, "comparison._LARGEST_HIDDEN": 1.0},
    "shadows": {"comparison._SHADOW": 0.0},
    "gaps": {"comparison._GAP": 0.0, "comparison._GAP_IN_COLOUR": 0.0, "comparison._SEAM": 0.0},
    "swaying": {"comparison._SMALL": 0},
    "quiet moments": {"estimation._QUIETEST": 48},
    "one light": {"estimation._UNUSUAL_ENERGY": 0},
}


@contextmanager
def without(rule: str | None) -> Iterator[None]:
    with ExitStack() as patches:
        for name, value in RULES[rule].items() if rule else ():
            target = f"kohler_video.analysis.preparation.background.{name}"
            patches.enter_context(patch(target, value))
        yield
