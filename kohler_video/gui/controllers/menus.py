"""Where the commands stand in the menu bar and the tool bar."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction, QResizeEvent
from PyQt6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QToolBar, QToolButton, QWidget

from kohler_video.gui.widgets.controls import by_keyboard

if TYPE_CHECKING:
    from kohler_video.gui.controllers.actions import Actions
    from kohler_video.gui.controllers.sources import Sources

Entry = QAction | QMenu | QWidget | None  # None is a separator


def build_menu_bar(a: Actions, sources: Sources) -> QMenuBar:
    bar = QMenuBar()
    themes = _menu(bar, "&Theme", list(a.themes.values()))
    formats = _menu(bar, "Format of &tables", list(a.table_formats.values()))
    starts = _menu(bar, "Pre&set", list(a.starts.values()))
    backgrounds = _menu(bar, "&Background", [*a.backgrounds.values(), None, a.take_background])
    menus: dict[str, list[Entry]] = {
        "&File": [
            *(a.open, a.open_folder, sources.recent, sources.cameras, a.open_url),
            *(a.open_demo, a.open_arena_demo, a.set_rate, None),
            *(a.save_frame, a.save_curve, a.save_background, None),
            *(a.export, a.record, formats, None, a.quit),
        ],
        "&Analysis": [
            *(
                a.analyse,
                a.report,
                None,
                a.undo,
                a.redo,
                None,
                starts,
                a.track,
                backgrounds,
                _region_menu(bar, a),
                None,
            ),
            *(a.draw_scale, a.file_scale, None),
            *(a.more_classes, a.fewer_classes, a.automatic, a.pick_colour, None),
            *(a.copy_command, a.load_settings, a.save_settings, a.reset_settings),
        ],
        "&Playback": [
            *(
                a.play,
                a.back,
                a.forward,
                *a.jumps.values(),
                a.rewind,
                a.to_end,
                a.next_doubt,
                a.loop,
                None,
            ),
            *(a.in_point, a.out_point, a.clear_points),
        ],
        "&View": [
            *(*a.views.values(), a.show_background, None, a.results, a.race, None),
            *(a.zoom_in, a.zoom_out, a.zoom_fit, None, a.side_panel, a.full_screen, themes),
        ],
        "&Help": [a.manual, a.guide, None, a.about],
    }
    for title, entries in menus.items():
        bar.addMenu(_menu(bar, title, entries))
    return bar


class _ToolBar(QToolBar):
    """In a narrow window, the buttons that have an icon drop their text, so that all stay."""

    _full_width = 0

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        styles = Qt.ToolButtonStyle
        if self.toolButtonStyle() == styles.ToolButtonTextBesideIcon:
            self._full_width = self.sizeHint().width()
        fits = self.width() >= self._full_width
        self.setToolButtonStyle(
            styles.ToolButtonTextBesideIcon if fits else styles.ToolButtonIconOnly
        )


def build_tool_bar(a: Actions, sources: Sources, rendering: QAction) -> QToolBar:
    """From left to right, in the order of the work: open, set up, look, keep."""
    bar = _ToolBar("Tools")
    bar.setMovable(False)
    bar.setIconSize(QSize(20, 20))
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    gap = QWidget()
    gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    regions = _region_menu(bar, a).menuAction()
    assert regions is not None
    a.adorn(regions, "region")
    regions.setToolTip("Choose which part of the image is analysed, or draw a line or a zone")
    for entry in (
        *(a.open, a.open_folder, sources.cameras.menuAction(), None, regions, None),
        *(*a.views.values(), rendering, None, a.race),
        *(gap, a.analyse, a.report, a.record, a.export),
    ):
        if entry is None:
            bar.addSeparator()
        elif isinstance(entry, QWidget):
            bar.addWidget(entry)
        elif entry is rendering:
            bar.addAction(entry)
        else:
            bar.addAction(entry)
            tool = bar.widgetForAction(entry)
            assert isinstance(tool, QToolButton)
            tool.setAccessibleName(entry.iconText())
            tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            by_keyboard(tool)
    return bar


def shape_menu(parent: QWidget, a: Actions, setting: str) -> QMenu:
    """The ways to add a shape to `region`, `exclude` or `zone`."""
    title = {"region": "Add a &region", "exclude": "E&xclude", "zone": "&Zone"}[setting]
    return _menu(parent, title, _shape_commands(a, setting))


def _shape_commands(a: Actions, setting: str) -> list[Entry]:
    return [action for (holder, _), action in a.shapes.items() if holder == setting]


def _region_menu(parent: QWidget, a: Actions) -> QMenu:
    others = shape_menu(parent, a, "exclude"), None, a.draw_line, shape_menu(parent, a, "zone")
    rest = *others, None, a.duplicate_shape, a.delete_shape, a.clear_shapes
    return _menu(parent, "&Region", [*_shape_commands(a, "region"), None, *rest])


def _menu(parent: QWidget, title: str, entries: Sequence[Entry]) -> QMenu:
    menu = QMenu(title, parent)
    menu.setToolTipsVisible(True)
    for entry in entries:
        if isinstance(entry, QMenu):
            menu.addMenu(entry)
        elif isinstance(entry, QAction):
            menu.addAction(entry)
        else:
            menu.addSeparator()
    return menu
