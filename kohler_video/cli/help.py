"""The end of a command's --help: its examples."""

import argparse
from collections.abc import Iterable

from kohler_video.cli.status import PROGRAM

_HEADING = "examples:"


def epilog_with_examples(epilog: str | None, examples: Iterable[tuple[str, str]]) -> str:
    """Add each example, given as what it does and the words after the program's name."""
    shown = "\n\n".join(f"  # {purpose}\n  {PROGRAM} {words}" for purpose, words in examples)
    return f"{epilog or ''}\n{_HEADING}\n{shown}"


class ExamplesFormatter(argparse.HelpFormatter):
    """Wraps text as usual, but leaves each example on one line, so that it can be copied."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        prose, heading, examples = text.partition(f"\n{_HEADING}")
        return f"{super()._fill_text(prose, width, indent)}\n{heading}{examples}".strip("\n")
