"""What is learnt from a whole file before its first frame is analysed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from kohler_video._errors import Cancelled, SettingsError
from kohler_video._frame import Colours, Frame
from kohler_video.analysis.stages.analyser import Analyser, stages_of
from kohler_video.analysis.stages.stage import FrameContext, Learnt, Needs, Stage
from kohler_video.analysis.stages.thresholding import CountCurve, clip_thresholds
from kohler_video.io.source import is_pipe, sampling, set_reading
from kohler_video.pipeline.frame_range import WHOLE, FrameRange
from kohler_video.pipeline.set_up.setting_files import read_files
from kohler_video.settings.changes import deciding_thresholds
from kohler_video.settings.choices import BACKGROUNDS

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.analysis.preparation.background.planes import Planes
    from kohler_video.analysis.preparation.background.shots import Sample
    from kohler_video.io.source import Source
    from kohler_video.pipeline.range_reader import RangeReader
    from kohler_video.settings.value import Settings


class FirstPass(NamedTuple):
    """What the stages learnt under `settings`, and the whole-clip thresholds of a `frame_range`."""

    settings: Settings
    learnt: Learnt
    frame_range: FrameRange | None = None
    thresholds: tuple[float, ...] | None = None

    def serves(self, settings: Settings, frame_range: FrameRange = WHOLE) -> bool:
        """Whether other settings would learn the same, so that the file need not be read again."""
        if settings.whole_clip:
            is_alike = deciding_thresholds(settings) == deciding_thresholds(self.settings)
            return (
                is_alike
                and self.frame_range is not None
                and frame_range[:2] == self.frame_range[:2]
            )
        own = stages_of(self.settings)
        return all(own.get(kind) == needs for kind, needs in _learning(settings).items())


def colours_needed(
    settings: Settings, learnt: Learnt | None = None, *, colour: bool = False
) -> Colours:
    """Return the colours that the stages read, and RGB as well if `colour`."""
    learnt = read_files(settings, learnt)
    wanted = [kind.colours(settings, learnt.get(kind)) for kind in stages_of(settings)]
    return Colours(colour or any(c.rgb for c in wanted), any(c.chroma for c in wanted))


def needs_first_pass(settings: Settings) -> bool:
    return settings.whole_clip or bool(_learning(settings))


def check_source(source: Source, settings: Settings) -> None:
    """Raise a SettingsError if the settings cannot work on this kind of source."""
    if is_pipe(source) and needs_first_pass(settings):
        raise SettingsError(
            "these settings need two passes over the clip, but a pipe can be read only once: save "
            "it to a file, or do without --whole-clip and use --background running in place of clip"
        )
    if settings.whole_clip and source.live:
        raise SettingsError("whole-clip thresholds need a file: a live source cannot be read twice")
    if settings.background == "clip" and source.live:
        raise SettingsError("background clip needs a file: use running for a camera or a stream")
    if settings.background in BACKGROUNDS and source.still:
        raise SettingsError(
            f"background {settings.background} needs a clip, but {source.name} is one image: "
            "give an image of the empty scene"
        )


def make_first_pass(
    reader: RangeReader,
    settings: Settings,
    known: FirstPass | None = None,
    mask: Mask | None = None,
    on_frame: Callable[[Frame], object] | None = None,
) -> FirstPass:
    """Read as often as the settings need. The arguments are those of `set_up`.

    Stages always learn from the whole file, and whole-clip thresholds come from the reader's range.
    """
    check_source(reader.source, settings)
    learnt = read_files(settings, {} if known is None else _still_valid(known, settings))
    clip = _Clip(reader, on_frame)
    for kind in _learning(settings):
        if kind not in learnt:
            clip.rewind(colours_needed(settings, learnt))
            learnt[kind] = kind.learn(clip, settings)
    if not settings.whole_clip:
        return FirstPass(settings, learnt)
    if known is not None and known.serves(settings, reader.frame_range):
        thresholds = known.thresholds
    else:
        clip.rewind(colours_needed(settings, learnt))
        # Every method gives the same curve, and this one is the quickest.
        analyser = Analyser(replace(settings, method="linear"), learnt)
        analyser.context = FrameContext(mask=mask)
        try:
            with reader.frames() as frames:
                found = thresholds_of_all(map(clip.report, frames), analyser)
        finally:
            reader.reached_end = False
        # With no boundary in any frame, each frame alone gives the same answer: no thresholds.
        thresholds = tuple(found.tolist()) or None
    return FirstPass(settings, learnt, reader.frame_range, thresholds)


def thresholds_of_all(frames: Iterable[Frame], analyser: Analyser) -> Array:
    """Select thresholds from the sum of the frames' curves."""
    curves = (analyser.process(frame, last=CountCurve).curve for frame in frames)
    return clip_thresholds(curves, analyser.settings)


class _Clip:
    """Reads for the stages, tells the caller of each frame, and ends when the reader is stopped."""

    def __init__(self, reader: RangeReader, on_frame: Callable[[Frame], object] | None) -> None:
        self._reader, self._on_frame = reader, on_frame

    def rewind(self, colours: Colours) -> None:
        set_reading(self._reader.source, colour=colours.rgb, chroma=colours.chroma)
        self._reader.at_beginning = False

    def report(self, frame: Frame) -> Frame:
        if self._reader.stopped:
            raise Cancelled
        if self._on_frame is not None:
            self._on_frame(frame)
        return frame

    def samples(self, planes_of: Callable[[Frame], Planes]) -> list[Sample]:
        from kohler_video.pipeline.set_up.sampling import sample_clip  # OpenCV is slow to import

        with sampling(self._reader.source):
            return sample_clip(self._reader.source, planes_of, self.report)


def _learning(settings: Settings) -> dict[type[Stage], Needs]:
    return {kind: needs for kind, needs in stages_of(settings).items() if needs.first_pass}


def _still_valid(known: FirstPass, settings: Settings) -> Learnt:
    """What was learnt or given under other settings, and holds under these. Files are read anew."""
    if known.settings is settings:
        return known.learnt
    own, wanted = stages_of(known.settings), _learning(settings)
    return {kind: learnt for kind, learnt in known.learnt.items() if own[kind] == wanted.get(kind)}
