"""Notices when the wrong things are counted: the background, a rim, or parts of a crowd."""

from typing import Any

import cv2
import numpy as np

from kohler_video._frame import Frame
from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.analysis.objects.holes import find_rims, owners_of
from kohler_video.analysis.record import FrameRecord
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.settings.presets import preset_values
from kohler_video.settings.value import Settings

_SPANNING = 0.85  # of the image's width and height, that the background reaches across
_LEAST_DISH = 0.05  # of the image
_TRIAL_SIDE = 512  # pixels: a remedy is tried on a copy that is about this long at most
_LONGER_TAIL = 2.2  # times further from the median than the histogram's other tail
_HUGE = 0.4  # of the image
_FEWEST_ALIKE, _MOST_ALIKE = 5, 500
_LEAST_CROWD = 0.03  # the share of the image that a crowd covers, and that changes as it moves
_ALL_FOUND, _MOST_AT_REST = 0.98, 0.3  # shares of a crowd


def wrong_side(record: FrameRecord) -> Hint | None:
    settings, other = record.settings, "dark" if record.side == "light" else "light"
    if any(text.startswith("flatten") for text in settings.filters):
        is_wrong = _flattens_better(record, other)
        problem = f"the objects seem to be {other}er than the background"
    else:
        is_wrong = _is_background(record, record.side) and not _is_background(record, other)
        problem = "one object covers most of the image, so it is probably the background"
    hint = Hint(problem, f"--objects {other}", f"Use {other} objects", {"objects": other})
    return hint if is_wrong else None


def _is_background(record: FrameRecord, side: str) -> bool:
    """Whether one blob on that side reaches across the image, and holds most of it."""
    blobs, regions = find_objects(record.foreground(side)), record.regions
    if not len(blobs):
        return False
    (height, width), largest = blobs.size, blobs.areas.argmax()
    pixels = height * width if regions is None else regions.inside.sum()
    width, height = (width, height) if regions is None else regions.box[2:]
    left, top, right, bottom = blobs.boxes[largest]
    spans = right - left > _SPANNING * width and bottom - top > _SPANNING * height
    return bool(spans and 2 * blobs.areas[largest] > pixels)


def _flattens_better(record: FrameRecord, other: str) -> bool:
    """On the wrong side, `flatten` removes the objects and leaves the space between them.

    Two signs lead to a trial: the histogram's long tail, which objects make, is on the other side;
    or one blob is huge. The other side wins if its largest blob is far smaller.
    """
    if not all(f.startswith(("flatten", "gaussian", "median")) for f in record.settings.filters):
        return False  # other filters can change which side the objects are on
    frame = _reduced(record)
    smooth = cv2.blur(frame.grey, (3, 3))
    if not (values := smooth if frame.mask is None else smooth[frame.mask]).size:
        return False
    low, median, high = np.percentile(values.ravel()[::3], (1, 50, 99))
    tails = {"dark": median - low + 1, "light": high - median + 1}
    is_skewed = tails[other] > _LONGER_TAIL * tails[record.side]
    own = _largest_share(record, record.side)
    if not is_skewed and own < _HUGE:
        return False
    trial = _tried(frame, Settings(filters=record.settings.filters, select="robust", objects=other))
    largest = _largest_share(trial, other)
    if is_skewed:
        return largest > 0 and (2 * largest < own or not own)
    return 0 < 20 * largest < own and len(find_objects(trial.foreground(other))) >= _FEWEST_ALIKE


def _largest_share(record: FrameRecord, side: str) -> float:
    pixels = record.filtered.size if record.inside is None else np.count_nonzero(record.inside)
    return float(find_objects(record.foreground(side)).areas.max(initial=0) / pixels)


def filled_rim(record: FrameRecord) -> Hint | None:
    if not record.settings.fill_holes or record.settings.split or not len(record.thresholds):
        return None
    foreground, inside = record.foreground(record.side), record.inside
    blobs = find_objects(foreground)
    filled = find_objects(foreground, fill_holes=True, counted=inside)
    pixels = foreground.size if inside is None else inside.sum()
    is_large = filled.areas[owners_of(blobs, filled)] > _LEAST_DISH * pixels
    if not len(blobs) or not (find_rims(blobs, filled) & is_large).any():
        return None
    problem = "filling the holes of a rim has swallowed the objects inside it"
    flags = "--split, which leaves the rim out, or --no-fill-holes"
    return Hint(problem, flags, "Leave the rim out", {"split": True})


def missed_crowd(record: FrameRecord, earlier: FrameRecord) -> Hint | None:
    """Notice similar objects that move, and that a background misses or finds only parts of.

    On a full belt they hide the background or pass for a moving camera, and of clear droplets only
    the rims differ from it. `--preset particles` needs no background.
    """
    frames = _reduced(record), _reduced(earlier)
    now, before = (frame.grey for frame in frames)
    if np.mean(cv2.absdiff(now, before) > int(np.ptp(now)) // 5) < _LEAST_CROWD:
        return None
    for side in ("dark", "light"):  # a droplet is whole only with its dark rim
        changes: dict[str, Any] = preset_values("particles") | {"objects": side}
        found = _tried(frames[0], settings := Settings(**changes)).objects
        whole = found.only(~(found.boxes == (0, 0, *now.shape[::-1])).any(axis=1))
        if not _FEWEST_ALIKE <= len(whole) <= _MOST_ALIKE:
            continue
        crowd = whole.only(abs(whole.areas / np.median(whole.areas) - 1) < 0.3)
        is_most = len(crowd) >= max(_FEWEST_ALIKE, 0.7 * len(whole))
        if not is_most or crowd.areas.sum() < _LEAST_CROWD * now.size:
            continue
        if _share_among(crowd, record.objects) >= _ALL_FOUND:
            return None
        if _share_among(crowd, _tried(frames[1], settings).objects) < _MOST_AT_REST:
            problem = "the background misses moving objects that crowd the image, or are clear"
            flags = "--preset particles" + " --objects dark" * (side == "dark")
            return Hint(problem, flags, "Use Particles", changes | {"background": None})
    return None


def _share_among(objects: Objects, others: Objects) -> float:
    """Return the share of `objects` that `others`, at any scale, have at their place and size."""
    scale, areas = objects.size[1] / others.size[1], objects.areas[:, None]
    others = others.only(scale**2 * others.areas > areas.min() / 2)  # there may be many specks
    offsets = objects.centres[:, None] + 0.5 - scale * (others.centres + 0.5)
    is_near = np.linalg.norm(offsets, axis=2) < np.sqrt(areas) / 4
    return float((is_near & (abs(scale**2 * others.areas / areas - 1) < 0.4)).any(axis=1).mean())


def _reduced(record: FrameRecord) -> Frame:
    """Return the source's grey levels and the counted pixels, at a size that is quick to try."""
    grey: Array = record.frame.grey
    inside: Mask | None = record.inside
    step = min(-(-max(grey.shape) // _TRIAL_SIDE), min(grey.shape))
    rows, columns = (length // step for length in grey.shape)
    grey = grey[: rows * step, : columns * step]
    small = cv2.resize(grey, (columns, rows), interpolation=cv2.INTER_AREA)
    centres = np.s_[step // 2 : rows * step : step, step // 2 : columns * step : step]
    return Frame(0, 0.0, small, mask=None if inside is None else inside[centres].copy())


def _tried(frame: Frame, settings: Settings) -> FrameRecord:
    return Analyser(settings).process(frame)
