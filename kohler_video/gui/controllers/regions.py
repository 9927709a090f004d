"""Connects the commands that add and remove shapes, and builds the picture's context menu."""

from functools import partial

from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtWidgets import QMenu

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.menus import shape_menu
from kohler_video.gui.controllers.picture_dialog import PictureDialog
from kohler_video.gui.picture.pane import Pane, Tool
from kohler_video.gui.picture.regions import geometry
from kohler_video.gui.picture.regions.entries import Entry, removing
from kohler_video.gui.picture.stage import Stage
from kohler_video.gui.session import Session
from kohler_video.settings.shapes import BORDERS, GEOMETRIC, PICTURE

_OPPOSITES = {
    "region": ("exclude", "E&xclude it instead"),
    "exclude": ("region", "&Keep only this"),
}


class RegionController:
    """Starts the drawing of shapes, and adds those that are not drawn: masks and borders."""

    def __init__(
        self, session: Session, actions: Actions, stage: Stage, dialog: PictureDialog
    ) -> None:
        self._session, self._actions, self._stage, self._dialog = session, actions, stage, dialog
        self._editor = stage.editor
        for (setting, kind), action in actions.shapes.items():
            action.triggered.connect(partial(self._add, setting, kind))
        actions.delete_shape.triggered.connect(lambda: self._editor.delete())
        actions.clear_shapes.triggered.connect(
            lambda: session.adjust(region=(), exclude=(), roi=None)
        )
        for pane in (stage.original, stage.segmented):
            pane.menu_wanted.connect(partial(self._show_menu, pane))
        stage.changed.connect(self._show_state)
        self._editor.changed.connect(self._show_state)
        self._show_state()

    def _add(self, setting: str, kind: str, _checked: bool = False) -> None:
        if self._editor.wanted == (setting, kind):
            self._stage.use(Tool.PAN)
        elif kind in GEOMETRIC:
            self._stage.draw_shape(setting, kind)
            self._stage.segmented.setFocus()
        else:
            text = self._dialog.ask("Choose a mask picture") if kind == PICTURE else BORDERS
            present = getattr(self._session.settings, setting)
            if text and text not in present:
                self._session.adjust(**{setting: (*present, text)})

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
        for setting in _OPPOSITES:
            menu.addMenu(shape_menu(menu, self._actions, setting))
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
        actions.clear_shapes.setEnabled(editor.enabled and bool(editor.entries))
        actions.draw_roi.setChecked(editor.wanted == ("roi", "rect"))
