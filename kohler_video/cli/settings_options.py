"""The flags that every analysing command shares, and the Settings they make."""

import argparse
from collections.abc import Collection
from typing import Any

from kohler_video.cli.help import add_help_all
from kohler_video.settings.changes import settings_from_values
from kohler_video.settings.declaration import Step
from kohler_video.settings.file import read_settings
from kohler_video.settings.flags import flag_of, repeats
from kohler_video.settings.presets import PRESETS, with_preset
from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings


def add_settings_arguments(parser: argparse.ArgumentParser, hidden: Collection[str] = ()) -> None:
    """Add a flag for each setting, grouped by step. One that is not given stays None.

    The `hidden` ones are left out of the help, for a command that refuses them with a reason.
    """
    add_help_all(parser)
    add = parser.add_argument_group("starting point").add_argument
    add(
        "--preset",
        choices=tuple(PRESETS),
        help="settings for ink on a page, for counting particles, or for what moves; any that are "
        "given win",
    )
    add("--settings", metavar="FILE.json", help="read the settings below from a file; flags win")
    groups = {step: parser.add_argument_group(step.value) for step in Step}
    for name, rules in DECLARATIONS.items():
        text = argparse.SUPPRESS if name in hidden else rules.help
        groups[rules.step].add_argument(flag_of(name), dest=name, help=text, **_takes(name))


def settings_from_arguments(args: argparse.Namespace, base: Settings | None = None) -> Settings:
    """Return the flags laid over the ``--settings`` file and the preset, or else over `base`."""
    stated: list[str] = []
    if args.settings is not None or args.preset is not None:
        base, stated = (None, []) if args.settings is None else read_settings(args.settings)
    if args.preset is not None:
        live = _is_read_once(getattr(args, "source", None))
        base = with_preset(args.preset, base, live=live, stated=stated)
    flags = {name: getattr(args, name) for name in DECLARATIONS}
    given = {name: value for name, value in flags.items() if value is not None}
    return settings_from_values(given, base)


def _is_read_once(source: str | None) -> bool:
    from kohler_video.io.addresses import is_live

    return source is not None and is_live(source)


def _takes(name: str) -> dict[str, Any]:
    if isinstance(DEFAULTS[name], bool):
        return {"action": argparse.BooleanOptionalAction}
    rules = DECLARATIONS[name]
    return {
        "action": "append" if repeats(name) else "store",
        "type": rules.parse,
        "choices": rules.choices or None,
        "metavar": rules.metavar,
    }
