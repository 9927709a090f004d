"""What must be learnt from a whole file before its first frame is analysed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from kohler_video._errors import SettingsError
from kohler_video.io.source import is_pipe
from kohler_video.pipeline.frames.memory import ClipMemory, Learnt, set_colours, steps_of
from kohler_video.pipeline.frames.preparation import prepare_frame
from kohler_video.pipeline.frames.thresholding import clip_thresholds
from kohler_video.settings.changes import deciding_thresholds

if TYPE_CHECKING:
    from kohler_video.io.frame import Frame
    from kohler_video.io.source import Source
    from kohler_video.pipeline.frames.step_memory import Needs, StepMemory
    from kohler_video.settings.value import Settings


class FirstPass(NamedTuple):
    """What the steps with memory learnt under `settings`, and the whole-clip thresholds."""

    settings: Settings
    learnt: Learnt
    thresholds: tuple[float, ...] | None = None

    def serves(self, settings: Settings) -> bool:
        """Whether other settings would learn the same, so that the file need not be read again."""
        if settings.whole_clip:
            return deciding_thresholds(settings) == deciding_thresholds(self.settings)
        own = steps_of(self.settings)
        return all(own.get(kind) == needs for kind, needs in _surveying(settings).items())

    def learnt_for(self, settings: Settings) -> Learnt:
        """Return the part that holds under other settings too."""
        own, wanted = steps_of(self.settings), steps_of(settings)
        return {kind: known for kind, known in self.learnt.items() if own[kind] == wanted.get(kind)}


def needs_first_pass(settings: Settings) -> bool:
    return settings.whole_clip or bool(_surveying(settings))


def check_first_pass_is_possible(source: Source, settings: Settings) -> None:
    if is_pipe(source) and needs_first_pass(settings):
        raise SettingsError(
            "these settings need two passes over the clip, but a pipe can be read only once: save "
            "it to a file, or do without --whole-clip and use --background running in place of clip"
        )
    if settings.whole_clip and source.live:
        raise SettingsError("whole-clip thresholds need a file: a live source cannot be read twice")
    for kind in steps_of(settings):
        kind.check(source, settings)


def make_first_pass(
    source: Source,
    settings: Settings,
    *,
    frames: Callable[[], Iterable[Frame]] | None = None,
    on_frame: Callable[[Frame], object] = lambda frame: None,
    earlier: FirstPass | None = None,
) -> FirstPass:
    """Read `source` as often as `settings` need. It must then be sought, and its colour set.

    What steps learn always comes from the whole file. Thresholds come from `frames()`, which seeks
    the source itself, or else from the whole file too. `on_frame` sees each frame that is read,
    and may raise to cancel. What an `earlier` first pass of this source knows is not read again.
    """
    check_first_pass_is_possible(source, settings)
    learnt, thresholds = dict(earlier.learnt_for(settings) if earlier else {}), None
    set_colours(source, settings, learnt)
    for kind in _surveying(settings):
        if kind not in learnt:
            learnt[kind] = kind.first_pass(source, settings, on_frame)
    if settings.whole_clip:
        if frames is None:
            source.seek(0)
        # Every method gives the same curve, and this one is the quickest.
        quickest = replace(settings, method="linear")
        read = _reported(source if frames is None else frames(), on_frame)
        thresholds = fix_clip_thresholds(read, quickest, learnt).thresholds
    return FirstPass(settings, learnt, thresholds)


def fix_clip_thresholds(
    frames: Iterable[Frame], settings: Settings, learnt: Learnt | None = None
) -> Settings:
    """Return `settings` with whole_clip turned into fixed thresholds, which may be fewer."""
    memory = ClipMemory(settings, learnt)
    images = (prepare_frame(frame, settings, memory.take(frame)) for frame in frames)
    thresholds = tuple(clip_thresholds(images, settings).tolist())
    # With no boundary in any frame, each frame alone gives the same answer: no thresholds.
    return replace(settings, whole_clip=False, thresholds=thresholds or None)


def _surveying(settings: Settings) -> dict[type[StepMemory], Needs]:
    return {kind: needs for kind, needs in steps_of(settings).items() if needs.first_pass}


def _reported(frames: Iterable[Frame], on_frame: Callable[[Frame], object]) -> Iterator[Frame]:
    for frame in frames:
        on_frame(frame)
        yield frame
