"""Where the commands stand in the menu bar and the tool bar."""

from collections.abc import Sequence

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QMenuBar, QSizePolicy, QToolBar, QToolButton, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.controllers.sources import Sources
from kohler_video.gui.widgets.controls import by_keyboard

Entry = QAction | QMenu | QWidget | None  # None is a separator


def build_menu_bar(a: Actions, sources: Sources) -> QMenuBar:
    bar = QMenuBar()
    themes = _menu(bar, "&Theme", list(a.themes.values()))
    opening: list[Entry] = [
        a.open,
        a.open_folder,
        sources.recent,
        sources.cameras,
        a.open_url,
        a.open_demo,
        a.open_arena_demo,
    ]
    menus: dict[str, list[Entry]] = {
        "&File": [
            *(*opening, None, a.save_frame, a.save_curve, a.save_background, None),
            *(a.export, a.export_objects, a.record, None, a.quit),
        ],
        "&Analysis": [
            *(a.more_classes, a.fewer_classes, a.automatic, a.draw_region, a.pick_colour, None),
            *(a.copy_command, a.load_settings, a.save_settings, a.reset_settings),
        ],
        "&Playback": [
            *(a.play, a.back, a.forward, a.rewind, a.loop, None),
            *(a.mark_in, a.mark_out, a.clear_marks),
        ],
        "&View": [
            *(*a.views.values(), None, a.race, None, a.zoom_in, a.zoom_out, a.zoom_fit, None),
            *(a.side_panel, a.full_screen, themes),
        ],
        "&Help": [a.about],
    }
    for title, entries in menus.items():
        bar.addMenu(_menu(bar, title, entries))
    return bar


def build_tool_bar(a: Actions, sources: Sources, rendering: QWidget) -> QToolBar:
    bar = QToolBar("Tools")
    bar.setMovable(False)
    bar.setIconSize(QSize(20, 20))
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    gap = QWidget()
    gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    cameras = sources.cameras.menuAction()
    entries = [a.open, cameras, None, *a.views.values(), rendering, None, a.race, gap]
    for entry in (*entries, a.record, a.export):
        if entry is None:
            bar.addSeparator()
        elif isinstance(entry, QWidget):
            bar.addWidget(entry)
        else:
            bar.addAction(entry)
            tool = bar.widgetForAction(entry)
            assert isinstance(tool, QToolButton)
            tool.setAccessibleName(entry.iconText())
            tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            by_keyboard(tool)
    return bar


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
