"""What is said about a setting, once. Its check, flag, file field and keyword follow from this."""

import enum
from collections.abc import Callable
from dataclasses import field
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")


class Step(enum.Enum):
    """The steps that a frame goes through, in order, with their headings in ``--help``."""

    BACKGROUND = "background"
    FILTERS = "filters"
    REGIONS = "regions"
    CURVE = "curve"
    THRESHOLDS = "thresholds"
    OBJECTS = "objects"
    TRACKS = "tracks"
    RENDERING = "rendering"


class Declaration(NamedTuple):
    """A setting's rules. The type of its default says whether its flag is a switch or repeats.

    Attributes:
        step: Where it acts.
        help: Its line in ``--help``.
        check: Given the name and a value other than None, returns the value's normal form.
        choices: Its only values, in place of `check`.
        metavar: What its flag takes.
        parse: Turns the flag's text into a value.
        flag: Its flag, where that is not its name.
        only_speed: Whether results are the same for every value.
        always_stored: Whether a settings file lists it at its default too. Only the first
            release's settings are, so that a new one changes no stored file and no batch's digest.
        names_files: Whether its absolute paths are files that the analysis reads.
    """

    step: Step
    help: str
    check: Callable[[str, Any], Any] | None = None
    choices: tuple[str | int, ...] = ()
    metavar: str | None = None
    parse: Callable[[str], Any] = str
    flag: str | None = None
    only_speed: bool = False
    always_stored: bool = False
    names_files: bool = False


def declare(default: Value, step: Step, help: str, **rules: Any) -> Value:
    """Return a dataclass field that carries its Declaration."""
    return field(default=default, metadata={"declaration": Declaration(step, help, **rules)})


def numbers(text: str) -> tuple[float, ...]:
    """Read numbers separated by commas. argparse quotes this function's name in its error."""
    return tuple(map(_number, text.split(",")))


def area(text: str) -> int | str:
    """Read a number of pixels, or a word for the setting's check to judge."""
    return text if text.isalpha() else int(text)


def _number(text: str) -> float:
    try:
        return int(text)
    except ValueError:
        return float(text)
