"""The middle of the window: the image, beside its original if wanted, or the race."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtCore import QPoint, QTimer
from PyQt6.QtWidgets import QHBoxLayout, QStackedWidget, QWidget

from kohler_video._frame import origin_of
from kohler_video.gui.image.pane import Pane, Tool
from kohler_video.gui.image.race_view import RaceView
from kohler_video.gui.image.readout import describe_pixel
from kohler_video.gui.image.regions.editor import RegionEditor
from kohler_video.gui.image.selection import ObjectSelection
from kohler_video.gui.image.viewport import Viewport
from kohler_video.gui.widgets.signals import Signal
from kohler_video.pipeline.player.channel import PlayerEvent, Update

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Regions
    from kohler_video.gui.session import Session
    from kohler_video.settings.shapes import Shape

_NOTICE_DELAY_MS = 400  # what is over sooner is not worth a flash of text
NOT_ANALYSED = "Not analysed yet"
_INVITATION = "Open a file or a camera, or drop a file here."
_INSTRUCTIONS = {
    "rect": "Drag a rectangle. Shift makes it square, Esc cancels.",
    "ellipse": "Drag from corner to corner. Shift makes a circle, Esc cancels.",
    "polygon": "Click each corner, and double-click the last. Esc cancels.",
    "grid": "Drag a box around all the cells. Esc cancels.",
    "line": "Drag the line to count across. Shift keeps it level or upright, Esc cancels.",
    "scale": "Drag along something of known length. Shift keeps it level, Esc cancels.",
}


class Stage(QStackedWidget):
    """Holds the panes, and hands each of them what it is to show."""

    changed = Signal()  # the layout or the tool
    pointed = Signal(str)
    double_clicked = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.viewport = Viewport()
        self.editor = RegionEditor(session)
        self.selection = ObjectSelection()
        self.side_by_side = self.background_shown = False
        self.race: RaceView | None = None
        self._session = session
        self._counted: Update | None = None
        self._player, self._settings = session.player, session.settings
        self._activity = ""
        self._notice_timer = QTimer(self)
        self._notice_timer.setSingleShot(True)
        self._notice_timer.timeout.connect(self._show_notice)

        self.original = self._new_pane("Original image")
        self.segmented = self._new_pane("Segmented image")
        self.original.caption = "Original"
        page = QWidget()
        row = QHBoxLayout(page)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        for pane in (self.original, self.segmented):
            row.addWidget(pane)
            pane.pointed.connect(self._describe_pixel)
            pane.pixel_picked.connect(self._pick_colour)
        self.addWidget(page)
        self.segmented.painted.connect(self._count_paint)
        self.editor.drawn.connect(lambda: self.use(Tool.PAN))
        session.changed.connect(self._show_state)
        session.shown.connect(self._show_update)
        session.player_event.connect(self._on_player_event)
        self._show_state()

    def _new_pane(self, name: str) -> Pane:
        pane = Pane(name, self._session, self.viewport, self.editor, self.selection)
        pane.double_clicked.connect(self.double_clicked)
        return pane

    @property
    def tool(self) -> Tool:
        return self.segmented.tool

    @property
    def main_pane(self) -> Pane:
        racing = self.race is not None and self._session.options.race
        return self.race.lanes["linear"].pane if racing and self.race else self.segmented

    def use(self, tool: Tool) -> None:
        if tool is not Tool.SHAPE and self.editor.wanted:
            self.editor.cancel()
        self.original.use(tool)
        self.segmented.use(tool)
        self._show_state()

    def draw_shape(self, setting: str, kind: str, cells: Shape | None = None) -> None:
        self.editor.start(setting, kind, cells)
        self.segmented.setFocus()
        self.use(Tool.SHAPE)

    def show_original(self, side_by_side: bool) -> None:
        self.side_by_side = side_by_side
        self._show_state()

    def show_background(self, shown: bool) -> None:
        self.background_shown = shown
        self._show_state()

    def _show_state(self) -> None:
        session = self._session
        self._forget_outdated()
        if self.tool is not Tool.PAN and not self.editor.enabled:
            self.use(Tool.PAN)
        self.background_shown &= session.settings.background is not None
        self.segmented.outlined &= session.options.objects
        self._fetch_background()
        self.original.setVisible(self.side_by_side)
        self.segmented.caption = self._caption()
        if session.options.race and self.race is None:
            self.race = RaceView(session, self._new_pane)
            self.addWidget(self.race)
        if self.race is not None and self.currentIndex() != session.options.race:
            frame = self.segmented.frame if session.options.race else None
            self.race.show_update(Update(frame, None) if frame else None)
            self.setCurrentIndex(int(session.options.race))
            self._notice_timer.start(0)  # it moves to the pane that is now seen
        self.update()
        session.set_options(colour=self._shows_colour())
        self.changed.emit()

    def _forget_outdated(self) -> None:
        player, new, old = self._session.player, self._session.settings, self._settings
        is_new_source = player is not self._player
        self._player, self._settings = player, new
        if is_new_source:
            self.viewport.fit()
        for pane in self.findChildren(Pane):
            if is_new_source or (new.filters, new.background) != (old.filters, old.background):
                pane.reset_stretch()
            if (new.region, new.exclude) != (old.region, old.exclude):
                pane.layer.regions = None

    def _caption(self) -> str:
        if self.editor.wanted is not None:
            setting, kind = self.editor.wanted
            return _INSTRUCTIONS.get(setting) or _INSTRUCTIONS[kind]
        if self.tool is Tool.COLOUR:
            return "Click a colour. Esc cancels."
        if self.segmented.frame is not None and self.segmented.result is None:
            return NOT_ANALYSED
        return "Background" if self.background_shown else "Segmented" if self.side_by_side else ""

    def _shows_colour(self) -> bool:
        """Decoding colour costs more than the whole analysis, so it is done only when seen."""
        options = self._session.options
        if options.race or self.tool is Tool.COLOUR:
            return not options.race
        if not options.objects and options.settings.render in ("overlay", "original", "outlines"):
            return True
        return (options.objects or self.side_by_side) and not self.segmented.is_fast

    def _show_update(self) -> None:
        session = self._session
        update, is_first = session.update, self.segmented.frame is None
        frame = update.frame if update else None
        self.original.show_frame(frame, None)
        self.segmented.show_frame(frame, session.result)
        self.segmented.caption = self._caption()
        self.segmented.file_name = origin_of(frame).file_name if frame and session.is_folder else ""
        numbering = update.analysis.numbering if update and update.analysis else None
        self.selection.move_to(session.result if session.options.objects else None, numbering)
        self.original.layer.regions = self.segmented.layer.regions = self._analysed_regions()
        # Not sooner: the worker finds the objects only of the frames that follow the request.
        self.segmented.outlined = session.options.objects
        self._fetch_background()
        if self.race is not None and session.options.race:
            self.race.show_update(update)
            self._count_paint()
        else:
            self.original.repaint()
            self.segmented.repaint()
        self._describe_pixel()
        if is_first and frame is not None:
            session.set_options(colour=self._shows_colour())

    def _analysed_regions(self) -> Regions | None:
        if (result := self._session.result) is None:
            return None
        return result.regions

    def _fetch_background(self) -> None:
        frame = self.segmented.frame
        image = self._session.background_image() if self.background_shown else None
        fits = frame is not None and image is not None and image.shape == frame.grey.shape
        self.segmented.background = image if fits else None

    def _count_paint(self) -> None:
        update = self._session.update
        if update is not None and update is not self._counted and update.analysis and update.fresh:
            self._counted = update
            self._session.statistics.painted(update.due, follows=update.follows)

    def _on_player_event(self, event: PlayerEvent, text: str) -> None:
        if event is PlayerEvent.BUSY:
            self._activity = text
        elif event is PlayerEvent.LOADING:
            self._activity = "Preparing the kernels; the first time, they are compiled…"
        elif event in (PlayerEvent.READY, PlayerEvent.UNFIT):
            self._activity = ""
        elif event is PlayerEvent.FAILURE:
            self._activity = _INVITATION if self._session.update is None else ""
        else:
            return
        waits = self._activity and not self.main_pane.notice
        self._notice_timer.start(_NOTICE_DELAY_MS if waits else 0)

    def _show_notice(self) -> None:
        for pane in self.findChildren(Pane):
            notice = self._activity if pane is self.main_pane else ""
            if notice != pane.notice:
                pane.notice = notice
                pane.update()

    def _describe_pixel(self) -> None:
        pixel = self.segmented.pixel_under_pointer
        pixel = self.original.pixel_under_pointer if pixel is None else pixel
        frame, result = self.segmented.frame, self.segmented.result
        if pixel is None or frame is None:
            self.pointed.emit("")
        else:
            self.pointed.emit(describe_pixel(pixel, frame, result, self._session.settings))

    def _pick_colour(self, pixel: QPoint) -> None:
        frame = self.segmented.frame
        if frame is None or frame.colour is None:
            return
        rgb = frame.colour[pixel.y(), pixel.x()] >> (8 * frame.colour.itemsize - 8)
        # What is near the colour is dark in the map of distances.
        distance = f"distance:#{bytes(rgb.tolist()).hex()}"
        self._session.use_colour_filter(distance, objects="dark")
        self.use(Tool.PAN)
