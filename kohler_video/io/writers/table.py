"""Write CSV to a file, a device or standard output."""

import csv
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from kohler_video.io.writers.staging import StagedFile, writing

STANDARD_OUTPUT = "-"


def is_stream(target: str) -> bool:
    """Standard output, a pipe or a device: written in place, and with nothing to overwrite."""
    path = Path(target)
    if target in (STANDARD_OUTPUT, "/dev/stdout"):
        return True
    return path.exists() and not (path.is_file() or path.is_dir())


def text_cell(text: str) -> str:
    """Keep a spreadsheet from running text as a formula, by putting an apostrophe before it.

    Text that starts with an apostrophe gets one too, so that the original can be recovered.
    """
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "'"))
    return f"'{text}" if risky else text


class TableWriter:
    """Rows of cells, as UTF-8. A file has no final name before `commit`.

    `closed` turns true when the reader of a pipe has gone; rows are then passed over.
    """

    def __init__(self, target: str, *, overwrite: bool) -> None:
        self.closed = False
        self._borrowed = target in (STANDARD_OUTPUT, "/dev/stdout")
        self._name = "standard output" if self._borrowed else target
        self._file = None if is_stream(target) else StagedFile(Path(target), overwrite=overwrite)
        with writing(self._name):
            path = self._file.part if self._file else Path(target)
            self._text = sys.stdout if self._borrowed else _open(path)
        self._rows = csv.writer(self._text, lineterminator="\n")
        self._quoted_rows = csv.writer(self._text, lineterminator="\n", quoting=csv.QUOTE_ALL)

    def write(self, cells: Iterable[object]) -> None:
        """Add a row. The reader of a stream gets it at once."""
        if self.closed:
            return
        row = [str(cell) for cell in cells]
        # Before Python 3.13, only the line terminator's own characters are quoted.
        rows = self._quoted_rows if any("\r" in cell for cell in row) else self._rows
        with writing(self._name):
            try:
                rows.writerow(row)
                if self._file is None:
                    self._text.flush()
            except BrokenPipeError:
                self.closed = True

    def finish(self) -> None:
        """Write whatever is still to be written."""
        if not self._borrowed:
            with writing(self._name), suppress(BrokenPipeError):
                self._text.close()

    def commit(self) -> None:
        """Give the finished file its final name."""
        if self._file is not None:
            self._file.commit()

    def discard(self) -> None:
        """Delete the file, unless it was committed."""
        with suppress(OSError):
            self.finish()
        if self._file is not None:
            self._file.discard()


def _open(path: Path) -> TextIO:
    # A file name that is not valid Unicode is spelt out rather than refused.
    return path.open("w", encoding="utf-8", errors="backslashreplace", newline="")
