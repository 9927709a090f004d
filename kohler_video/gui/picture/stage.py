"""The middle of the window: the picture, beside its original if wanted, or the race."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt6.QtCore import QPoint, QRect, QTimer
from PyQt6.QtWidgets import QHBoxLayout, QStackedWidget, QWidget

from kohler_video.gui.picture.pane import Pane, Tool
from kohler_video.gui.picture.viewport import Viewport
from kohler_video.gui.widgets.signals import Signal
from kohler_video.pipeline.player.channel import PlayerEvent

if TYPE_CHECKING:
    from kohler_video.gui.picture.race_view import RaceView
    from kohler_video.gui.session import Session
    from kohler_video.pipeline.player.channel import Update

_NOTICE_DELAY_MS = 400  # what is over sooner is not worth a flash of text
_INVITATION = "Open a file or a camera, or drop a file here."
_INSTRUCTIONS = {
    Tool.REGION: "Drag over the region. Esc cancels.",
    Tool.COLOUR: "Click a colour. Esc cancels.",
}


class Stage(QStackedWidget):
    changed = Signal()  # the layout or the tool
    pointed = Signal(str)
    double_clicked = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.viewport = Viewport()
        self.side_by_side = False
        self.race: RaceView | None = None
        self._session = session
        self._counted: Update | None = None
        self._painting = session.player, session.settings.filters
        self._activity = ""
        self._notice_timer = QTimer(self)
        self._notice_timer.setSingleShot(True)
        self._notice_timer.timeout.connect(self._show_notice)

        self.original = Pane("Original picture", session, self.viewport)
        self.segmented = Pane("Segmented picture", session, self.viewport)
        page = QWidget()
        row = QHBoxLayout(page)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        for pane in (self.original, self.segmented):
            row.addWidget(pane)
            pane.pointed.connect(self._describe_pixel)
            pane.region_drawn.connect(self._set_region)
            pane.pixel_picked.connect(self._pick_colour)
            pane.double_clicked.connect(self.double_clicked)
        self.addWidget(page)
        self.segmented.painted.connect(self._count_paint)
        session.changed.connect(self._show_state)
        session.shown.connect(self._show_update)
        session.news.connect(self._hear)
        self._show_state()

    @property
    def tool(self) -> Tool:
        return self.segmented.tool

    @property
    def main_pane(self) -> Pane:
        racing = self.race is not None and self._session.options.race
        return self.race.lanes["linear"].pane if racing and self.race else self.segmented

    def use(self, tool: Tool) -> None:
        self.original.use(tool)
        self.segmented.use(tool)
        self._show_state()

    def show_original(self, side_by_side: bool) -> None:
        self.side_by_side = side_by_side
        self._show_state()

    def _show_state(self) -> None:
        session = self._session
        if (session.player, session.settings.filters) != self._painting:
            if session.player is not self._painting[0]:
                self.viewport.fit()
            self._painting = session.player, session.settings.filters
            for pane in self.findChildren(Pane):
                pane.forget_greys()
        self.original.setVisible(self.side_by_side)
        self.original.caption = "Original"
        plain = "Segmented" if self.side_by_side else ""
        self.segmented.caption = _INSTRUCTIONS.get(self.tool, plain)
        if session.options.race and self.race is None:
            from kohler_video.gui.picture.race_view import RaceView  # pyqtgraph is slow to import

            self.race = RaceView(session, self.viewport)
            self.main_pane.painted.connect(self._count_paint)
            self.addWidget(self.race)
        self.setCurrentIndex(int(session.options.race))
        self.update()
        # Decoding colour costs more than the whole analysis, so it is done only when seen.
        seen = self.side_by_side or self.tool is Tool.COLOUR
        session.set_options(
            colour=(seen and not session.options.race) or session.settings.render == "overlay"
        )
        self.changed.emit()

    def _show_update(self) -> None:
        update = self._session.update
        frame = update.frame if update else None
        self.original.show_frame(frame, None)
        self.segmented.show_frame(frame, self._session.result)
        if self.race is not None and self._session.options.race:
            self.race.show_update(update)
        else:
            self.original.repaint()
            self.segmented.repaint()
        self._describe_pixel()

    def _count_paint(self) -> None:
        update = self._session.update
        if update is not None and update is not self._counted and update.outcome and update.fresh:
            self._counted = update
            self._session.statistics.painted(update.due, follows=update.follows)

    def _hear(self, news: PlayerEvent, text: str) -> None:
        if news is PlayerEvent.BUSY:
            self._activity = text
        elif news is PlayerEvent.LOADING:
            self._activity = "Preparing the kernels; the first time, they are compiled…"
        elif news in (PlayerEvent.READY, PlayerEvent.UNFIT):
            self._activity = ""
        elif news is PlayerEvent.FAILURE:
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
            return
        position = pixel.y(), pixel.x()
        text = f"x {pixel.x()}, y {pixel.y()}: grey {frame.grey[position]}"
        if result is not None:
            grey = result.filtered[position]
            if self._session.settings.filters:
                text += f", filtered {grey}"
            classes = len(result.thresholds) + 1
            text += f", class {(grey > result.thresholds).sum() + 1} of {classes}"
        self.pointed.emit(text)

    def _set_region(self, region: QRect) -> None:
        self._session.adjust(roi=region.getRect())
        self.use(Tool.PAN)

    def _pick_colour(self, pixel: QPoint) -> None:
        frame = self.segmented.frame
        if frame is None or frame.colour is None:
            return
        rgb = frame.colour[pixel.y(), pixel.x()] >> (8 * frame.colour.itemsize - 8)
        # What is near the colour is dark in the map of distances.
        distance = f"distance:#{bytes(rgb.tolist()).hex()}"
        self._session.use_colour_filter(distance, objects="dark")
        self.use(Tool.PAN)
