"""Write a table in the format that its name asks for: a workbook, TSV, or else CSV."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kohler_video.io.writers.staging import sync_to_disk
from kohler_video.io.writers.text_table import TextTable, text_cell

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from kohler_video.io.writers.workbook import Workbook

__all__ = ["TableWriter", "text_cell"]


class TableWriter:
    """Rows of cells, of which the first is the header. A file has no final name before `commit`.

    A `str` is text, and an empty one an empty cell. Anything else is a number. With `live`, a file
    can be opened at any moment. A workbook cannot, so a CSV stands in for it until it is finished.

    Attributes:
        notes: What to know about the finished table, one line each.
    """

    def __init__(self, target: str, *, overwrite: bool, live: bool = False) -> None:
        self.notes: list[str] = []
        self._target = target
        self._workbook: Workbook | None = None
        self._text: TextTable | None = None
        suffix = Path(target).suffix.lower()
        if suffix != ".xlsx":
            separator = "\t" if suffix == ".tsv" else ","
            self._text = TextTable(target, separator, overwrite=overwrite, live=live)
            return
        from kohler_video.io.writers.workbook import Workbook

        with ExitStack() as undo:
            self._workbook = Workbook(target, self.notes.append, overwrite=overwrite)
            undo.callback(self._workbook.discard)
            if live:
                self._text = TextTable(f"{target}.csv", ",", overwrite=False, live=True)
            undo.pop_all()

    @property
    def closed(self) -> bool:
        """Whether it goes to a stream whose reader has gone. Rows are then passed over."""
        return self._text is not None and self._text.closed

    def write(self, cells: Iterable[object]) -> None:
        """Add a row. In CSV and TSV text is written as it is: pass a user's through `text_cell`."""
        row = list(cells)
        for table in self._tables:
            table.write(row)

    def write_header(self, names: Sequence[str]) -> None:
        """Add the first row. A name may be a user's text, and is never taken for a formula."""
        for table in self._tables:
            table.write(names if table is self._workbook else [*map(text_cell, names)])

    def draft(self, columns: Sequence[NDArray[Any]]) -> None:
        """End a live file with these rows until anything else is written, in case of a kill."""
        if self._text is not None:
            self._text.draft(columns)

    def write_numbers(self, first_cells: list[object], columns: Sequence[NDArray[Any]]) -> None:
        """Add a row for each entry of the columns, after cells that all the rows share.

        Numbers are written in full, so that they read back exactly. NaN is an empty cell. A column
        may also be text, which is never taken for a formula.
        """
        for table in self._tables:
            table.write_columns(first_cells, columns)

    def finish(self) -> None:
        """Write whatever is still to be written."""
        for table in self._tables:
            table.finish()

    def cut_back(self) -> None:
        """After an error in a live table, keep its whole rows in place of finishing it."""
        if self._text is None:
            return
        if self._workbook is not None:
            self._workbook.discard()
            self._workbook = None
            self.notes.append(f"the rows for {self._target} are kept as {self._target}.csv")
        self._text.cut_back()

    def commit(self) -> None:
        """Give the finished file its final name."""
        if self._workbook is not None:
            self._workbook.commit()
            if self._text is not None:
                with suppress(OSError):
                    sync_to_disk(Path(self._target))  # before its stand-in goes
                self._text.delete()
        elif self._text is not None:
            self._text.commit()

    def discard(self) -> None:
        """Delete the file, unless it was committed or is a recording's."""
        for table in self._tables:
            table.discard()

    @property
    def _tables(self) -> list[TextTable | Workbook]:
        return [table for table in (self._text, self._workbook) if table is not None]
