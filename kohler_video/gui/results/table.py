"""A table of results. It reads NumPy's columns, so only the rows in view cost anything."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from PyQt6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QLocale,
    QModelIndex,
    Qt,
)
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QApplication, QTableView

from kohler_video.gui.widgets.controls import named, unit_text
from kohler_video.gui.widgets.signals import Signal
from kohler_video.io.writers.text_table import text_cell
from kohler_video.settings.scale import NANOMETRES

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array

_Role = Qt.ItemDataRole
WITH_UNIT = re.compile(f"(.+)_((?:{'|'.join(NANOMETRES)})2?)(_s)?")
_ROOT = QModelIndex()
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    """The columns as they were measured. `order` holds the index of each row's object."""

    def __init__(self) -> None:
        super().__init__()
        self.columns: dict[str, Array] = {}
        self.names: list[str] = []
        self.order: Array = np.arange(0)
        self._decimals: list[int] = []

    def show(self, columns: dict[str, Array], order: Array) -> None:
        """With the same columns there is no reset, which would lose their widths."""
        before, after = len(self.order), len(order)
        if list(columns) != self.names:
            self.beginResetModel()
            finish = self.endResetModel
        elif after > before:
            self.beginInsertRows(_ROOT, before, after - 1)
            finish = self.endInsertRows
        elif after < before:
            self.beginRemoveRows(_ROOT, after, before - 1)
            finish = self.endRemoveRows
        else:
            finish = None
        self.columns, self.names, self.order = columns, list(columns), order
        self._decimals = list(map(_decimals_for, columns.values()))
        if finish is not None:
            finish()
        if after:
            self.dataChanged.emit(self.index(0, 0), self.index(after - 1, len(columns) - 1))

    @property
    def numbers(self) -> Array:
        """The first cell of each row."""
        return self.columns[self.names[0]][self.order] if self.names else self.order

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return _RIGHT if role == _Role.TextAlignmentRole else None
        value = self.columns[self.names[index.column()]].item(self.order[index.row()])
        if isinstance(value, str):
            return value
        return "" if math.isnan(value) else f"{value:z,.{self._decimals[index.column()]}f}"

    def headerData(self, section: int, way: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole or way != Qt.Orientation.Horizontal:
            return None
        if match := WITH_UNIT.fullmatch(name := self.names[section]):
            name = f"{match[1]} {unit_text(match[2])}" + "/s" * bool(match[3])
        return name.replace("_", " ")


def _decimals_for(column: Array) -> int:
    """One number of decimals for a column, so that its points line up: about four digits."""
    sizes = np.abs(column[np.isfinite(column)]) if column.dtype.kind == "f" else column[:0]
    if not len(sizes) or not (sizes % 1).any():
        return 0
    return max(1, 3 - math.floor(math.log10(sizes.mean())))


class ResultTable(QTableView):
    """A click on a heading sorts by it. `picked` gives the first column of the selected rows."""

    picked = Signal(list)

    def __init__(self, name: str) -> None:
        super().__init__()
        named(self, name, "Click a heading to sort, and a row to see its object")
        self._model = _Model()
        self._sorted_by, self._is_showing = "", False
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setShowGrid(False)
        rows, header, selection = (
            self.verticalHeader(),
            self.horizontalHeader(),
            self.selectionModel(),
        )
        assert rows is not None and header is not None and selection is not None
        self._header, self._selection = header, selection
        rows.hide()
        rows.setMinimumSectionSize(1)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        # With the table's own, a heading would visit every selected row to paint itself.
        header.setSelectionModel(QItemSelectionModel(self._model, self))
        header.sectionPressed.disconnect()  # which would select the whole column
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.setResizeContentsPrecision(20)
        header.sectionClicked.connect(self._sort)
        selection.selectionChanged.connect(self._report)

    @property
    def selected_rows(self) -> Array:
        parts = self._selection.selection()
        ranges = [np.arange(parts[n].top(), parts[n].bottom() + 1) for n in range(len(parts))]
        return np.unique(np.concatenate([np.arange(0), *ranges]))

    def show_columns(self, columns: dict[str, Array], selected: Iterable[int]) -> None:
        is_new = list(columns) != self._model.names
        was_empty = not len(self._model.order)
        if is_new and self._sorted_by not in columns:
            self._sorted_by = next(iter(columns), "")
            self._header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        elif is_new:
            place = list(columns).index(self._sorted_by)
            self._header.setSortIndicator(place, self._header.sortIndicatorOrder())
        key = columns.get(self._sorted_by, np.arange(0))
        if self._header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder:
            key = -key if key.dtype.kind in "if" else key  # an empty cell stays last
        self._is_showing = True
        self._model.show(columns, np.argsort(key, kind="stable"))
        if is_new or (was_empty and len(key)):
            self.resizeColumnsToContents()
        self.show_selected(selected)

    def show_selected(self, numbers: Iterable[int], *, reveal: bool = False) -> None:
        model, selection = self._model, QItemSelection()
        rows = np.flatnonzero(np.isin(model.numbers, list(numbers)))
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else ():
            selection.select(model.index(run[0], 0), model.index(run[-1], len(model.names) - 1))
        self._is_showing = True
        if not np.array_equal(rows, self.selected_rows):
            self._selection.select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            if reveal and len(rows):
                # The current cell is where the arrow keys go on from, and is scrolled into view.
                cell = model.index(rows[0], max(0, self.columnAt(0)))
                self._selection.setCurrentIndex(cell, QItemSelectionModel.SelectionFlag.NoUpdate)
                self.scrollTo(cell)
        self._is_showing = False

    def copy(self) -> int:
        """Copy the selected rows, or else all, as a spreadsheet pastes them. Return how many."""
        model, rows = self._model, self.selected_rows
        indices = model.order[rows] if len(rows) else model.order
        point = QLocale().decimalPoint()  # a spreadsheet set to commas reads 10.625 as 10625

        def cell(value: str | float) -> str:
            if isinstance(value, str):
                return text_cell(value)
            return "" if math.isnan(value) else str(value).removesuffix(".0").replace(".", point)

        text = io.StringIO()
        cells = (map(cell, column[indices].tolist()) for column in model.columns.values())
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            [model.names, *zip(*cells, strict=True)]
        )
        if clipboard := QApplication.clipboard():
            clipboard.setText(text.getvalue())
        return len(indices)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.matches(QKeySequence.StandardKey.Copy):
            event.ignore()  # Qt would copy one cell; the panel copies the rows
        else:
            super().keyPressEvent(event)

    def _sort(self, column: int) -> None:
        selected = self._model.numbers[self.selected_rows].tolist()
        self._sorted_by = self._model.names[column]
        self.show_columns(self._model.columns, selected)

    def _report(self) -> None:
        if not self._is_showing:
            self.picked.emit(sorted(self._model.numbers[self.selected_rows].tolist()))
