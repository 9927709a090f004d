"""The part of a curve that is worth reading. A 16-bit image often uses few of its levels."""

from kohler_video.analysis.levels import Array

ALL_BYTES = slice(0, 256)


def nonzero_part(values: Array) -> slice:
    """Return the slice from the first value that is not 0 to the last; empty if there is none."""
    marks = values.astype(bool).tobytes()
    return slice(max(marks.find(1), 0), marks.rfind(1) + 1)


def used_levels(histogram: Array) -> slice:
    """Return a slice outside which an image has no pixel, and so no boundary."""
    return ALL_BYTES if len(histogram) == 256 else nonzero_part(histogram)
