"""Looks for a hint in some of a source's frames. A look can cost several frames' work."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from kohler_video._errors import KohlerError

if TYPE_CHECKING:
    from kohler_video._frame import Frame, Image
    from kohler_video.analysis.hints import Hint
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.io.source import Source

_EARLY_LOOKS = 10, 25, 50  # for clips that fade in
_FRAMES_BETWEEN_LOOKS = 100
_MOST_COLOUR_READS = 3  # an empty arena would ask at every look
_LINGER_LOOKS = 4  # a hint that blinked with the frames could not be read
_MOST_TIME_SHARE = 0.01


class HintFinder:
    """A command keeps the first `hint`. For a `viewer` it follows the frames, in spare time.

    Args:
        open_again: Opens the file, to read the colour of a frame that came without.
        recording: Leaves out the hints for a background, whose trials could make frames be lost.
    """

    def __init__(
        self,
        open_again: Callable[[], Source] | None,
        *,
        viewer: bool = False,
        recording: bool = False,
    ) -> None:
        self._open_again, self._viewer, self._recording = open_again, viewer, recording
        self.reset()

    @classmethod
    def of(cls, source: Source) -> HintFinder:
        from kohler_video.io.opening import open_source

        open_again = None if source.path is None else partial(open_source, source.path)
        return cls(open_again, recording=source.live)

    def reset(self) -> None:
        """Start afresh, as when the settings have changed."""
        self.hint: Hint | None = None
        self._frames = self._looks_left = self._colour_reads = 0
        self._next_look = 0.0
        self._seen: list[FrameRecord] = []  # the last two frames that were looked at

    def add(self, record: FrameRecord, *, counting: bool) -> bool:
        """Take one frame of many, and return whether the hint has changed.

        `counting` says that the objects are shown or measured.
        """
        seen, earlier, start = self._frames, self.hint, time.perf_counter()
        self._frames += 1
        is_due = seen in _EARLY_LOOKS or seen % _FRAMES_BETWEEN_LOOKS == 0
        if record.settings.background is not None and not self._viewer:
            # These looks cost most, so the time between them doubles.
            is_due = is_due and (seen // _FRAMES_BETWEEN_LOOKS).bit_count() <= 1
        if not is_due or (start < self._next_look if self._viewer else earlier is not None):
            return False
        may_read = not self._viewer and self._colour_reads < _MOST_COLOUR_READS
        hint = self._find(record, counting, may_read)
        self._next_look = start + (time.perf_counter() - start) / _MOST_TIME_SHARE
        self._looks_left = _LINGER_LOOKS if hint else self._looks_left - 1
        if hint or self._looks_left <= 0:
            self.hint = hint
        return self.hint != earlier

    def look_closely(self, record: FrameRecord, *, counting: bool) -> None:
        """Look at a frame that stays on the screen. There is time to read its colour too."""
        self._looks_left = _LINGER_LOOKS
        self.hint = self._find(record, counting, may_read=True)

    def _find(self, record: FrameRecord, counting: bool, may_read: bool) -> Hint | None:
        from kohler_video.analysis.hints import find_hint  # Numba is slow to import

        def colour() -> Image | None:
            frame = record.frame
            return self._read_colour(frame) if frame.colour is None and may_read else frame.colour

        if record.settings.background is not None and not self._recording:
            self._seen = [*(r for r in self._seen if r.frame.index != record.frame.index), record][
                -2:
            ]
        earlier = self._seen[0] if len(self._seen) == 2 else None
        return find_hint(record, counting=counting, colour=colour, earlier=earlier)

    def _read_colour(self, frame: Frame) -> Image | None:
        if self._open_again is None:
            return None
        self._colour_reads += 1
        with suppress(KohlerError), self._open_again() as source:  # a hint is not worth an error
            source.set_colour(True)
            source.seek(frame.index)
            if (found := next(source, None)) and found.grey.shape == frame.grey.shape:
                return found.colour
        return None
