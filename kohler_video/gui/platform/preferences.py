"""What the viewer remembers from one run to the next, as a versioned JSON file."""

import json
from dataclasses import dataclass, field, fields
from itertools import count
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QStandardPaths

from kohler_video._errors import SettingsError
from kohler_video.io.writers.staging import write_text
from kohler_video.pipeline.player.fitting import VIEWER_DEFAULTS
from kohler_video.settings.file import settings_from_dict, settings_to_dict
from kohler_video.settings.value import Settings

VERSION = 1


@dataclass
class Preferences:
    """A field that a file lacks has its default, so fields can be added within a version."""

    settings: Settings = VIEWER_DEFAULTS
    recent: list[str] = field(default_factory=list)
    theme: str = "system"
    side_by_side: bool = False
    objects_view: bool = False
    timeline: str = "count"
    side_panel: bool = True
    backdrop: str = "histogram"
    loop: bool = True
    open_folds: list[str] = field(default_factory=list)
    results: bool = False  # whether the side panel shows them
    table_columns: list[str] = field(default_factory=list)
    table_format: str = ".csv"
    scene: str = ""  # the source that the regions, the scale and a background image are for
    scenes: dict[str, Settings] = field(default_factory=dict)  # those of earlier sources
    # Qt's own records, in hexadecimal.
    geometry: str = ""
    columns: str = ""
    rows: str = ""  # no longer used, but kept for a release that shares the file


def preferences_path() -> Path:
    home = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    return Path(home, "kohler-video", "viewer.json")


def load_preferences(path: Path) -> tuple[Preferences, str]:
    """The preferences, and a complaint if the file had to be set aside for the defaults."""
    try:
        return _from_dict(json.loads(path.read_bytes())), ""
    except FileNotFoundError:
        return Preferences(), ""
    except (OSError, ValueError, RecursionError) as error:
        complaint = f"{path} could not be read ({error}); the defaults are used"
    names = (path.with_name(f"{path.stem}-unreadable-{number}.json") for number in count(1))
    try:
        kept = path.rename(next(name for name in names if not name.exists()))
    except OSError:
        return Preferences(), complaint
    return Preferences(), f"{complaint}, and the file is kept as {kept.name}"


def save_preferences(preferences: Preferences, path: Path) -> None:
    stored = {"version": VERSION, **vars(preferences)}
    stored["settings"] = settings_to_dict(preferences.settings)
    stored["scenes"] = {name: settings_to_dict(each) for name, each in preferences.scenes.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, json.dumps(stored, indent=2) + "\n")


def _from_dict(stored: Any) -> Preferences:
    if not isinstance(stored, dict) or stored.get("version") != VERSION:
        raise SettingsError(f"it is not version {VERSION} of the viewer's preferences")
    preferences = Preferences()
    for name in stored.keys() & {entry.name for entry in fields(Preferences)}:
        value = settings_from_dict(stored[name]) if name == "settings" else stored[name]
        if name == "scenes" and isinstance(value, dict):
            value = {scene: settings_from_dict(each) for scene, each in value.items()}
        odd_items = isinstance(value, list) and not all(isinstance(item, str) for item in value)
        if type(value) is not type(getattr(preferences, name)) or odd_items:
            raise SettingsError(f"{name} has the wrong type")
        setattr(preferences, name, value)
    return preferences
