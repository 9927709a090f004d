"""The one set-up: from a source, settings and a range of frames to what analyses the frames."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from kohler_video._caching import cached_property
from kohler_video.io.source import set_reading
from kohler_video.settings.choices import AUTO

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.levels import Mask
    from kohler_video.analysis.stages.analyser import Analyser
    from kohler_video.io.source import Source
    from kohler_video.pipeline.range_reader import RangeReader
    from kohler_video.pipeline.set_up.first_pass import FirstPass
    from kohler_video.settings.value import Settings

# The analysis is imported late, so that Numba loads while the first frames are decoded.


def set_up(
    reader: RangeReader,
    settings: Settings,
    *,
    known: FirstPass | None = None,
    analyser: Analyser | None = None,
    mask: Mask | None = None,
    on_frame: Callable[[Frame], object] | None = None,
) -> Run:
    """Check that the settings suit the source, and make the first pass if they need one.

    Args:
        known: An earlier first pass of this source. What it knows is not read again.
        analyser: One that has seen the source's frames so far, and keeps what it has learnt.
        mask: The pixels that count, in every frame.
        on_frame: Sees each frame of the first pass, and may raise to cancel it.
    """
    first_pass = None
    if _may_learn(settings):
        from kohler_video.pipeline.set_up.first_pass import make_first_pass

        first_pass = make_first_pass(reader, settings, known, mask, on_frame)
    return Run(reader.source, settings, first_pass, analyser, mask)


def _may_learn(settings: Settings) -> bool:
    """False for the plain settings, which then need not wait for the stages to be imported."""
    uses_sizes = settings.split or settings.expect or settings.min_area == AUTO or settings.track
    return bool(settings.whole_clip or settings.background or settings.filters or uses_sizes)


class Run:
    """A source that is ready to be analysed."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        first_pass: FirstPass | None,
        analyser: Analyser | None,
        mask: Mask | None,
    ) -> None:
        if first_pass is not None and settings.whole_clip:
            settings = replace(settings, whole_clip=False, thresholds=first_pass.thresholds)
        self.settings, self.first_pass = settings, first_pass
        self._source, self._earlier, self._mask = source, analyser, mask

    def set_colours(self, *, colour: bool = False, chroma: bool = False) -> None:
        """Have the source read the colours that the analysis needs, and RGB or chroma if asked."""
        rgb, needs_chroma = colour or self.settings.needs_colour, False
        if self.first_pass is not None:
            from kohler_video.pipeline.set_up.clip import colours_needed

            rgb, needs_chroma = colours_needed(self.settings, self.first_pass.learnt, colour=colour)
        set_reading(self._source, colour=rgb, chroma=chroma or needs_chroma)

    @cached_property
    def analyser(self) -> Analyser:
        from kohler_video.analysis.stages.analyser import Analyser
        from kohler_video.pipeline.set_up.setting_files import read_files

        learnt = read_files(self.settings) if self.first_pass is None else self.first_pass.learnt
        if (analyser := self._earlier) is None:
            analyser = Analyser(self.settings, learnt)
        else:
            analyser.change_settings(self.settings, learnt)
        analyser.context = analyser.context._replace(mask=self._mask)
        return analyser
