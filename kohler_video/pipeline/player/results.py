"""What the analysis of one frame gives the viewer."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.frame import Frame


class Lane(NamedTuple):
    """The latest frame that one method of the race has finished, and that method's speed."""

    frame: Frame | None = None
    result: Segmentation | None = None
    kernel_rate: float | None = None
    estimated: bool = False  # from the part of its first pass that is done


class Standings(NamedTuple):
    """The state of the race after one frame."""

    lanes: dict[str, Lane]
    direct_progress: float
    compared: int  # frames whose three curves were compared
    last_compared: int | None  # the index of the latest
    unequal: int


class FrameResult(NamedTuple):
    """A frame's segmentation, with the speed of the kernel that made it."""

    result: Segmentation
    kernel_rate: float | None
    race: Standings | None = None
