"""Write CSV to a file, a device or standard output."""

from __future__ import annotations

import csv
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from kohler_video._errors import OutputError
from kohler_video.io.writers.pipes import closed_pipe_as_broken
from kohler_video.io.writers.staging import StagedFile, writing

if TYPE_CHECKING:
    from numpy.typing import NDArray

STANDARD_OUTPUT = "-"
_ROWS_AT_ONCE = 4096  # bounds the text in memory, whatever the number of objects
_FORMULA_AT_START = r"^(?=\s*[=+\-@]|['\t\r])"
# A spreadsheet that splits on semicolons or tabs ignores our quotes, so a cell can begin after
# either of them, or after a line break.
_FORMULA_WITHIN = r"(?<=[;\t\r\n])(?=[ \"]*[=+\-@]|')"
_BEFORE_FORMULA = re.compile(f"{_FORMULA_AT_START}|{_FORMULA_WITHIN}")


def is_standard_output(target: str) -> bool:
    return target in (STANDARD_OUTPUT, "/dev/stdout")


def is_stream(target: str) -> bool:
    """Standard output, a pipe or a device: written in place, and with nothing to overwrite."""
    path = Path(target)
    return is_standard_output(target) or (path.exists() and not (path.is_file() or path.is_dir()))


def text_cell(text: str) -> str:
    """Keep a spreadsheet from running text as a formula, by putting an apostrophe before it.

    An apostrophe in such a place gets one too, so that the original can be recovered.
    """
    return _BEFORE_FORMULA.sub("'", text)


class TableWriter:
    """Rows of cells, as UTF-8. A file has no final name before `commit`.

    The reader of a stream gets each row at once. `closed` turns true when it has gone; rows are
    then passed over.
    """

    def __init__(self, target: str, *, overwrite: bool) -> None:
        self.closed = False
        self._is_standard_output = is_standard_output(target)
        self._name = "standard output" if self._is_standard_output else target
        self._file = None if is_stream(target) else StagedFile(Path(target), overwrite=overwrite)
        with writing(self._name):
            path = self._file.part if self._file else Path(target)
            self._text = _standard_output() if self._is_standard_output else _open(path)
        self._rows = csv.writer(self._text, lineterminator="\n")
        self._quoted_rows = csv.writer(self._text, lineterminator="\n", quoting=csv.QUOTE_ALL)

    def write(self, cells: Iterable[object]) -> None:
        """Add a row."""
        if self.closed:
            return
        row = [str(cell) for cell in cells]
        # Before Python 3.13, only the line terminator's own characters are quoted.
        rows = self._quoted_rows if any("\r" in cell for cell in row) else self._rows
        with self._sending():
            rows.writerow(row)

    def write_numbers(self, first_cells: list[object], columns: Sequence[NDArray[Any]]) -> None:
        """Add a row for each entry of the columns, after cells that all the rows share.

        Numbers are written in full, so that they read back exactly. NaN is an empty cell.
        """
        shared = repeat(",".join(map(str, first_cells)))
        for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
            if self.closed:
                return
            texts = (map(repr, part[first : first + _ROWS_AT_ONCE].tolist()) for part in columns)
            lines = "\n".join(map(",".join, zip(shared, *texts, strict=False)))
            with self._sending():
                self._text.write(lines.replace("nan", "") + "\n")

    def finish(self) -> None:
        """Write whatever is still to be written."""
        if not self._is_standard_output:
            # A stream has nothing left, unless its reader has gone.
            with writing(self._name), suppress(OSError) if self.closed else nullcontext():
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

    @contextmanager
    def _sending(self) -> Iterator[None]:
        with writing(self._name):
            if self._file is not None:
                yield
                return
            try:
                with closed_pipe_as_broken():
                    yield
                    self._text.flush()
            except BrokenPipeError:
                self.closed = True


def _standard_output() -> TextIO:
    if sys.stdout is None:
        raise OutputError("there is no standard output: name a file for the table")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(newline="\n")  # Windows would end each row with CR LF
    return sys.stdout


def _open(path: Path) -> TextIO:
    # A file name that is not valid Unicode is spelt out rather than refused.
    return path.open("w", encoding="utf-8", errors="backslashreplace", newline="")
