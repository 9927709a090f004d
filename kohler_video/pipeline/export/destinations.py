"""What an export writes: one value, handed on whole from the flags or the window to the writer."""

from __future__ import annotations

import os
from dataclasses import dataclass

from kohler_video.pipeline.export.tables import TABLES

# The name of each output, with its flag of `segment`.
FLAGS = {"output": "-o"} | {name: f"--{name.replace('_', '-')}" for name in TABLES}

Destination = str | os.PathLike[str] | None


@dataclass(init=False)
class Destinations:
    """Where the images and each of the `TABLES` go. None leaves one out; "-" is standard output.

    Attributes:
        files: Those that are asked for, by their names in `FLAGS`, and in that order.
        columns: The further columns of the table of objects.
    """

    files: dict[str, str]
    columns: tuple[str, ...]

    def __init__(
        self,
        output: Destination = None,
        csv: Destination = None,
        *,
        columns: tuple[str, ...] = (),
        **others: Destination,
    ) -> None:
        given = {"output": output, "csv": csv, **others}
        named = ((name, given[name]) for name in sorted(given, key=list(FLAGS).index))
        self.files = {name: os.fspath(path) for name, path in named if path is not None}
        self.columns = columns

    @property
    def needs_objects(self) -> bool:
        """Whether a table is made from each frame's objects."""
        return any(TABLES[name].needs_objects for name in self.files if name in TABLES)

    def __str__(self) -> str:
        return " and ".join(self.files.values())
