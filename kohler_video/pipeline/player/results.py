"""What the analysis of one frame gives the viewer."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from kohler_video._frame import Frame
    from kohler_video.analysis.record import FrameRecord


class Lane(NamedTuple):
    """How far one method of the race has got."""

    frame: Frame  # the last that it finished, or else the first
    result: FrameRecord | None = None
    progress: float = 0  # the frames that are done, with the part of one that is begun
    rate: float | None = None  # frames a second; an estimate until the first is done


class Standings(NamedTuple):
    """The state of the race after a turn of each method."""

    lanes: dict[str, Lane]
    frames: int  # in a lap
    seconds: float  # that each method has had
    compared: int  # frames whose three curves were compared
    unequal: int
    busy: bool = False  # whether other programs took much of the methods' time


class FrameResult(NamedTuple):
    """A frame's segmentation, with the speed of the kernel that made it.

    Attributes:
        numbering: The same object for all results in which a track has the same number.
    """

    result: FrameRecord
    kernel_rate: float | None
    race: Standings | None = None
    numbering: object = None
