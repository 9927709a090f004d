"""All that the analysis remembers from one frame to the next.

A seek forgets all of it. A change of settings forgets only the parts that it bears on.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from kohler_video.io.source import Source, set_reading
from kohler_video.pipeline.frames.static_scene import StaticScene
from kohler_video.pipeline.frames.steadying import SteadySizes, SteadyThresholds, SteadyWidth
from kohler_video.pipeline.frames.step_memory import Colours, Needs, Recall, StepMemory

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.io.frame import Frame
    from kohler_video.settings.value import Settings

_KINDS: tuple[type[StepMemory], ...] = (StaticScene, SteadyWidth, SteadyThresholds, SteadySizes)

# What steps have learnt from a whole file.
Learnt = Mapping[type[StepMemory], Any]


@lru_cache(maxsize=32)
def steps_of(settings: Settings) -> Mapping[type[StepMemory], Needs]:
    """Return the steps with memory that are on, with what each needs."""
    return {kind: needs for kind in _KINDS if (needs := kind.needs(settings))}


def needs_earlier_frames(settings: Settings) -> bool:
    """Whether a frame's result depends on the frames before it."""
    return any(needs.earlier_frames for needs in steps_of(settings).values())


def colours_needed(
    settings: Settings, learnt: Learnt | None = None, *, colour: bool = False
) -> Colours:
    """Return the colours that the analysis needs, and RGB as well if `colour`."""
    wanted = [kind.colours(settings, (learnt or {}).get(kind)) for kind in steps_of(settings)]
    rgb = colour or settings.needs_colour or any(colours.rgb for colours in wanted)
    return Colours(rgb, any(colours.chroma for colours in wanted))


def set_colours(
    source: Source, settings: Settings, learnt: Learnt | None = None, *, colour: bool = False
) -> None:
    """Have a source read the `colours_needed`."""
    rgb, chroma = colours_needed(settings, learnt, colour=colour)
    set_reading(source, colour=rgb, chroma=chroma)


class ClipMemory:
    """The steps with memory of one source.

    Attributes:
        needs_every_frame: Whether one of them must see each frame once and in order.
    """

    def __init__(
        self, settings: Settings, learnt: Learnt | None = None, earlier: ClipMemory | None = None
    ) -> None:
        """Take over from `earlier` what the new settings leave valid."""
        self._settings, self._needs, self._learnt = settings, steps_of(settings), learnt or {}
        self.needs_every_frame = any(needs.every_frame for needs in self._needs.values())
        self._steps: dict[type[StepMemory], StepMemory] = {}
        for kind, needs in self._needs.items():
            known = self._learnt.get(kind)
            if earlier and earlier._needs.get(kind) == needs and earlier._learnt.get(kind) is known:
                self._steps[kind] = earlier._steps[kind]
            else:
                self._steps[kind] = kind(settings, known)

    def take(self, frame: Frame) -> Recall:
        """Return what the steps contribute to the next frame."""
        recall = Recall()
        for step in self._steps.values():
            step.take(frame, self._settings, recall)
        return recall

    def skip(self, frame: Frame) -> None:
        """Pass over the next frame."""
        for kind, step in self._steps.items():
            if self._needs[kind].every_frame:
                step.skip(frame, self._settings)

    def forget(self) -> None:
        for step in self._steps.values():
            step.forget()

    def image(self) -> Array | None:
        """Return the first image that a step remembers. Any thread may ask."""
        images = (step.image() for step in self._steps.values())
        return next((image for image in images if image is not None), None)
