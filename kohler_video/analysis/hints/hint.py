"""A remedy that is offered to the user."""

from typing import Any, NamedTuple


class Hint(NamedTuple):
    """What is wrong with a result, and the change of settings that mends it."""

    problem: str  # a clause in lower case
    flags: str
    action: str  # the label of a button
    changes: dict[str, Any]  # for `settings_from_values`

    def __str__(self) -> str:
        return f"{self.problem}; try {self.flags}"
