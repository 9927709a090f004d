"""What the viewer asks of the player: the source, and how to play and analyse it."""

from __future__ import annotations

import enum
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from kohler_video.io.addresses import redact, resolve
from kohler_video.io.opening import open_for_playback, open_source
from kohler_video.io.sequences import is_sequence
from kohler_video.pipeline.frame_range import WHOLE, FrameRange
from kohler_video.settings.declaration import Step
from kohler_video.settings.value import DECLARATIONS

if TYPE_CHECKING:
    from kohler_video._frame import Frame, Image
    from kohler_video.io.source import Source
    from kohler_video.pipeline.export.destinations import Destinations
    from kohler_video.pipeline.player.analysed_clip import AnalysedClip
    from kohler_video.settings.value import Settings


class SourceRequest(NamedTuple):
    """A source as the user named it, with the arguments of `open_source`."""

    address: str | int
    size: tuple[int, int] | None = None
    rate: float | Fraction | str | None = None
    channel: int | None = None
    self_signed: bool = False
    lock_exposure: bool = False

    def open(
        self, on_status: Callable[[str], None] | None = None, *, only_to_show: bool = False
    ) -> Source:
        """With `only_to_show`, a quicker decoder may be used, which does not report damage."""
        return (open_for_playback if only_to_show else open_source)(
            self.address,
            size=self.size,
            rate=self.rate,
            on_status=on_status,
            channel=self.channel,
            self_signed=self.self_signed,
            lock_exposure=self.lock_exposure,
        )

    def colour_of(self, frame: Frame) -> Image | None:
        """Return a frame as RGB. One of a file that came without its colour is read again."""
        if frame.colour is not None:
            return frame.colour
        with self.open() as source:
            source.set_colour(True)
            source.seek(frame.index)
            return next(source, frame).colour

    @property
    def name(self) -> str:
        """The address as it can be shown and stored: absolute, and with no password."""
        target = resolve(self.address)
        return str(target.absolute()) if isinstance(target, Path) else redact(str(target))

    @property
    def scene(self) -> str:
        """Equal for requests whose images the same background and scale fit."""
        return self.name + (" at {}x{}".format(*self.size) if self.size else "")

    @property
    def is_folder(self) -> bool:
        """Whether it is a folder of images, or a pattern that names some."""
        target = resolve(self.address)
        return isinstance(target, Path) and (os.path.isdir(target) or is_sequence(target))  # noqa: PTH112 - it never raises


class Scene(NamedTuple):
    """The source that some settings were made for, and its rows and columns of pixels."""

    name: str = ""
    size: tuple[int, ...] | None = None


class Pace(enum.Enum):
    """How the frames of a file are timed."""

    REAL_TIME = enum.auto()  # by the timestamps, dropping what is late
    EVERY_FRAME = enum.auto()  # by the timestamps or slower, dropping nothing
    UNPACED = enum.auto()  # as fast as frames are analysed, painting the newest


@dataclass(frozen=True)
class PlaybackOptions:
    """All that the viewer can change while a source is open.

    Attributes:
        scene: What the settings were made for. The player moves it on to its own source.
        scenes: The last settings of earlier scenes by name, the latest last.
        set_aside: The values that were taken out of the settings, as made for the scene before.
    """

    settings: Settings
    playing: bool = True
    held: bool = False  # wait at the first frame, until the window is complete
    loop: bool = True
    speed: float = 1.0
    pace: Pace = Pace.REAL_TIME
    frame_range: FrameRange = WHOLE  # from the in point to the out point
    colour: bool = False  # whether the original is shown
    objects: bool = False  # whether the objects are shown
    race: bool = False
    recording: Destinations | None = None
    analysed: AnalysedClip | None = None
    scene: Scene = Scene()  # noqa: RUF009
    scenes: dict[str, Settings] = field(default_factory=dict)
    set_aside: dict[str, Any] = field(default_factory=dict)

    @property
    def clip(self) -> AnalysedClip | None:
        """The `analysed` clip, while its settings and its range of frames are in force."""
        clip = self.analysed
        is_valid = clip and clip.frame_range == self.frame_range
        return clip if clip and is_valid and same_results(clip.settings, self.settings) else None

    def settings_for(self, destinations: Destinations) -> Settings:
        """The Objects view writes its outlines, unless a rendering was chosen for its values."""
        is_plain = self.objects and self.settings.render in ("means", "overlay")
        outlines = is_plain and "output" in destinations.files
        return replace(self.settings, render="outlines") if outlines else self.settings

    def shows_the_same_as(self, other: PlaybackOptions) -> bool:
        """Whether a result that was made for `other` is right for these options too."""
        names = ["settings", "colour", "objects", "race", "clip"] + [
            "frame_range"
        ] * self.settings.whole_clip
        return all(getattr(self, name) == getattr(other, name) for name in names)


def same_results(one: Settings, other: Settings) -> bool:
    """Whether two settings differ at most in speed and in how the results are rendered."""
    return one is other or all(
        rules.only_speed
        or rules.step is Step.RENDERING
        or getattr(one, name) == getattr(other, name)
        for name, rules in DECLARATIONS.items()
    )


def briefly(destinations: Destinations) -> str:
    """Name the first file with its folder, and those beside it without."""
    first, *others = destinations.files.values()
    return ", ".join([first, *(Path(other).name for other in others)])
