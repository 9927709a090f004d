"""Notices when something other than the objects decides the threshold, and says what to do."""

from typing import Any, NamedTuple

from kohler_video.analysis.segmentation import Segmentation
from kohler_video.analysis.selection.rules import level_scores

_FRAMES_BETWEEN_LOOKS = 25
_POOR_SHARE = 0.25  # of the best robust score


class Hint(NamedTuple):
    """What is wrong with a threshold, and the change of settings that mends it."""

    problem: str  # a clause in lower case
    flags: str
    action: str  # the label of a button
    changes: dict[str, Any]  # for `settings_from_values`

    def __str__(self) -> str:
        return f"{self.problem}; try {self.flags}"


_USE_ROBUST = Hint(
    "the threshold outlines only specks", "--select robust", "Use robust", {"select": "robust"}
)


def is_hint_frame(frames_seen: int) -> bool:
    """Whether to call `find_hint` after this many frames. It costs several frames' work."""
    return frames_seen % _FRAMES_BETWEEN_LOOKS == 0


def find_hint(result: Segmentation) -> Hint | None:
    """Return the one thing that would help most, if anything is wrong."""
    settings = result._settings
    if settings.thresholds is not None or not len(result.thresholds) or settings.select != "paper":
        return None
    scores = level_scores(result.curve, "robust")
    poor = scores[result._threshold_levels].max() < _POOR_SHARE * scores.max()
    return _USE_ROBUST if poor else None
