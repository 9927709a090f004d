"""Finds what is burnt into an image near its top or bottom: a clock, a label or a scale bar."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.levels import Array, Mask, Roi
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.preparation.borders import find_bars
from kohler_video.analysis.record import FrameRecord
from kohler_video.settings.shapes import BORDERS, Shape

MOST_CAPTIONS = 3  # with more rows of letters, the text is what the user is after
_BAND = 0.25  # captions stand this near to the top or the bottom, as a share of the height
_LEAST_LETTERS = 4
_LEAST_HEIGHT = 5  # pixels
_MOST_BLOBS = 300  # more than this in a band is texture
_INK = 0.85  # of the range of grey levels: burnt-in marks are nearly white, or nearly black
_BAR_ASPECT, _BAR_WIDTHS = 5, (0.04, 0.6)  # the latter as shares of the image's width


def counted_caption(record: FrameRecord, earlier: FrameRecord | None = None) -> Hint | None:
    """With an `earlier` frame, that too must have an object there: an animal may cross a label."""
    grey, records = record.frame.grey, [record, earlier or record]
    if grey.ndim != 2 or grey.dtype not in (np.uint8, np.uint16):
        return None
    height, width = grey.shape
    band = round(_BAND * height)
    white = 255 if grey.dtype == np.uint8 else int(grey.max())  # few cameras fill 16 bits

    def holds_an_object(box: Roi) -> bool:
        start, stop = box[:2], np.add(box[:2], box[2:])
        boxes = (each.objects.boxes for each in records)
        return all(((b[:, :2] >= start) & (b[:, 2:] <= stop)).all(axis=1).any() for b in boxes)

    # Two frames with a change at the same place are evidence enough for text on a busy scene.
    tolerance = 0.02 if earlier is None else 0.1
    found: list[Roi] = []
    for top in (0, height - band):
        strip = grey[top : top + band]
        for mask in _ink_masks(strip, white) if holds_an_object((0, top, width, band)) else ():
            # A background removes a scale bar, which stays as it is.
            bars = [] if record.settings.background else _scale_bars(mask)
            rows = (sides for sides in _rows_of_letters(mask) if _is_text(mask, sides, tolerance))
            boxes = [_with_margin(sides, top, grey.shape, 0.1) for sides in bars]
            boxes = boxes or [_with_margin(sides, top, grey.shape) for sides in rows]
            found += filter(holds_an_object, boxes)
    if not found:
        return None
    shapes = [str(Shape("rect", box)) for box in found]
    scene = find_bars(grey).between(height, width)[0]
    if not any(scene.start < y + h / 2 < scene.stop for _, y, _, h in found):
        shapes = [BORDERS]
    problem = "a burnt-in clock, label or scale bar is counted as objects"
    is_new = len(shapes) <= MOST_CAPTIONS and not set(shapes) <= set(record.settings.exclude)
    return Hint.to_exclude(problem, shapes, record.settings) if is_new else None


def find_captions(foreground: Mask) -> list[Roi]:
    """Return a box around each row of letters in the top and the bottom of a mask."""
    band = round(_BAND * len(foreground))
    return [
        _with_margin(sides, top, foreground.shape)
        for top in ((0, len(foreground) - band) if band else ())
        for sides in _rows_of_letters(foreground[top : top + band])
    ]


def _ink_masks(strip: Array, white: int) -> Iterator[Mask]:
    """Yield the pixels that stand out as nearly white, and those that do as nearly black."""
    for values in (strip, white - strip):
        usual, ink = np.median(values[::4, ::4]), values.max()
        if ink > _INK * white > usual:
            yield values > int(usual + 0.6 * (ink - usual))


def _with_margin(sides: list[int], offset: int, size: tuple[int, ...], share: float = 0.5) -> Roi:
    """Turn a band's left, top, right and bottom into a box with room for other letters."""
    left, top, right, bottom = sides
    margin = max(min(math.ceil(share * (bottom - top)), size[0] // 25), 3)
    x, y = max(left - 2 * margin, 0), max(offset + top - margin, 0)
    return x, y, min(right + 2 * margin, size[1]) - x, min(offset + bottom + margin, size[0]) - y


def _blobs(mask: Mask) -> Array:
    """Return a row of left, top, width and height for each connected component."""
    boxes = find_objects(mask).boxes
    return np.hstack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]])


def _rows_of_letters(mask: Mask) -> list[list[int]]:
    """Letters are blobs of one height on one line, close together. Return each row's sides."""
    blobs = _blobs(mask)
    if len(blobs := blobs[blobs[:, 3] >= _LEAST_HEIGHT]) > _MOST_BLOBS:
        return []
    rows: list[list[int]] = []  # the sides so far, and the number of letters
    for left, top, width, height in sorted(blobs.tolist()):
        right, bottom = left + width, top + height
        for row in rows:
            tall = row[3] - row[1]
            in_line = abs(bottom - row[3]) <= tall / 3 and abs(top - row[1]) <= tall / 2
            if in_line and left - row[2] <= 2 * tall:
                row[1:] = min(row[1], top), max(row[2], right), max(row[3], bottom), row[4] + 1
                break
        else:
            rows.append([left, top, right, bottom, 1])
    return [row[:4] for row in rows if row[4] >= _LEAST_LETTERS]


def _is_text(mask: Mask, sides: list[int], tolerance: float) -> bool:
    """Letters are strokes, unlike particles, with clear space around them, unlike texture."""
    left, top, right, bottom = sides
    third, row = (bottom - top) // 3 + 1, mask[top:bottom, left:right]
    ink, around = row.sum(), mask[max(top - third, 0) : bottom + third, left:right].sum()
    core = cv2.erode(np.pad(row, 1).view(np.uint8), np.ones((third, third), np.uint8)).sum()
    return bool(max(core, around - ink) < tolerance * ink and 2 * len(row) < len(mask))


def _scale_bars(mask: Mask) -> list[list[int]]:
    """Return the sides of a lone level bar, which may have ticks, together with its label."""
    blobs, bars = _blobs(mask), []
    least, most = np.multiply(_BAR_WIDTHS, mask.shape[1])
    for x, y, w, h in blobs[
        (blobs[:, 2] > np.maximum(least, 3 * blobs[:, 3])) & (blobs[:, 2] < most)
    ]:
        lengths = mask[y : y + h, x : x + w].sum(axis=1)
        full = lengths[lengths >= 0.97 * w]
        if full.sum() > 0.7 * lengths.sum() and w >= _BAR_ASPECT * len(full):
            bars.append((x, y, w, h))
    if len(bars) != 1:
        return []
    (x, y, w, h), (left, top, width, height) = bars[0], blobs.T
    gap_x, gap_y = (
        np.maximum(left - x - w, x - left - width),
        np.maximum(top - y - h, y - top - height),
    )
    is_letter = (height < min(w, len(mask) / 2)) & (width < 2 * w)
    near = np.vstack([bars, blobs[is_letter & (gap_x < 2 * height) & (gap_y < 1.5 * height)]])
    return [[*near[:, :2].min(axis=0).tolist(), *(near[:, :2] + near[:, 2:]).max(axis=0).tolist()]]
