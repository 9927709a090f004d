"""The choices an analysis offers, and the grammar of filters. Light enough for ``--help``."""

import math
import re
from numbers import Integral
from typing import NamedTuple

from kohler_video._errors import SettingsError

METHODS = ("direct", "fast", "linear")
SELECTIONS = ("paper", "robust")
NEIGHBOURHOODS = (4, 6, 8)
CONTRASTS = ("absolute", "lip", "lip-multiplicative")
RENDERINGS = (
    "means",
    "mask",
    "labels",
    "colours",
    "overlay",
    "original",
    "objects",
    "inverse-mask",
    "outlines",
)
SHOWING_OBJECTS = ("mask", "inverse-mask", "overlay", "objects", "outlines")  # those that do
OBJECTS = ("light", "dark")
BACKGROUNDS = ("clip", "running")
CHANGES = ("any", "darker", "lighter")
CHANNELS = ("red", "green", "blue")
AUTO = "auto"
MAX_CLASSES = 256  # labels are bytes
MAX_FILTER_SIZE = 255
MAX_FLATTEN_WIDTH = 4095
MAX_SIGMA = 100

# Each filter with the argument it has when none is given ("" where it needs none).
FILTERS = {
    "flatten": "",
    "gaussian": "1",
    "median": "3",
    "opening": "3",
    "closing": "3",
    "top-hat": "31",
    "black-hat": "31",
    "invert": "",
    "channel": "green",
    "distance": "#ffffff",
}
COLOUR_FILTERS = ("channel", "distance")
_OTHER_SPELLINGS = {
    "open": "opening",
    "close": "closing",
    "tophat": "top-hat",
    "blackhat": "black-hat",
}


def check_choice(name: str, value: object, choices: tuple[str | int, ...]) -> str | int:
    """Return the one of `choices` that equals `value`, or raise a SettingsError."""
    for choice in choices:
        if isinstance(value, str | Integral) and value == choice:
            return choice
    raise SettingsError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


class Filter(NamedTuple):
    """A filter's name and its argument, both in their one normal spelling."""

    name: str
    argument: str

    def __str__(self) -> str:
        return f"{self.name}:{self.argument}" if self.argument else self.name


def parse_filter(text: str) -> Filter:
    """Read ``NAME[:ARG]``, or raise a SettingsError that says what to write."""
    name, _, argument = (part.strip() for part in text.lower().partition(":"))
    name = name.replace("_", "-")
    name = _OTHER_SPELLINGS.get(name, name)
    if name not in FILTERS:
        raise SettingsError(f"unknown filter {text!r}: choose from {', '.join(FILTERS)}")
    read = _ARGUMENT_READERS.get(name, _read_size)
    try:
        return Filter(name, read(argument or FILTERS[name]))
    except ValueError as expected:
        raise SettingsError(f"filter {text!r}: {name} takes {expected}") from None


def _read_size(text: str) -> str:
    size = int(text) if re.fullmatch(r"[0-9]{1,9}", text) else 0
    if size % 2 == 0 or not 3 <= size <= MAX_FILTER_SIZE:
        raise ValueError(f"an odd width in pixels, from 3 to {MAX_FILTER_SIZE}")
    return str(size)


def _read_flatten_width(text: str) -> str:
    if text in ("", "auto"):
        return ""
    if not (re.fullmatch(r"[0-9]{1,9}", text) and 3 <= int(text) <= MAX_FLATTEN_WIDTH):
        raise ValueError(f"a width in pixels, from 3 to {MAX_FLATTEN_WIDTH}, or none to find one")
    return str(int(text))


def _read_sigma(text: str) -> str:
    try:
        sigma = float(text)
    except ValueError:
        sigma = math.nan
    if not 0 < sigma <= MAX_SIGMA:
        raise ValueError(f"a standard deviation in pixels, above 0 and up to {MAX_SIGMA}, as 1.5")
    return repr(sigma).removesuffix(".0")


def _read_nothing(text: str) -> str:
    if text:
        raise ValueError("no argument")
    return ""


def _read_channel(text: str) -> str:
    for channel in CHANNELS:
        if text in (channel, channel[0]):
            return channel
    raise ValueError(f"one of {', '.join(CHANNELS)}")


def _read_colour(text: str) -> str:
    if re.fullmatch(r"#?[0-9a-f]{6}", text):
        return "#" + text[-6:]
    if re.fullmatch(r"[0-9]{1,3}( *, *[0-9]{1,3}){2}", text):
        parts = [int(part) for part in text.split(",")]
        if max(parts) <= 255:
            return "#" + bytes(parts).hex()
    raise ValueError("a colour, as #ff8000 or 255,128,0")


_ARGUMENT_READERS = {
    "flatten": _read_flatten_width,
    "gaussian": _read_sigma,
    "invert": _read_nothing,
    "channel": _read_channel,
    "distance": _read_colour,
}
