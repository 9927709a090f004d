"""Write CSV or TSV to a file, a device or standard output."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from kohler_video.io.writers.pipes import (
    closed_pipe_as_broken,
    is_standard_output,
    is_stream,
    standard_output,
)
from kohler_video.io.writers.recorded import staged_file
from kohler_video.io.writers.staging import writing

if TYPE_CHECKING:
    from numpy.typing import NDArray

_ROWS_AT_ONCE = 4096  # bounds the text in memory, whatever the number of objects
_FORMULA_AT_START = r"^(?=\s*[=+\-@]|['\t\r])"
# A spreadsheet that splits on semicolons or tabs ignores our quotes, so a cell can begin after
# either of them, or after a line break.
_FORMULA_WITHIN = r"(?<=[;\t\r\n])(?=[ \"]*[=+\-@]|')"
_BEFORE_FORMULA = re.compile(f"{_FORMULA_AT_START}|{_FORMULA_WITHIN}")


def text_cell(text: str) -> str:
    """Keep a spreadsheet from running text as a formula, by putting an apostrophe before it.

    An apostrophe in such a place gets one too, so that the original can be recovered.
    """
    return _BEFORE_FORMULA.sub("'", text)


class TextTable:
    """Rows of cells, as UTF-8. The reader of a stream, and a live file, get each row at once.

    `closed` turns true when a stream's reader has gone; rows are then passed over.
    """

    def __init__(self, target: str, separator: str, *, overwrite: bool, live: bool) -> None:
        self.closed = self._has_draft = False
        self._separator, self._live = separator, live
        self._is_standard_output = is_standard_output(target)
        self._name = "standard output" if self._is_standard_output else target
        self._file = None
        if not is_stream(target):
            self._file = staged_file(Path(target), overwrite=overwrite, live=live)
        with writing(self._name):
            path = self._file.part if self._file else Path(target)
            self._text = _standard_output() if self._is_standard_output else _open(path)
        dialect: dict[str, Any] = {"delimiter": separator, "lineterminator": "\n"}
        self._rows = csv.writer(self._text, **dialect)
        self._quoted_rows = csv.writer(self._text, **dialect, quoting=csv.QUOTE_ALL)

    def write(self, cells: Iterable[object]) -> None:
        if self.closed:
            return
        row = [str(cell) for cell in cells]
        # Before Python 3.13, only the line terminator's own characters are quoted.
        rows = self._quoted_rows if any("\r" in cell for cell in row) else self._rows
        with self._sending():
            rows.writerow(row)

    def write_columns(self, first_cells: list[object], columns: Sequence[NDArray[Any]]) -> None:
        """Several times faster than a `write` for each row."""
        if self.closed:
            return
        shared = "".join(self._quoted(str(cell)) + self._separator for cell in first_cells)
        with self._sending():
            for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
                texts = [self._cells(column[first : first + _ROWS_AT_ONCE]) for column in columns]
                rows = map(self._separator.join, zip(*texts, strict=True))
                self._text.write(shared + f"\n{shared}".join(rows) + "\n")

    def draft(self, columns: Sequence[NDArray[Any]]) -> None:
        if self._file is not None:
            with writing(self._name):
                end = self._text.tell()
                self.write_columns([], columns)
                self._text.seek(end)
            self._has_draft = True

    def finish(self) -> None:
        if not self._is_standard_output:
            # A stream has nothing left, unless its reader has gone.
            with writing(self._name), suppress(OSError) if self.closed else nullcontext():
                self._text.close()

    def cut_back(self) -> None:
        with suppress(OSError):
            self.finish()
        if self._file is not None:
            self._file.cut_back()

    def commit(self) -> None:
        if self._file is not None:
            self._file.commit()

    def discard(self) -> None:
        with suppress(OSError):
            self.finish()
        if self._file is not None:
            self._file.discard()

    def delete(self) -> None:
        """Delete the finished file, even if it is a recording's."""
        if self._file is not None:
            self._file.delete()

    def _cells(self, column: NDArray[Any]) -> Iterable[str]:
        values = column.tolist()
        if column.dtype.kind not in "biuf":
            return (self._quoted(text_cell(str(value))) for value in values)
        return [repr(value) if value == value else "" for value in values]

    def _quoted(self, text: str) -> str:
        is_plain = set(text).isdisjoint(f'{self._separator}"\r\n')
        return text if is_plain else '"' + text.replace('"', '""') + '"'

    @contextmanager
    def _sending(self) -> Iterator[None]:
        with writing(self._name):
            if self._file is not None:
                if self._has_draft:
                    self._has_draft = False
                    self._text.truncate()
                yield
                if self._live:
                    self._text.flush()
                    self._file.mark_whole()
                return
            try:
                with closed_pipe_as_broken():
                    yield
                    self._text.flush()
            except BrokenPipeError:
                self.closed = True


def _standard_output() -> TextIO:
    output = standard_output("the table")
    if hasattr(output, "reconfigure"):
        # Windows would end each row with CR LF, and spell a file's name in its own code page.
        output.reconfigure(newline="\n", encoding="utf-8", errors="backslashreplace")
    return output


def _open(path: Path) -> TextIO:
    # A file name that is not valid Unicode is spelt out rather than refused.
    return path.open("w", encoding="utf-8", errors="backslashreplace", newline="")
