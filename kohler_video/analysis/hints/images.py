"""Notices objects that grey levels hide: in a colour mosaic, in noise, or by colour alone."""

from collections.abc import Callable

import cv2
import numpy as np

from kohler_video.analysis.curve import ContrastCurve
from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.levels import Array, Mask, quantise
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.selection.rules import select_levels
from kohler_video.kernels.curve.boundaries import count_boundaries
from kohler_video.settings.choices import CHANNELS

_MOSAIC = 2  # in a Bayer mosaic, neighbours differ this many times more than pixels two apart
_FAINT, _CLEAR = 12, 30  # distances between the two classes' means, in 8-bit grey levels


def hint_on_image(record: FrameRecord, colour: Callable[[], Array | None]) -> Hint | None:
    settings, image = record.settings, record.prepared
    grey = record.filtered if image.unfiltered is None else image.unfiltered
    if grey.ndim != 2 or grey.dtype not in (np.uint8, np.uint16) or min(grey.shape) < 16:
        return None
    is_raw = all(text.startswith(("flatten", "invert")) for text in settings.filters)
    if is_raw and _is_mosaic(grey):
        problem = "the image is a colour sensor's mosaic, or a halftone"
        return _filter_first(record, problem, "gaussian:1", "Smooth it")
    # The record's curve may be that of a small `roi`, or of filters that removed the objects.
    is_faint = not settings.needs_colour and (
        _separation(record.curve)[0] < _FAINT > _separation(_curve(grey, image.inside))[0]
    )
    if is_faint and (rgb := colour()) is not None:
        found = {
            name: _separation(_curve(rgb[..., n], image.inside)) for n, name in enumerate(CHANNELS)
        }
        ranks = {
            name: (side == settings.objects, gap)
            for name, (gap, side) in found.items()
            if gap > _CLEAR
        }
        if ranks:
            name = max(ranks, key=ranks.__getitem__)
            problem = "the objects differ from the background only in colour"
            return _filter_first(record, problem, f"channel:{name}", f"Use {name}", found[name][1])
    if is_raw and settings.select == "robust" and not len(record.thresholds):
        gap, side = _separation(_curve(cv2.GaussianBlur(grey, (0, 0), 2), image.inside))
        if gap:
            return _filter_first(
                record, "noise may hide faint objects", "gaussian:2", "Smooth it", side
            )
    return None


def _is_mosaic(grey: Array) -> bool:
    rows = grey[:: len(grey) // 64 | 1].astype(np.float32)
    near, far = (np.abs(rows[:, step:] - rows[:, :-step]).mean() for step in (1, 2))
    return bool(near > _MOSAIC * far + 1)


def _curve(grey: Array, mask: Mask | None) -> ContrastCurve:
    boundaries = count_boundaries(grey, mask=mask, with_histogram=True)
    return ContrastCurve(boundaries, quantise(grey, None).scale, 4)


def _separation(curve: ContrastCurve) -> tuple[float, str]:
    """Return how far apart the robust threshold's classes are, and the side of the smaller one."""
    if not (levels := select_levels(curve, 2, "robust")):
        return 0.0, "light"
    histogram, first = curve._histogram, levels[0] + 1
    intensities = histogram * np.linspace(0, 255, len(histogram))
    below, above = histogram[:first].sum(), histogram[first:].sum()
    gap = intensities[first:].sum() / above - intensities[:first].sum() / below
    return float(gap), "light" if above < below else "dark"


def _filter_first(
    record: FrameRecord, problem: str, text: str, action: str, side: str | None = None
) -> Hint:
    settings = record.settings
    filters = text, *settings.filters
    flags, side = " ".join(f"--filter {name}" for name in filters), side or settings.objects
    if side != settings.objects:
        flags += f" --objects {side}"
    return Hint(problem, flags, action, {"filters": filters, "objects": side})
