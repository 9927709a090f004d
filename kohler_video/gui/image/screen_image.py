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
    outlined: FrameRecord | None  # whose overlays are drawn on it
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
        if look.outlined is not None or (look.rendered and look.settings.render == "outlines"):
            _draw_overlays(image, look)
        return image


def _draw_overlays(image: QImage, look: Look) -> None:
    from kohler_video.analysis.overlays import OVERLAYS, RENDERED, Canvas, draw_overlays
    from kohler_video.gui.image.display import pixels_of

    pixels, part = pixels_of(image)[..., None].view("u1"), look.part
    box = part.left(), part.top(), part.width(), part.height()
    most = _MOST_NUMBERS_HURRIED if look.hurried else _MOST_NUMBERS
    names = set(OVERLAYS if look.outlined else RENDERED) if look.numbered else {"outlines"}
    canvas, record = (
        Canvas(pixels, box, look.pixel_ratio, look.selected, most),
        look.outlined or look.rendered,
    )
    assert record is not None
    draw_overlays(canvas, record, names - {"regions"})  # the region layer draws those
