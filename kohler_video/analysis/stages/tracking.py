"""The stage from the objects to their tracks."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Part
from kohler_video.analysis.stages.preparation import NO_FILES, ShapeFiles
from kohler_video.analysis.stages.stage import FrameContext, Needs, Stage
from kohler_video.settings.tracking import zones_of
from kohler_video.settings.value import DEFAULTS

if TYPE_CHECKING:
    from kohler_video.analysis.objects.clean_up import CleanUp
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.analysis.stages.tracker import Tracker
    from kohler_video.analysis.tracking.frame_tracks import FrameTracks
    from kohler_video.settings.value import Settings


class LinkTracks(Stage):
    """Links each frame's objects to the earlier ones. It starts afresh if the frames go back."""

    needs_earlier_frames = True

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        idle = {name: DEFAULTS[name] for name in ("render", "method", "threads")}
        return Needs(replace(settings, **idle)) if settings.track else None

    def __init__(self, settings: Settings, learnt: ShapeFiles | None = None) -> None:
        self._files = learnt or NO_FILES
        self._tracker: Tracker | None = None
        self._latest: tuple[int, CleanUp, FrameTracks] | None = None

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        from kohler_video.analysis.stages.tracker import Tracker

        index, latest = record.frame.index, self._latest
        if latest is None or index != latest[0]:
            if self._tracker is None or latest is None or index < latest[0]:
                self._tracker = Tracker(record, self._zones(record))
            tracks = self._tracker.add(record)
            self._latest = latest = index, record.clean_up, tracks
        _, record.clean_up, record.tracks = latest

    def reset(self) -> None:
        self._latest = None

    def _zones(self, record: FrameRecord) -> tuple[tuple[str, Part], ...]:
        from kohler_video.analysis.preparation.regions import combine_regions

        zones, size = [], record.frame.grey.shape
        for name, shape in zones_of(record.settings.zone):
            try:
                drawn = combine_regions(size, [shape], (), self._files.contents.__getitem__)
            except SettingsError as error:
                raise SettingsError(
                    f"zone {name}: {str(error).replace('region ', '', 1)}"
                ) from None
            x, y, width, height = drawn.box
            zones.append((name, Part(x, y, drawn.inside[y : y + height, x : x + width].copy())))
        return tuple(zones)
