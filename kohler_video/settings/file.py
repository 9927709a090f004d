"""Settings as a versioned JSON file."""

import json
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

from kohler_video._errors import SettingsError
from kohler_video.settings.value import Settings

VERSION = 1
_MAX_BYTES = 1 << 20  # so that a video given by mistake is not read whole


def settings_to_dict(settings: Settings) -> dict[str, Any]:
    """Return every setting and the format's version, in JSON's own types."""
    values = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in asdict(settings).items()
    }
    return {"version": VERSION, **values}


def settings_from_dict(stored: object) -> Settings:
    """Undo `settings_to_dict`. Missing settings take their defaults; unknown ones are refused."""
    if not isinstance(stored, dict) or "version" not in stored:
        raise SettingsError(f'expected a JSON object with "version": {VERSION}')
    values = dict(stored)
    version = values.pop("version")
    if version != VERSION or isinstance(version, bool):
        raise SettingsError(f"version {version!r} is not supported: this release reads {VERSION}")
    known = [field.name for field in fields(Settings)]
    for name in values:
        if name not in known:
            raise SettingsError(f"unknown setting {name!r}: choose from {', '.join(known)}")
    return _agreeing(Settings(**values), values)


def settings_from_values(values: dict[str, Any], base: Settings | None = None) -> Settings:
    """Lay explicitly given values over `base`, whose conflicting values give way to them."""
    merged = dict(vars(base or Settings()))
    if values.get("stabilise") or values.get("whole_clip") or values.get("thresholds") is not None:
        merged.update(stabilise=False, whole_clip=False, thresholds=None)
    if "select" in values or values.get("classes", merged["classes"]) != merged["classes"]:
        merged.update(thresholds=None)
    if values.get("thresholds") is not None and values.get("select") == "robust":
        raise SettingsError("select robust and fixed thresholds cannot be combined: choose one")
    return _agreeing(Settings(**merged | values), values)


def _agreeing(settings: Settings, values: dict[str, Any]) -> Settings:
    if values.get("classes", settings.classes) != settings.classes:
        raise SettingsError(
            f"classes is {values['classes']}, but the fixed thresholds make {settings.classes}"
        )
    return settings


def load_settings(path: str | PathLike[str]) -> Settings:
    """Read a settings file, or raise a SettingsError that names it and the cause."""
    try:
        with Path(path).open("rb") as file:
            return settings_from_dict(_parse(file.read(_MAX_BYTES + 1)))
    except OSError as error:
        raise SettingsError(f"cannot read settings from {path}: {error.strerror}") from error
    except SettingsError as error:
        raise SettingsError(f"cannot read settings from {path}: {error}") from error


def _parse(data: bytes) -> object:
    if len(data) > _MAX_BYTES:
        raise SettingsError("it is too large to be a settings file")
    try:
        # Given bytes, json detects UTF-8, UTF-16 and byte-order marks by itself.
        return json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise SettingsError(f"invalid JSON on line {error.lineno}: {error.msg}") from error
    except (UnicodeDecodeError, RecursionError) as error:
        raise SettingsError("it is not JSON text in UTF-8 or UTF-16") from error
    except ValueError as error:
        raise SettingsError(str(error)) from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(f"{name!r} is given twice")
        values[name] = value
    return values
