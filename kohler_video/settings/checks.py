"""Checks of single settings. Each returns the value in its normal form, or a SettingsError."""

import math
import os
from collections.abc import Callable, Iterable
from itertools import pairwise
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from kohler_video._errors import SettingsError
from kohler_video.settings.choices import (
    AUTO,
    BACKGROUNDS,
    COLOUR_FILTERS,
    MAX_CLASSES,
    parse_filter,
)
from kohler_video.settings.scale import FROM_FILE, parse_scale
from kohler_video.settings.shapes import BORDERS, parse_shape


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise SettingsError(f"{name} must be true or false, not {value!r}")
    return value


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    raise SettingsError(f"{name} must be a whole number {bounds}, not {value!r}")


def least_area(name: str, value: Any) -> int | str:
    if isinstance(value, str) and value != AUTO:
        raise SettingsError(f"{name} must be a whole number of pixels, or {AUTO}, not {value!r}")
    return AUTO if isinstance(value, str) else whole(name, value, 0)


def scale(name: str, value: Any) -> str:
    if (length := parse_scale(value)) is None:
        return FROM_FILE
    return repr(length[0]).removesuffix(".0") + length[1]


def roi(name: str, value: Any) -> tuple[int, ...]:
    parts = _items(name, value, "[10, 20, 300, 200]")
    if len(parts) != 4:
        raise SettingsError(f"roi must be four numbers (x, y, width, height), not {len(parts)}")
    least = {"x": 0, "y": 0, "width": 1, "height": 1}
    return tuple(
        whole(f"the roi's {side}", part, least[side])
        for side, part in zip(least, parts, strict=True)
    )


def thresholds(name: str, value: Any) -> tuple[float, ...]:
    levels = sorted(_level(item) for item in _items(name, value, "[80, 160]"))
    if not 0 < len(levels) < MAX_CLASSES:
        raise SettingsError(f"give from 1 to {MAX_CLASSES - 1} thresholds, not {len(levels)}")
    for lower, upper in pairwise(levels):
        if lower == upper:
            raise SettingsError(f"thresholds must differ, but {lower} is given twice")
    return tuple(levels)


def filters(name: str, value: Any) -> tuple[str, ...]:
    texts = _items(name, value, '["median:3"]')
    if not all(isinstance(text, str) for text in texts):
        raise SettingsError(f'filters must be strings such as "median:3", not {value!r}')
    steps = [parse_filter(text) for text in texts]
    for later in steps[1:]:
        if later.name in COLOUR_FILTERS:
            raise SettingsError(f"filter {later.name} turns colour into grey: it must come first")
    if sum(step.name == "flatten" for step in steps) > 1:
        raise SettingsError("filter flatten is given twice: once removes the uneven light")
    return tuple(map(str, steps))


def background(name: str, value: Any) -> str:
    if isinstance(value, str) and value in BACKGROUNDS:
        return value
    if not isinstance(value, str | os.PathLike) or value == "":
        raise SettingsError(f"{name} must be clip, running or an image's path, not {value!r}")
    return str(Path(value).absolute())


def shapes(name: str, value: Any) -> tuple[str, ...]:
    """One shape may stand for a list of it."""
    example = '["ellipse:10,20,300,200"]'
    items = (value,) if isinstance(value, str | os.PathLike) else _items(name, value, example)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise SettingsError(f"{name} must be shapes or the paths of mask images, as {example}")
    parsed = [parse_shape(item) for item in items]
    if name != "exclude" and any(shape.kind == BORDERS for shape in parsed):
        raise SettingsError(f"{BORDERS} can only be excluded: use exclude, not {name}")
    return tuple(map(str, parsed))


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and (0 < float(value) < math.inf or (or_zero and value == 0)):
        return int(value) if float(value).is_integer() else float(value)
    raise SettingsError(
        f"{name} must be a number {'from' if or_zero else 'above'} 0, not {value!r}"
    )


def texts(name: str, value: Any, parse: Callable[[Any], object], example: str) -> tuple[str, ...]:
    """A repeatable setting with a grammar. One text may stand for a list of it."""
    listed = f'["{example}"]'
    items = (value,) if isinstance(value, str | os.PathLike) else _items(name, value, listed)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise SettingsError(f"{name} must be strings such as {listed}, not {value!r}")
    return tuple(str(parse(item)) for item in items)


def _items(name: str, value: Any, example: str) -> tuple[Any, ...]:
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        raise SettingsError(f"{name} must be a list such as {example}, not {value!r}")
    return tuple(value)


def _level(value: Any) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, Integral):
            return int(value)
        if math.isfinite(level := float(value)):
            return int(level) if level.is_integer() else level
    raise SettingsError(f"thresholds must be finite numbers, not {value!r}")
