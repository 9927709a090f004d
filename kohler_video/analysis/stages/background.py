"""The stage that replaces a frame by its difference from the background."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video._frame import Colours, Frame, chroma_of
from kohler_video.analysis.levels import looks_like_colour
from kohler_video.analysis.stages.preparation import grey_of
from kohler_video.analysis.stages.stage import Clip, FrameContext, Needs, Stage
from kohler_video.settings.changes import counted_change
from kohler_video.settings.choices import BACKGROUNDS

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.preparation.background.comparison import Comparison
    from kohler_video.analysis.preparation.background.fixed import Background
    from kohler_video.analysis.preparation.background.planes import Planes
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings

# The models are imported where they are used, since they need OpenCV, which is slow to import.


class SubtractBackground(Stage):
    """Chooses the background model that the settings ask for, and shows it each frame.

    Attributes:
        image: The background at the latest frame. Any thread may read it.
    """

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        if settings.background is None:
            return None
        key = settings.background, settings.filters[: settings.needs_colour]
        running = settings.background == "running"
        return Needs(key, every_frame=running, first_pass=settings.background == "clip")

    @staticmethod
    def colours(settings: Settings, learnt: Background | Array | None = None) -> Colours:
        if isinstance(learnt, np.ndarray):
            # A video's own chroma may follow another standard than the image's.
            return Colours(rgb=learnt.ndim == 3)
        if learnt is not None and settings.background not in BACKGROUNDS:
            empty = learnt.expected(0)
            return Colours(rgb=empty is not None and empty.planes.is_colourful)
        return Colours(chroma=not settings.needs_colour)

    @staticmethod
    def learn(clip: Clip, settings: Settings) -> Background:
        from kohler_video.analysis.preparation.background.fixed import ClipBackground

        return ClipBackground(clip.samples(partial(planes_of, settings=settings)))

    def __init__(self, settings: Settings, learnt: Background | Array | None = None) -> None:
        """`learnt` may also be the image of the empty scene."""
        self._model = _new_model(settings, learnt)
        self.needs_earlier_frames = settings.background == "running"
        self.image: Array | None = None

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        """Unless the background is running, threads may call it at once, in any order."""
        planes, comparison = self._compare(record)
        if comparison is None:
            from kohler_video.analysis.preparation.background.camera_motion import is_shifted

            expected = self._model.expected(record.frame.index)
            record.camera_lost = expected is not None and is_shifted(planes, expected.planes)
            self.image, record.judged = record.filtered, False
            record.filtered = np.zeros_like(record.filtered)
        else:
            self.image = comparison.fit.model.planes.grey
            record.camera_lost = comparison.fit.camera_lost
            record.filtered = comparison.difference(counted_change(record.settings))

    def skip(self, record: FrameRecord, context: FrameContext) -> None:
        self._compare(record)

    def reset(self) -> None:
        self._model.reset()

    def _compare(self, record: FrameRecord) -> tuple[Planes, Comparison | None]:
        frame = record.frame
        planes = planes_of(frame, record.settings, record.filtered)
        return planes, self._model.compare(planes, frame.index, frame.time, record.inside)


def planes_of(frame: Frame, settings: Settings, grey: Array | None = None) -> Planes:
    """`grey` is what `grey_of` makes of the frame, if that is at hand."""
    from kohler_video.analysis.preparation.background.planes import Planes, chroma_of_rgb

    grey = grey_of(frame, settings) if grey is None else grey
    if grey.ndim != 2 or grey.dtype not in (np.uint8, np.uint16):
        raise SettingsError(
            f"a background needs 2-D uint8 or uint16 images, not {grey.dtype} {grey.shape}"
        )
    if settings.needs_colour:
        return Planes(grey)
    chroma = chroma_of(frame) if settings.background in BACKGROUNDS else None
    if chroma is None and frame.colour is not None:
        chroma = chroma_of_rgb(frame.colour)
    return Planes(grey, chroma)


def _new_model(settings: Settings, learnt: Background | Array | None) -> Background:
    from kohler_video.analysis.preparation.background.fixed import FixedBackground
    from kohler_video.analysis.preparation.background.running import RunningBackground

    if learnt is None:
        assert settings.background == "running", "set_up gives every other background"
        return RunningBackground()
    if not isinstance(learnt, np.ndarray):
        return learnt
    frame = frame_of(learnt)
    grey = frame.grey if frame.colour is None else grey_of(frame, settings)
    return FixedBackground(planes_of(frame, settings, grey))


def frame_of(image: Array) -> Frame:
    """Return a grey or an RGB image as a frame."""
    if not (looks_like_colour(image) and image.dtype in (np.uint8, np.uint16)):
        return Frame(0, 0.0, image)
    import cv2

    return Frame(0, 0.0, cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), image)
