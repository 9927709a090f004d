"""Internal: notices when a result is probably not what the user is after, and says what to do."""

from collections.abc import Callable

from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.hints.images import hint_on_image
from kohler_video.analysis.hints.objects import hint_on_objects
from kohler_video.analysis.hints.thresholds import hint_on_thresholds
from kohler_video.analysis.levels import Array
from kohler_video.analysis.record import FrameRecord

__all__ = ["Hint", "find_hint"]


def find_hint(
    result: FrameRecord,
    *,
    counting: bool = False,
    colour: Callable[[], Array | None] = lambda: None,
) -> Hint | None:
    """Return the one thing that would help most, if anything is wrong.

    `counting` says that the objects are shown or measured. `colour` gives the frame as RGB, and is
    called only if its grey levels show nothing.
    """
    if result.settings.thresholds is not None or result.settings.background is not None:
        return None
    hint = hint_on_image(result, colour)
    if hint or not len(result.thresholds):
        return hint
    return hint_on_thresholds(result) or hint_on_objects(result, counting)
