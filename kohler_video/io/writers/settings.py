"""Write a settings file."""

import json
from os import PathLike
from pathlib import Path

from kohler_video.io.writers.staging import write_text
from kohler_video.settings.file import settings_to_dict
from kohler_video.settings.value import Settings


def save_settings(settings: Settings, path: str | PathLike[str]) -> None:
    """Write a settings file, replacing an earlier one only once the new one is whole.

    Parameters
    ----------
    settings : Settings
        What to store. Images that lie in the file's folder are named relative to it.
    path : str or path
        The file, which `load_settings`, ``--settings`` and the viewer read.

    Returns
    -------
    None

    Examples
    --------
    >>> save_settings(Settings(classes=3), "three.json")
    >>> json.loads(Path("three.json").read_text())["classes"]
    3
    """
    stored = settings_to_dict(settings, Path(path).absolute().parent)
    write_text(Path(path), json.dumps(stored, indent=2) + "\n")
