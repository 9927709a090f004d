"""What is learnt from a whole file before its first frame is analysed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from kohler_video._errors import SettingsError
from kohler_video._frame import Frame
from kohler_video.analysis.stages.analyser import Analyser, stages_of
from kohler_video.analysis.stages.stage import Learnt, Needs, Stage
from kohler_video.analysis.stages.thresholding import CountCurve, clip_thresholds
from kohler_video.io.sequences import is_sequence
from kohler_video.io.source import is_pipe
from kohler_video.pipeline.frame_range import WHOLE, FrameRange
from kohler_video.pipeline.set_up.clip import SampledClip
from kohler_video.pipeline.set_up.setting_files import read_files
from kohler_video.settings.changes import deciding_thresholds
from kohler_video.settings.choices import BACKGROUNDS

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array, Mask
    from kohler_video.io.source import Source
    from kohler_video.pipeline.range_reader import RangeReader
    from kohler_video.settings.value import Settings


class FirstPass(NamedTuple):
    """What the stages learnt under `settings`, and the whole-clip thresholds of a `frame_range`.

    Attributes:
        frames: A few from all over the file. Stages learn from them again when settings change.
    """

    settings: Settings
    learnt: Learnt
    frame_range: FrameRange | None = None
    thresholds: tuple[float, ...] | None = None
    frames: tuple[Frame, ...] = ()

    def serves(self, settings: Settings, frame_range: FrameRange = WHOLE) -> bool:
        """Whether other settings can do with this, so that the file need not be read again."""
        if not settings.whole_clip:
            return samples_alike(settings, self.settings)
        is_alike = deciding_thresholds(settings) == deciding_thresholds(self.settings)
        return is_alike and self.frame_range is not None and frame_range[:2] == self.frame_range[:2]


def samples_alike(one: Settings, other: Settings) -> bool:
    """Whether both would read the same frames of a file, in the same colours."""
    first, second = ((s.background, s.filters[: s.needs_colour]) for s in (one, other))
    return first == second


def needs_first_pass(source: Source, settings: Settings) -> bool:
    return settings.whole_clip or bool(_learning(source, settings))


def check_source(source: Source, settings: Settings) -> None:
    """Raise a SettingsError if the settings cannot work on this kind of source."""
    if is_pipe(source) and needs_first_pass(source, settings):
        raise SettingsError(
            "these settings need two passes over the clip, but a pipe can be read only once: save "
            "it to a file, or do without --whole-clip and use --background running in place of clip"
        )
    if settings.whole_clip and source.live:
        raise SettingsError("whole-clip thresholds need a file: a live source cannot be read twice")
    if settings.background == "clip" and source.live:
        raise SettingsError("background clip needs a file: use running for a camera or a stream")
    if settings.track and source.still:
        raise SettingsError(f"tracking needs a clip, but {source.name} is one image")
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
    learning = _learning(reader.source, settings)
    learnt = read_files(settings, {} if known is None else _still_valid(known, settings, learning))
    clip = SampledClip(reader, settings, learnt, mask, on_frame)
    if known is not None and samples_alike(settings, known.settings):
        clip.frames = known.frames
    thresholds = None
    for kind in stages_of(settings):
        if kind in learning and kind not in learnt:
            learnt[kind] = clip.teach(kind)
        if kind is CountCurve and settings.whole_clip:
            if known is not None and known.serves(settings, reader.frame_range):
                thresholds = known.thresholds
            else:
                thresholds = _whole_clip_thresholds(reader, clip)
            clip.settings = replace(settings, whole_clip=False, thresholds=thresholds)
    frame_range = reader.frame_range if settings.whole_clip else None
    return FirstPass(settings, learnt, frame_range, thresholds, clip.frames)


def _whole_clip_thresholds(reader: RangeReader, clip: SampledClip) -> tuple[float, ...] | None:
    """None if no frame has a boundary: each frame alone then gives the same answer."""
    clip.begin_reading()
    try:
        with reader.frames() as frames:
            found = thresholds_of_all(map(clip.report, frames), clip.new_analyser())
    finally:
        reader.reached_end = False
    return tuple(found.tolist()) or None


def thresholds_of_all(frames: Iterable[Frame], analyser: Analyser) -> Array:
    """Select thresholds from the sum of the frames' curves."""
    curves = (analyser.process(frame, last=CountCurve).curve for frame in frames)
    return clip_thresholds(curves, analyser.settings)


def _learning(source: Source, settings: Settings) -> dict[type[Stage], Needs]:
    """The stages that learn from this source before its first frame."""
    path, stages = source.path, stages_of(settings)
    # A folder's images stand alone, as in a batch, unless a background joins them.
    is_folder = path is not None and (is_sequence(path) or path.is_dir())
    is_clip = not (source.live or source.still or is_pipe(source))
    can_sample = is_clip and bool(settings.background or not is_folder)
    learning = {}
    for kind, needs in stages.items():
        if needs.first_pass or (needs.learns and can_sample):
            learning[kind] = needs
        can_sample &= not needs.every_frame  # samples would mean nothing to a running background
    return learning


def _still_valid(known: FirstPass, settings: Settings, wanted: dict[type[Stage], Needs]) -> Learnt:
    """What was learnt or given under other settings, and holds under these. Files are read anew."""
    if known.settings is settings and not settings.whole_clip:
        return known.learnt
    own, valid = stages_of(known.settings), {}
    for kind in stages_of(settings):
        if kind is CountCurve and settings.whole_clip:
            break  # the later stages depend on thresholds that may be those of another range
        is_valid = known.settings is settings or own.get(kind) == wanted.get(kind)
        if kind in known.learnt and is_valid:
            valid[kind] = known.learnt[kind]
    return valid
