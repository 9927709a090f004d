"""What an export writes: one value, handed on whole from the flags or the window to the writer."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from kohler_video._errors import SettingsError
from kohler_video.pipeline.export.tables import TABLES, CrossingTable

if TYPE_CHECKING:
    from kohler_video.settings.value import Settings

# The name of each output, with its flag of `segment`.
FLAGS = {"output": "-o"} | {name: f"--{name.replace('_', '-')}" for name in (*TABLES, "report")}
REPORT_ENTRY = ".report.json"  # ends the name of an input's part of a batch's report

Destination = str | os.PathLike[str] | None


@dataclass(init=False)
class Destinations:
    """Where the images, the `TABLES` and the report go. None leaves one out; "-" is stdout.

    Attributes:
        files: Those that are asked for, by their names in `FLAGS`, and in that order.
        columns: The further columns of the table of objects.
        command: The one that repeats the run, for the report.
        in_memory: Whether the caller collects the tables itself.
    """

    files: dict[str, str]
    columns: tuple[str, ...]
    command: str
    in_memory: bool = False

    def __init__(
        self,
        output: Destination = None,
        csv: Destination = None,
        *,
        columns: tuple[str, ...] = (),
        command: str = "",
        **others: Destination,
    ) -> None:
        given = {"output": output, "csv": csv, **others}
        named = ((name, given[name]) for name in sorted(given, key=list(FLAGS).index))
        self.files = {name: os.fspath(path) for name, path in named if path is not None}
        self.columns, self.command = columns, command

    @property
    def needs_objects(self) -> bool:
        """Whether a table or a report is made from each frame's objects."""
        tables = (TABLES[name] for name in self.files if name in TABLES)
        return self.in_memory or "report" in self.files or any(t.needs_objects for t in tables)

    def __str__(self) -> str:
        return " and ".join(self.files.values())


def settings_for(names: Collection[str], settings: Settings) -> Settings:
    """Return the settings with what the outputs of these names imply."""
    if CrossingTable.name in names and not settings.line:
        raise SettingsError("the table of crossings needs a line to cross: give --line X1,Y1,X2,Y2")
    needs_tracks = any(TABLES[name].needs_tracks for name in names if name in TABLES)
    return replace(settings, track=True) if needs_tracks and not settings.track else settings
