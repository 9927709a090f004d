"""Settings as a versioned JSON file."""

import json
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from kohler_video._errors import SettingsError
from kohler_video.settings.changes import check_classes
from kohler_video.settings.choices import AUTO, BACKGROUNDS
from kohler_video.settings.shapes import IMAGE, parse_shape
from kohler_video.settings.tracking import Zone
from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings

VERSION = 1
_MAX_BYTES = 1 << 20  # so that a video given by mistake is not read whole
# Raise this when `robust` comes to choose other thresholds, and batches will redo their results.
_ROBUST_RULE = 4
_BACKGROUND_MODEL = 3  # likewise
_SIZE_RULES = 2  # likewise, for all that follows from the sizes of the objects


def settings_to_dict(settings: Settings, folder: Path | None = None) -> dict[str, Any]:
    """Return the settings and the format's version, in JSON's own types.

    The paths of images inside `folder` become relative, so that the folder can be moved.
    """

    def shorten(text: str) -> str:
        inside = folder is not None and Path(text).is_relative_to(folder)
        return f"./{Path(text).relative_to(folder).as_posix()}" if folder and inside else text

    values = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in vars(settings).items()
        if DECLARATIONS[name].always_stored or value != DEFAULTS[name]
    }
    return {"version": VERSION, **_with_paths(values, shorten)}


def settings_from_dict(stored: object, folder: Path = Path()) -> Settings:
    """Undo `settings_to_dict`. Missing settings take their defaults; unknown ones are refused."""
    if not isinstance(stored, dict) or "version" not in stored:
        raise SettingsError(f'expected a JSON object with "version": {VERSION}')
    values = dict(stored)
    version = values.pop("version")
    if isinstance(version, str):
        raise SettingsError(f"the version must be a number without quotes, not {version!r}")
    if version != VERSION or isinstance(version, bool):
        raise SettingsError(f"version {version!r} is not supported: this release reads {VERSION}")
    for name in values:
        if name not in DECLARATIONS:
            raise SettingsError(f"unknown setting {name!r}: choose from {', '.join(DECLARATIONS)}")
    return check_classes(Settings(**_with_paths(values, lambda text: str(folder / text))), values)


def result_identity(settings: Settings) -> dict[str, Any]:
    """Return all in the settings that a stored result depends on, in JSON's own types."""
    values = settings_to_dict(settings)
    for name, rules in DECLARATIONS.items():
        if rules.only_speed:
            values.pop(name, None)
    if settings.select == "robust" and settings.thresholds is None:
        values["robust_rule"] = _ROBUST_RULE
    if settings.background is not None:
        values["background_model"] = _BACKGROUND_MODEL
    if (
        settings.split
        or settings.expect
        or settings.min_area == AUTO
        or "flatten" in settings.filters
    ):
        values["size_rules"] = _SIZE_RULES
    return values


def load_settings(path: str | PathLike[str]) -> Settings:
    """Read a settings file.

    Parameters
    ----------
    path : str or path
        A file that `save_settings` or the viewer wrote, or one written by hand. Relative paths
        in it start from its own folder.

    Returns
    -------
    Settings
        What the file does not name has its default.

    Raises
    ------
    SettingsError
        If the file cannot be read or is invalid. The message names it and the cause.

    Examples
    --------
    >>> _ = Path("three.json").write_text('{"version": 1, "classes": 3}')
    >>> load_settings("three.json").classes
    3
    """
    return read_settings(path)[0]


def read_settings(path: str | PathLike[str]) -> tuple[Settings, list[str]]:
    """As `load_settings`, with the names of the settings that the file states."""
    try:
        with Path(path).open("rb") as file:
            stored = _parse(file.read(_MAX_BYTES + 1))
        return settings_from_dict(stored, Path(path).absolute().parent), list(stored)
    except OSError as error:
        raise SettingsError(f"cannot read settings from {path}: {error.strerror}") from error
    except SettingsError as error:
        raise SettingsError(f"cannot read settings from {path}: {error}") from error


def _with_paths(values: dict[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """Return `values` with `change` applied to each that is the path of an image."""

    def changed(name: str, value: Any) -> Any:
        if isinstance(value, list):
            return [changed(name, item) for item in value]
        if not isinstance(value, str) or value in ("", *BACKGROUNDS):
            return value
        if name == "zone":
            zone_name, shape = value.split("=", 1) if "=" in value else ("", value)
            return str(Zone(zone_name, changed("region", shape)))
        return change(value) if parse_shape(value).kind == IMAGE else value

    return {
        name: changed(name, value) if DECLARATIONS[name].names_files else value
        for name, value in values.items()
    }


def _parse(data: bytes) -> Any:
    if len(data) > _MAX_BYTES:
        raise SettingsError("it is too large to be a settings file")
    try:
        # Given bytes, json detects UTF-8, UTF-16 and byte-order marks by itself.
        return json.loads(data, object_pairs_hook=_without_repeats, parse_float=_whole_if_possible)
    except json.JSONDecodeError as error:
        raise SettingsError(f"invalid JSON on line {error.lineno}: {_cause(error)}") from error
    except (UnicodeDecodeError, RecursionError) as error:
        raise SettingsError("it is not JSON text in UTF-8 or UTF-16") from error
    except ValueError as error:
        raise SettingsError(str(error)) from error


def _whole_if_possible(text: str) -> float:
    """Other programs write 3 as 3.0."""
    number = float(text)
    return int(number) if number.is_integer() else number


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not error.doc.strip():
        return "the file is empty"
    if after.startswith(("#", "//", "/*")):
        return "JSON allows no comments"
    if before.endswith(",") and after.startswith(("}", "]")):
        return "JSON allows no comma after the last item"
    return error.msg


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(f"{name!r} is given twice")
        values[name] = value
    return values
