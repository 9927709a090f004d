"""Notices when a result is probably not what the user is after, and names the flag that helps.

Each check starts with a cheap test. Where it can, it then tries its remedy on the frame.
"""

from collections.abc import Callable

from kohler_video.analysis.hints.captions import counted_caption
from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.hints.images import hint_on_image
from kohler_video.analysis.hints.objects import filled_rim, missed_crowd, wrong_side
from kohler_video.analysis.hints.thresholds import hint_on_thresholds
from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.clean_up import is_cleaned
from kohler_video.analysis.record import FrameRecord

__all__ = ["Hint", "find_hint"]


def find_hint(
    record: FrameRecord,
    *,
    counting: bool = False,
    colour: Callable[[], Array | None] = lambda: None,
    earlier: FrameRecord | None = None,
) -> Hint | None:
    """Return the one thing that would help most, if anything is wrong.

    Args:
        counting: Whether the objects are shown or measured.
        colour: Returns the frame as RGB. It is called only if the grey levels show nothing.
        earlier: Another frame of the same run. With a background, there is no hint without one.
    """
    settings = record.settings
    if settings.thresholds is not None:
        return None
    counting = counting or is_cleaned(settings) or settings.render in ("overlay", "objects")
    counting = counting and record.filtered.ndim == 2
    if settings.background is not None:
        if not counting or earlier is None or _format(earlier) != _format(record):
            return None
        return missed_crowd(record, earlier) or counted_caption(record, earlier)
    hint = hint_on_image(record, colour)
    if hint is None and len(record.thresholds):
        hint = hint_on_thresholds(record)
    if hint is None and counting:
        hint = wrong_side(record) or filled_rim(record) or counted_caption(record)
    return hint


def _format(record: FrameRecord) -> object:
    return record.frame.grey.shape, record.frame.grey.dtype
