"""The one value that decides a result, in the viewer, the command line and the library."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from kohler_video._errors import SettingsError
from kohler_video.settings.choices import (
    COLOUR_FILTERS,
    CONTRASTS,
    MAX_CLASSES,
    METHODS,
    NEIGHBOURHOODS,
    OBJECTS,
    RENDERINGS,
    SELECTIONS,
    check_choice,
    parse_filter,
)

__all__ = [
    "CHOICES",
    "CONTRASTS",
    "MAX_CLASSES",
    "METHODS",
    "NEIGHBOURHOODS",
    "OBJECTS",
    "RENDERINGS",
    "SELECTIONS",
    "Settings",
]

CHOICES: dict[str, tuple[str | int, ...]] = {
    "method": METHODS,
    "select": SELECTIONS,
    "neighbourhood": NEIGHBOURHOODS,
    "contrast": CONTRASTS,
    "render": RENDERINGS,
    "objects": OBJECTS,
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How pictures are analysed and rendered. The defaults are the paper's.

    Values are checked and normalised on creation, so settings that mean the same are equal.
    Derive new ones with `dataclasses.replace`.

    Attributes:
        classes: Number of grey classes, one more than the number of thresholds.
        method: "linear", "fast" or "direct". They differ in speed only.
        threads: Most threads to use; None leaves the choice to the method.
        select: "paper" for the curve's exact maximum, "robust" for one that specks cannot win.
        stabilise: Hold thresholds steady from frame to frame.
        thresholds: Fixed thresholds. They take the place of `classes` and `select`.
        whole_clip: Choose one set of thresholds from the summed curves of all frames.
        filters: "NAME[:ARG]" strings, applied in order before the curve.
        roi: (x, y, width, height) of the region that decides thresholds and class means.
        neighbourhood: 4, 8, or 6 for a hexagonal grid with odd rows shifted right.
        contrast: "absolute" or "lip" (logarithmic).
        render: "means", "mask", "labels", "colours" or "overlay".
        objects: Whether objects are "light" or "dark", for masks and overlays.
    """

    classes: int = 2
    method: str = "linear"
    threads: int | None = None
    select: str = "paper"
    stabilise: bool = False
    thresholds: tuple[float, ...] | None = None
    whole_clip: bool = False
    filters: tuple[str, ...] = ()
    roi: tuple[int, int, int, int] | None = None
    neighbourhood: int = 4
    contrast: str = "absolute"
    render: str = "means"
    objects: str = "light"

    def __post_init__(self) -> None:
        normal: dict[str, Any] = {
            name: check_choice(name, getattr(self, name), choices)
            for name, choices in CHOICES.items()
        }
        normal["classes"] = _whole("classes", self.classes, 2, MAX_CLASSES)
        normal["filters"] = _filters(self.filters)
        if self.threads is not None:
            normal["threads"] = _whole("threads", self.threads, 1)
        if self.roi is not None:
            normal["roi"] = _roi(self.roi)
        if self.thresholds is not None:
            normal["thresholds"] = _thresholds(self.thresholds)
            normal["classes"] = len(normal["thresholds"]) + 1
        for name, value in normal.items():
            object.__setattr__(self, name, value)
        self._check_behaviour_over_time()

    def _check_behaviour_over_time(self) -> None:
        switches = {"stabilise": self.stabilise, "whole_clip": self.whole_clip}
        for name, value in switches.items():
            if not isinstance(value, bool):
                raise SettingsError(f"{name} must be true or false, not {value!r}")
        switches["fixed thresholds"] = self.thresholds is not None
        chosen = [name for name, value in switches.items() if value]
        if len(chosen) > 1:
            raise SettingsError(f"{' and '.join(chosen)} cannot be combined: choose one")

    @property
    def _specks_can_win(self) -> bool:
        """Whether thresholds come from the paper's maximum."""
        return self.select == "paper" and self.thresholds is None

    @property
    def needs_colour(self) -> bool:
        """Whether the first filter reads colour, so that frames must be decoded with it."""
        return bool(self.filters) and self.filters[0].startswith(COLOUR_FILTERS)


def _whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    raise SettingsError(f"{name} must be a whole number {bounds}, not {value!r}")


def _items(name: str, value: Any, example: str) -> tuple[Any, ...]:
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        raise SettingsError(f"{name} must be a list such as {example}, not {value!r}")
    return tuple(value)


def _roi(value: Any) -> tuple[int, ...]:
    parts = _items("roi", value, "[10, 20, 300, 200]")
    if len(parts) != 4:
        raise SettingsError(f"roi must be four numbers (x, y, width, height), not {len(parts)}")
    least = {"x": 0, "y": 0, "width": 1, "height": 1}
    return tuple(
        _whole(f"the roi's {name}", part, least[name])
        for name, part in zip(least, parts, strict=True)
    )


def _thresholds(value: Any) -> tuple[float, ...]:
    levels = sorted(_level(item) for item in _items("thresholds", value, "[80, 160]"))
    if not 0 < len(levels) < MAX_CLASSES:
        raise SettingsError(f"give from 1 to {MAX_CLASSES - 1} thresholds, not {len(levels)}")
    for lower, upper in pairwise(levels):
        if lower == upper:
            raise SettingsError(f"thresholds must differ, but {lower} is given twice")
    return tuple(levels)


def _level(value: Any) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, Integral):
            return int(value)
        if math.isfinite(level := float(value)):
            return int(level) if level.is_integer() else level
    raise SettingsError(f"thresholds must be finite numbers, not {value!r}")


def _filters(value: Any) -> tuple[str, ...]:
    texts = _items("filters", value, '["median:3"]')
    if not all(isinstance(text, str) for text in texts):
        raise SettingsError(f'filters must be strings such as "median:3", not {value!r}')
    filters = [parse_filter(text) for text in texts]
    for later in filters[1:]:
        if later.name in COLOUR_FILTERS:
            raise SettingsError(f"filter {later.name} turns colour into grey: it must come first")
    return tuple(map(str, filters))
