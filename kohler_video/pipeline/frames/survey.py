"""What must be learnt from a whole file before its first frame is analysed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from kohler_video._errors import SettingsError
from kohler_video.pipeline.frames.memory import ClipMemory, background_key
from kohler_video.pipeline.frames.preparation import image_of, to_grey
from kohler_video.pipeline.frames.thresholding import clip_thresholds
from kohler_video.settings.changes import deciding_thresholds

if TYPE_CHECKING:
    from kohler_video.io.source import Frame, Source
    from kohler_video.pipeline.frames.clip_background import ClipSample
    from kohler_video.settings.value import Settings


class Survey(NamedTuple):
    """A clip's static scene and its whole-clip thresholds, as far as `settings` ask for them."""

    settings: Settings
    sample: ClipSample | None
    thresholds: tuple[float, ...] | None

    def serves(self, settings: Settings) -> bool:
        """Whether other settings would learn the same, so that the file need not be read again."""
        if settings.whole_clip:
            return deciding_thresholds(settings) == deciding_thresholds(self.settings)
        return settings.background != "clip" or self._has_sample_for(settings)

    def _has_sample_for(self, settings: Settings) -> bool:
        return background_key(settings) == background_key(self.settings)


def needs_survey(settings: Settings) -> bool:
    return settings.whole_clip or settings.background == "clip"


def check_survey_is_possible(source: Source, settings: Settings) -> None:
    if settings.whole_clip and source.live:
        raise SettingsError("whole-clip thresholds need a file: a live source cannot be read twice")
    if settings.background == "clip" and source.live:
        raise SettingsError("background clip needs a file: use running for a camera or a stream")
    if settings.background in ("clip", "running") and source.still:
        raise SettingsError(
            f"background {settings.background} needs a clip, but {source.name} is one picture: "
            "give a picture of the empty scene"
        )


def survey_clip(
    source: Source,
    settings: Settings,
    *,
    frames: Callable[[], Iterable[Frame]] | None = None,
    on_frame: Callable[[Frame], object] = lambda frame: None,
    earlier: Survey | None = None,
) -> Survey:
    """Read `source` as often as `settings` need. It must then be sought, and its colour set.

    The background always comes from the whole file. Thresholds come from `frames()`, which seeks
    the source itself, or else from the whole file too. `on_frame` sees each frame that is read,
    and may raise to cancel. What an `earlier` survey of this source knows is not read again.
    """
    check_survey_is_possible(source, settings)
    source.set_colour(settings.needs_colour)
    sample, thresholds = None, None
    if settings.background == "clip":
        if earlier is not None and earlier._has_sample_for(settings):
            sample = earlier.sample
        else:
            from kohler_video.pipeline.frames.clip_background import sample_clip

            sample = sample_clip(
                source, lambda frame: to_grey(image_of(frame, settings), settings), on_frame
            )
    if settings.whole_clip:
        if frames is None:
            source.seek(0)
        # Every method gives the same curve, and this one is the quickest.
        quickest = replace(settings, method="linear")
        read = _reported(source if frames is None else frames(), on_frame)
        thresholds = fix_clip_thresholds(read, quickest, sample).thresholds
    return Survey(settings, sample, thresholds)


def fix_clip_thresholds(
    frames: Iterable[Frame], settings: Settings, sample: ClipSample | None = None
) -> Settings:
    """Return `settings` with whole_clip turned into fixed thresholds, which may be fewer."""
    pictures = map(ClipMemory(settings, sample).prepare, frames)
    thresholds = tuple(clip_thresholds(pictures, settings).tolist())
    # With no boundary in any frame, each frame alone gives the same answer: no thresholds.
    return replace(settings, whole_clip=False, thresholds=thresholds or None)


def _reported(frames: Iterable[Frame], on_frame: Callable[[Frame], object]) -> Iterator[Frame]:
    for frame in frames:
        on_frame(frame)
        yield frame
