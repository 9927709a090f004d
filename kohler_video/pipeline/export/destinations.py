"""What an export writes: one value, handed on whole from the flags or the window to the writer."""

from __future__ import annotations

import os
from dataclasses import dataclass

# Each field of `Destinations` that names a file, with its flag of `segment`.
FLAGS = {"output": "-o", "csv": "--csv", "measure": "--measure", "counts": "--counts"}

Destination = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Destinations:
    """Where each output goes. None leaves it out, and "-" is standard output.

    Attributes:
        output: The images.
        csv: The table of thresholds.
        measure: The table of objects.
        counts: The table of each frame's count.
        columns: The further columns of the table of objects.
    """

    output: Destination = None
    csv: Destination = None
    measure: Destination = None
    counts: Destination = None
    columns: tuple[str, ...] = ()

    @property
    def files(self) -> dict[str, str]:
        """The name of each output that is asked for, by its field."""
        named = ((field, getattr(self, field)) for field in FLAGS)
        return {field: os.fspath(name) for field, name in named if name is not None}

    @property
    def needs_objects(self) -> bool:
        """Whether a table is made from each frame's objects."""
        return self.measure is not None or self.counts is not None

    def __str__(self) -> str:
        return " and ".join(self.files.values())
