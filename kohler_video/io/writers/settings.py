"""Write a settings file."""

import json
from os import PathLike
from pathlib import Path

from kohler_video.io.writers.staging import write_text
from kohler_video.settings.file import settings_to_dict
from kohler_video.settings.value import Settings


def save_settings(settings: Settings, path: str | PathLike[str]) -> None:
    """Write `settings` to `path`, replacing an earlier file only once the new one is whole."""
    write_text(Path(path), json.dumps(settings_to_dict(settings), indent=2) + "\n")
