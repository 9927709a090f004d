"""Keeps a pane's image, so that a pointer or a shape that moves over it costs no rendering."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from PyQt6.QtCore import QRect, QSize
    from PyQt6.QtGui import QImage

    from kohler_video._frame import Image
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.image.display import FrameRenderer
    from kohler_video.settings.value import Settings

_MOST_NUMBERS, _MOST_NUMBERS_HURRIED = 400, 50


class Look(NamedTuple):
    """All that decides an image, apart from the image that it is made from."""

    rendered: FrameRecord | None  # shown in place of the image
    outlined: FrameRecord | None  # marked on the image
    numbered: bool
    selected: tuple[int, ...]
    settings: Settings
    part: QRect
    size: QSize
    pixel_ratio: float
    hurried: bool  # while a source with many pixels plays


class ScreenImage:
    """The latest image of one pane. It also holds the stretch of that pane's 16-bit grey levels."""

    def __init__(self) -> None:
        self._renderer: FrameRenderer | None = None
        self._latest: tuple[Image, Look, QImage] | None = None

    def of(self, pixels: Image, look: Look) -> QImage:
        if self._latest is None or self._latest[0] is not pixels or self._latest[1] != look:
            self._latest = pixels, look, self._render(pixels, look)
        return self._latest[2]

    def _render(self, pixels: Image, look: Look) -> QImage:
        from kohler_video.gui.image.display import FrameRenderer  # OpenCV is slow to import

        renderer = self._renderer = self._renderer or FrameRenderer()
        if look.rendered is None:
            image = renderer.original(pixels, look.part, look.size, blend=not look.hurried)
        else:
            image = renderer.segmented(look.rendered, pixels, look.settings, look.part, look.size)
        image.setDevicePixelRatio(look.pixel_ratio)
        if look.outlined is not None:
            from kohler_video.gui.image.outlines import draw_numbers, draw_outlines

            objects = look.outlined.objects
            draw_outlines(image, objects, look.part, look.selected)
            if look.numbered:
                most = _MOST_NUMBERS_HURRIED if look.hurried else _MOST_NUMBERS
                draw_numbers(image, objects, look.part, look.selected, most)
        return image
