"""Keeps one analyser in step with the viewer's options."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kohler_video.analysis.objects.clean_up import is_cleaned
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.stages.stage import FrameContext
from kohler_video.analysis.stages.warm_up import warm_up
from kohler_video.pipeline.player.channel import PlayerChannel, WorkRequest
from kohler_video.pipeline.player.options import same_results
from kohler_video.pipeline.player.results import FrameResult
from kohler_video.pipeline.player.timed_count import TimedCount
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.first_pass import FirstPass, check_source
from kohler_video.pipeline.set_up.run import set_up
from kohler_video.settings.choices import METHODS, SHOWING_OBJECTS

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.player.analysed_clip import AnalysedClip
    from kohler_video.pipeline.player.options import PlaybackOptions
    from kohler_video.pipeline.player.scanning import Scanner
    from kohler_video.settings.value import Settings

_OF_OBJECTS = "objects", "outlines"  # the renderings that show each one


class AnalysisRunner:
    """Analyses the player's frames.

    Attributes:
        analyser: It lasts as long as the source, and so does a running background.
        in_force: The options that it was last configured for.
        latest: The last frame that it was given since it was reset.
    """

    def __init__(self, channel: PlayerChannel, scanner: Scanner) -> None:
        self._channel, self.scanner = channel, scanner
        self.analyser: Analyser | None = None
        self.in_force: PlaybackOptions | None = None
        self.latest: Frame | None = None
        self._count = TimedCount()
        self._warm_for: object = None
        self._clip: AnalysedClip | None = None
        self._numbering = object()
        self._learnt: FirstPass | None = None

    @property
    def learns(self) -> bool:
        """Whether the analysis must see each frame once and in order."""
        return self.analyser is not None and self.analyser.needs_every_frame

    def configure(self, request: WorkRequest, source: Source, frame: Frame) -> None:
        """Get ready to analyse frames like this one. That may mean compiling, or a scan."""
        options = request.options
        if self.in_force is not None and options.shows_the_same_as(self.in_force):
            return
        settings = analysed_settings(options)
        check_source(source, settings)
        self._warm_up(settings, options, frame)
        if self.analyser and settings.background != self.analyser.settings.background:
            self.latest = None  # it may lack the colours that this background compares
        reader, known = RangeReader(source, options.frame_range), self.scanner.first_pass(options)
        reader.cancel = request.cancel
        if known and self._learnt and self.scanner.serves(self._learnt, options):
            known = self._learnt  # with the sizes that were last learnt from the kept frames
        run = set_up(reader, settings, known=known, analyser=self.analyser)
        self.analyser, self._learnt = run.analyser, run.first_pass
        self._count = TimedCount()
        self.analyser.context = context_for(options)._replace(count_boundaries=self._count)
        if self.in_force is None or not same_results(self.in_force.settings, options.settings):
            self._numbering = object()
        self.in_force, self._clip = options, None if options.race else options.clip

    def process(self, request: WorkRequest, frame: Frame) -> FrameResult:
        assert self.analyser is not None
        latest = self.latest
        if latest and not self.analyser.settings.needs_colour and _is_read_again(frame, latest):
            frame = latest  # so that the stabiliser does not count it twice
        self.latest = frame
        result, numbering = self.analyser.process(frame, cancel=request.cancel), self._numbering
        if self._clip is not None and self._clip.history.restore(result):
            numbering = self._clip.history
        return FrameResult(result, self._count.meter.rate, numbering=numbering)

    def skip(self, frame: Frame) -> None:
        """Pass over a frame that is late."""
        if self.analyser is not None and self.learns:
            self.latest = frame
            self.analyser.skip(frame)

    def reset(self) -> None:
        """Forget the earlier frames."""
        self.latest, self._numbering = None, object()
        if self.analyser is not None:
            self.analyser.reset()

    def _warm_up(self, settings: Settings, options: PlaybackOptions, frame: Frame) -> None:
        """Dragging a region, a threshold or an area limit needs no other kernel."""
        limited = bool(settings.min_area or settings.max_area)
        dragged = ("region", "exclude", "roi", "thresholds", "min_area", "max_area", "line", "zone")
        others = [value for name, value in vars(settings).items() if name not in dragged]
        needs = others, limited, settings.thresholds is None, options.race, options.objects
        if needs != self._warm_for:
            with self._channel.loading():
                for method in METHODS if options.race else [settings.method]:
                    result = warm_up(
                        replace(settings, method=method), frame, measure=options.objects
                    )
                if options.objects or options.race or settings.render in _OF_OBJECTS:
                    objects = result.objects
                    objects.painted(
                        np.zeros(len(objects) + 1, np.uint16)
                    )  # as the window draws them
            self._warm_for = needs


def analysed_settings(options: PlaybackOptions) -> Settings:
    """A race's frames are prepared by the quickest method, and have no tracks to show."""
    if options.race:
        return replace(options.settings, method="linear", track=False, line=(), zone=())
    return options.settings


def context_for(options: PlaybackOptions) -> FrameContext:
    """Have the worker find what will be painted, so that the window's thread only reads it."""
    settings = options.settings
    if options.objects or settings.render in _OF_OBJECTS:
        return FrameContext(find_objects=True)
    is_limited = is_cleaned(settings) or bool(settings.region or settings.exclude)
    return FrameContext(paint_mask=is_limited and settings.render in SHOWING_OBJECTS)


def _is_read_again(frame: Frame, earlier: Frame) -> bool:
    """Showing or hiding the original reads the present frame again, with or without colour."""
    same_number = frame is not earlier and frame.index == earlier.index
    return same_number and np.array_equal(frame.grey, earlier.grey)
