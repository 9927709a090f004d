"""Connects the commands that add and remove shapes, and builds the image's context menu."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtWidgets import QComboBox, QLineEdit, QMenu, QSpinBox

from kohler_video._errors import SettingsError
from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.dialogs import ImageDialog
from kohler_video.gui.controllers.menus import shape_menu
from kohler_video.gui.image.pane import Pane, Tool
from kohler_video.gui.image.regions import geometry
from kohler_video.gui.image.regions.entries import GRID, LINE, LISTS, Entry, next_place, removing
from kohler_video.gui.image.stage import Stage
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.question import Question
from kohler_video.settings.shapes import BORDERS, GEOMETRIC, IMAGE, Shape, parse_shape

_MOST_ROWS = 300  # and columns, which keeps a grid within its limit of cells
_CELLS = {"ellipse": "Round, as wells", "rect": "Rectangular, as tubes"}
_OPPOSITES = {
    "region": ("exclude", "E&xclude it instead"),
    "exclude": ("region", "&Keep only this"),
}


class RegionController:
    """Starts the drawing of shapes, and adds those that are not drawn: masks and borders."""

    def __init__(
        self, session: Session, actions: Actions, stage: Stage, dialog: ImageDialog
    ) -> None:
        self._session, self._actions, self._stage, self._dialog = session, actions, stage, dialog
        self._editor = stage.editor
        self._cells = Shape("ellipse", grid=(8, 12))
        for (setting, kind), action in actions.shapes.items():
            action.triggered.connect(partial(self._add, setting, kind))
        actions.delete_shape.triggered.connect(lambda: self._editor.delete())
        actions.duplicate_shape.triggered.connect(self._duplicate)
        actions.clear_shapes.triggered.connect(
            lambda: session.adjust(**dict.fromkeys(LISTS, ()), roi=None)
        )
        for pane in (stage.original, stage.segmented):
            pane.menu_wanted.connect(partial(self._show_menu, pane))
        stage.changed.connect(self._show_state)
        self._editor.changed.connect(self._show_state)
        self._show_state()

    def _add(self, setting: str, kind: str, _checked: bool = False) -> None:
        if self._editor.wanted == (setting, kind):
            self._stage.use(Tool.PAN)
        elif kind in (*GEOMETRIC, LINE):
            if setting in ("line", "zone"):
                self._actions.views["objects"].trigger()  # where their totals and names are
            self._stage.draw_shape(setting, kind)
        elif kind == GRID:
            self._ask_cells(self._cells, partial(self._stage.draw_shape, setting, GRID))
        else:
            title = "Choose a mask image, or ImageJ's selections"
            text = self._dialog.ask(title, selections=True) if kind == IMAGE else BORDERS
            present = getattr(self._session.settings, setting)
            if text and text not in present:
                self._session.adjust(**{setting: (*present, text)})

    def _ask_cells(self, earlier: Shape, use: Callable[[Shape], None]) -> None:
        rows, columns, kinds = QSpinBox(), QSpinBox(), QComboBox()
        for box, count in zip((rows, columns), earlier.grid or (1, 1), strict=True):
            box.setRange(1, _MOST_ROWS)
            box.setValue(count)
        rows.selectAll()
        for kind, text in _CELLS.items():
            kinds.addItem(text, kind)
        kinds.setCurrentIndex(kinds.findData(earlier.kind))

        def answered() -> None:
            self._cells = Shape(kinds.currentData(), grid=(rows.value(), columns.value()))
            use(self._cells)

        text = "The grid's box is divided into equal cells, numbered in reading order."
        controls = {"Rows": rows, "Columns": columns, "Cells": kinds}
        Question(self._stage, "Grid of regions", text, controls, answered)

    def _change_cells(self, entry: Entry, cells: Shape) -> None:
        shape = parse_shape(str(cells._replace(numbers=entry.shape.numbers)))
        self._editor.store(entry._replace(shape=shape))

    def ask_name(self, zone: Entry) -> None:
        name = QLineEdit(zone.name)

        def answered() -> None:
            if "=" in name.text():
                raise SettingsError("A name cannot hold an equals sign.")
            self._editor.store(zone._replace(name=name.text().strip()))

        text = "The name heads the zone's columns in the table of tracks."
        Question(self._stage, "Name the zone", text, {"Name": name}, answered)

    def _duplicate(self) -> None:
        if (entry := self._editor.selected) is not None:
            shape = geometry.copy_beside(entry.shape, self._stage.segmented.placement.size)
            place = next_place(self._session.settings, entry.setting)
            self._editor.store(Entry(entry.setting, place, shape))

    def _show_menu(self, pane: Pane, at: QPoint) -> None:
        if not self._editor.enabled:
            return
        menu = QMenu(pane)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if (figures := pane.object_under_pointer) is not None:
            self._offer_area_limits(menu, figures.area)
        corner = self._editor.handle_at(QPointF(at), pane.placement)
        if corner is None:
            self._editor.select(self._editor.entry_at(QPointF(at), pane.placement, inside=True))
        if (entry := self._editor.selected) is not None:
            self._offer_edits(menu, entry, corner)
        for setting in (*_OPPOSITES, "zone"):
            menu.addMenu(shape_menu(menu, self._actions, setting))
        menu.addAction(self._actions.draw_line)
        menu.popup(pane.mapToGlobal(at))

    def _offer_area_limits(self, menu: QMenu, area: int) -> None:
        adjust, settings = self._session.adjust, self._session.settings
        if settings.max_area is None or area < settings.max_area:
            menu.addAction("Drop objects this &small", lambda: adjust(min_area=area + 1))
        if not isinstance(settings.min_area, int) or area > settings.min_area:
            menu.addAction("Drop objects this &large", lambda: adjust(max_area=area - 1))
        menu.addSeparator()

    def _offer_edits(self, menu: QMenu, entry: Entry, corner: int | None) -> None:
        corners = geometry.corners_of(entry.shape) if entry.shape.kind == "polygon" else []
        if corner is not None and corner < len(corners) and len(corners) > 3:
            del corners[corner]
            fewer = entry._replace(shape=geometry.polygon_through(corners))
            menu.addAction("Remove this &corner", lambda: self._editor.store(fewer))
        if entry.shape.grid is not None:
            change = partial(self._change_cells, entry)
            menu.addAction("Rows and c&olumns…", lambda: self._ask_cells(entry.shape, change))
        if entry.setting == "zone":
            menu.addAction("&Name…", lambda: self.ask_name(entry))
        if entry.setting in LISTS:
            menu.addAction(self._actions.duplicate_shape)
        if entry.setting in _OPPOSITES:
            menu.addAction(_OPPOSITES[entry.setting][1], lambda: self._turn_round(entry))
        menu.addAction(self._actions.delete_shape)
        menu.addSeparator()

    def _turn_round(self, entry: Entry) -> None:
        settings, other = self._session.settings, _OPPOSITES[entry.setting][0]
        added = {other: (*getattr(settings, other), str(entry.shape))}
        self._session.adjust(**removing(settings, entry), **added)

    def _show_state(self) -> None:
        editor, actions = self._editor, self._actions
        actions.delete_shape.setEnabled(bool(editor.selected or editor.wanted))
        selected = editor.selected
        actions.duplicate_shape.setEnabled(selected is not None and selected.setting != "roi")
        actions.clear_shapes.setEnabled(editor.enabled and bool(editor.entries))
        actions.draw_roi.setChecked(editor.wanted == ("roi", "rect"))
