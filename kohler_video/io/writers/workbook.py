"""Write a table as an Excel workbook, whose numbers are numbers in every country."""

from __future__ import annotations

import io
import math
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from kohler_video._errors import OutputError
from kohler_video.io.writers.pipes import is_stream
from kohler_video.io.writers.staging import StagedFile, part_path, remove, writing

if TYPE_CHECKING:
    from numpy.typing import NDArray

_ROWS_A_SHEET = 1_048_576  # Excel's limit, with the header
_ROWS_AT_ONCE = 4096


class Workbook:
    """Rows wait on the disk until `finish`. Each further sheet repeats the header."""

    def __init__(self, target: str, note: Callable[[str], None], *, overwrite: bool) -> None:
        if is_stream(target):
            raise OutputError(f"cannot write {target}: a workbook needs a file, not a pipe")
        self._name, self._note = target, note
        self._file = StagedFile(Path(target), overwrite=overwrite)
        # Beside the file, since the system's temporary folder may be in memory.
        self._scratch = part_path(Path(target), self._file.part.parent)
        options = {"constant_memory": True, "tmpdir": str(self._scratch), "use_zip64": True}
        self._book = xlsxwriter.Workbook(None, options)
        self._header: list[object] = []
        self._sheet: Any = None
        self._next_row = 0

    def write(self, row: Sequence[Any]) -> None:
        with writing(self._name):
            self._add(row)

    def write_columns(self, first_cells: list[object], columns: Sequence[NDArray[Any]]) -> None:
        with writing(self._name):
            for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
                parts = (column[first : first + _ROWS_AT_ONCE].tolist() for column in columns)
                for cells in zip(*parts, strict=True):
                    self._add([*first_cells, *cells])

    def finish(self) -> None:
        with writing(self._name), _ArchiveFile(self._file.part, "w") as archive:
            self._book.filename = archive
            try:
                self._book.close()
            except FileCreateError as error:
                # Let go of the library's open archive now, while it still has a file to close.
                traceback.clear_frames(error.args[0].__traceback__)
                archive.error = archive.error or error.args[0]
            if archive.error is not None:
                raise archive.error
        remove(self._scratch)
        if (sheets := len(self._book.worksheets())) > 1:
            self._note(f"{self._name} has more rows than a sheet holds: they fill {sheets} sheets")

    def commit(self) -> None:
        self._file.commit()

    def discard(self) -> None:
        for sheet in self._book.worksheets():
            for file in (sheet.row_data_fh, sheet.fh):  # the library has no way to give up
                with suppress(OSError):
                    file.close()
        remove(self._scratch)
        self._file.discard()

    def _add(self, row: Sequence[Any]) -> None:
        if self._sheet is None:
            self._scratch.mkdir()
            self._header = list(row)
            self._begin_sheet()
        elif self._next_row == _ROWS_A_SHEET:
            self._begin_sheet()
            self._add(self._header)
        for column, cell in enumerate(row):
            if isinstance(cell, str) or math.isinf(cell):
                if cell != "":
                    # A file name that is not valid Unicode is spelt out rather than refused.
                    text = str(cell).encode(errors="backslashreplace").decode()
                    self._sheet.write_string(self._next_row, column, text)
            elif not math.isnan(cell):
                number = cell if isinstance(cell, int) else _InFull(cell)
                self._sheet.write_number(self._next_row, column, number)
        self._next_row += 1

    def _begin_sheet(self) -> None:
        self._sheet, self._next_row = self._book.add_worksheet(), 0
        self._sheet.freeze_panes(1, 0)


class _InFull(float):
    """XlsxWriter formats a number with 16 digits, and some need 17 to read back exactly."""

    def __format__(self, unused: str) -> str:
        return repr(self)


class _ArchiveFile(io.FileIO):
    """Keeps an error for later: raised within `ZipFile`, it is printed again by its finaliser."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data)
        try:
            while left and self.error is None:
                left = left[super().write(left) :]
        except OSError as error:
            self.error = error
        return len(data)
