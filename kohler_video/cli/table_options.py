"""The flag that adds columns to the table of objects."""

import argparse

from kohler_video._errors import SettingsError
from kohler_video.settings.columns import EXTRA_COLUMNS, check_columns


def add_columns_argument(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--columns",
        metavar="NAME[,NAME...]",
        action="append",
        help=f"add to the table of objects; there are {', '.join(EXTRA_COLUMNS)}",
    )


def columns_from_arguments(args: argparse.Namespace) -> tuple[str, ...]:
    if args.columns is None:
        return ()
    if not args.measure:
        raise SettingsError("--columns adds to the table of objects: give --measure too")
    return check_columns(",".join(args.columns))
