"""Chooses a camera's pixel format, size and rate."""

from collections.abc import Callable, Sequence

from kohler_video.io.live.v4l2 import JPEG_FORMATS, Mode

USUAL_RATE = 30.0
_NEAR_ENOUGH = 0.95  # 29.97 for 30


def negotiate(
    ask: Callable[[str], Mode],
    formats: Sequence[str],
    size: tuple[int, int] | None,
    rate: float | None,
) -> None:
    """Keep the first of `formats`, unless another gives more of what is wanted. JPEG is next.

    `ask` sets the camera to a format, and returns the mode that it grants in that format. A format
    that it refuses with OSError is passed over, unless all are.
    """
    first, *others = formats
    scores: dict[str, tuple[bool, float]] = {}
    for name in [first, *sorted(others, key=lambda name: name not in JPEG_FORMATS)]:
        try:
            width, height, granted = ask(name)
        except OSError:
            continue
        has_size = size is None or (width, height) == tuple(size)
        scores[name] = has_size, min(1.0, granted / (rate or USUAL_RATE))
        if scores[name] >= (True, _NEAR_ENOUGH) or not (size or rate):
            return
    if (best := max(scores, key=scores.__getitem__, default=first)) != name or name not in scores:
        ask(best)
