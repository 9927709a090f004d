"""A remedy that is offered to the user."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from kohler_video.settings.shapes import BORDERS
from kohler_video.settings.value import Settings


class Hint(NamedTuple):
    """What is wrong with a result, and the change of settings that mends it."""

    problem: str  # a clause in lower case
    flags: str
    action: str  # the label of a button
    changes: dict[str, Any]  # for `settings_from_values`

    @classmethod
    def to_exclude(cls, problem: str, shapes: Sequence[str], settings: Settings) -> Self:
        flags = " ".join(f"--exclude {shape}" for shape in shapes)
        action = "Exclude borders" if BORDERS in shapes else "Exclude it"
        return cls(problem, flags, action, {"exclude": (*settings.exclude, *shapes)})

    def __str__(self) -> str:
        return f"{self.problem}; try {self.flags}"
