"""What every output of an export offers, and the output that writes images."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

from kohler_video.io.frame import Length
from kohler_video.io.writers.base import StagedOutput
from kohler_video.io.writers.destinations import open_writer, output_kind
from kohler_video.pipeline.export.footage import colour_with_its_grey
from kohler_video.settings.scale import parse_scale

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame, Image
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings


class Output(StagedOutput):
    """One destination of an export: it is written, finished, and then committed or discarded."""

    @property
    def notes(self) -> list[str]:
        """What could not be kept as it was, one line each."""
        return []

    @property
    def has_reader(self) -> bool:
        """False once it goes to a pipe whose reader has left."""
        return True

    @abstractmethod
    def write(self, frame: Frame, result: Segmentation) -> None:
        """Add a frame."""


class Images(Output):
    """Each result as the settings render it. An overlay is drawn on the frame's colour, if any."""

    def __init__(self, name: str, source: Source, settings: Settings, *, overwrite: bool) -> None:
        # PNG and TIFF store a given scale in place of the source's own calibration.
        scale = settings.scale and parse_scale(settings.scale)
        pixel_height = Length(*scale) if scale else None
        self._settings = settings
        self._writer = open_writer(
            name, source, overwrite=overwrite, threads=settings.threads, pixel_height=pixel_height
        )
        if settings.render in ("labels", "objects") and output_kind(name) == ".mp4":
            self._writer.notes.append("H.264 is lossy: labels read back only from .mkv or PNG")

    @property
    def notes(self) -> list[str]:
        return self._writer.notes

    @property
    def has_reader(self) -> bool:
        return self._writer.has_reader

    def write(self, frame: Frame, result: Segmentation) -> None:
        image = render_frame(frame, result, self._settings)
        if self._settings.render == "original" and image.ndim == 3:
            image = colour_with_its_grey(image, frame.grey)
        self._writer.write(image, frame)

    def finish(self, *, complete: bool) -> None:
        self._writer.finish(complete=complete)

    def cut_back(self) -> None:
        self._writer.cut_back()

    def commit(self) -> None:
        self._writer.commit()

    def discard(self) -> None:
        self._writer.discard()


def render_frame(frame: Frame, result: Segmentation, settings: Settings) -> Image:
    """Return the image that an export writes for a frame."""
    original = frame.grey if frame.colour is None else frame.colour
    return result.render(settings.render, original=original)
