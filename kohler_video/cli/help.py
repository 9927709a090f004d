"""A command's --help: about one screen, which ends with examples. --help-all has every flag."""

import argparse
import re
import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

from kohler_video.cli.status import PROGRAM

_HEADING = "examples:"
_OWN_GROUPS = ("positional arguments", "outputs", "window", "timing and output", "workers")
_EVERYDAY = {
    "--preset": "a starting point for each job",
    "--objects": "which side of the threshold the objects are on",
    "--region": "analyse only here, such as rect:X,Y,W,H",
    "--min-area": "drop smaller objects",
    "--expect": "the number of objects, if it is known",
    "--scale": "the size of a pixel, for real units",
    "--track": "follow the objects from frame to frame",
    "--line": "count the tracks that cross this line",
    "--zone": "count each track's time in this place",
    "--classes": "the number of grey classes",
    "--render": "what the images show; outlines is for checking",
    "--start": "begin at this time",
    "--duration": "end this long after the start",
    "--frame": "which frame, counted from 0",
}
_ON_TRACKS = ("--track", "--line", "--zone")
_COLUMN = 26


def add_help_all(parser: argparse.ArgumentParser) -> None:
    """Give a command with settings the short --help, and --help-all for the whole one."""
    parser.add_argument("--help-all", action=_ShowAll, nargs=0, help="show every flag and exit")
    parser.format_help = lambda: _short_help(parser)  # type: ignore[method-assign]


class _ShowAll(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *unused: Any, **also: Any) -> None:
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()


def _short_help(parser: argparse.ArgumentParser) -> str:
    """A command's own flags come first, each with the first clause of its help."""
    shown = {
        group.title: [a for a in group._group_actions if a.help != argparse.SUPPRESS]
        for group in parser._action_groups
    }
    lines = [parser.format_usage(), str(parser.description)]
    for title in filter(shown.__contains__, _OWN_GROUPS):
        lines += [f"\n{title}:"] * (title != _OWN_GROUPS[0])
        lines += [_row(a, re.split(r"[;.] ", a.help or "")[0] % ()) for a in shown[title]]
    flags = {flag: a for actions in shown.values() for a in actions for flag in a.option_strings}
    left_out = _ON_TRACKS if "--frame" in flags else ()  # one frame has no tracks
    lines.append("\neveryday settings:")
    lines += [_row(flags[f], text) for f, text in _EVERYDAY.items() if f in flags.keys() - left_out]
    lines.append(f"  {'--help-all':{_COLUMN - 2}}show every flag, with all that it takes")
    return "\n".join([*lines, "".join(str(parser.epilog).partition(f"\n{_HEADING}")[1:]), ""])


def _row(action: argparse.Action, text: str) -> str:
    choices = "|".join(map(str, action.choices or ()))
    takes = action.metavar or (choices if 0 < len(choices) <= _COLUMN else action.dest.upper())
    name = " ".join([*action.option_strings[:1], *[str(takes)] * (action.nargs != 0)])
    width = max(shutil.get_terminal_size().columns, 2 * _COLUMN)
    first, rest = f"  {name}  ".ljust(_COLUMN), " " * _COLUMN
    return textwrap.fill(text, width, initial_indent=first, subsequent_indent=rest)


def epilog_with_examples(epilog: str | None, examples: Iterable[tuple[str, str]]) -> str:
    """Add each example, given as what it does and the words after the program's name."""
    shown = "\n\n".join(f"  # {purpose}\n  {PROGRAM} {words}" for purpose, words in examples)
    return f"{epilog or ''}\n{_HEADING}\n{shown}"


class ExamplesFormatter(argparse.HelpFormatter):
    """Wraps text as usual, but leaves each example on one line, so that it can be copied."""

    def _format_usage(self, usage: Any, actions: Any, groups: Any, prefix: Any) -> str:
        """Name only what is required: all the flags would fill a screen, also in an error."""
        needed = [action for action in actions if action.required or not action.option_strings]
        return f"{super()._format_usage(usage, needed, [], prefix).rstrip()} [FLAG ...]\n\n"

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        prose, heading, examples = text.partition(f"\n{_HEADING}")
        return f"{super()._fill_text(prose, width, indent)}\n{heading}{examples}".strip("\n")
