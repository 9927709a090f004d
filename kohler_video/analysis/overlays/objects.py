"""The overlays that follow the objects, at a cost that hardly depends on their number."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.components import Objects
from kohler_video.analysis.overlays import canvas as colours
from kohler_video.analysis.overlays.canvas import Canvas, Result, track_colours
from kohler_video.analysis.overlays.labels import label_size
from kohler_video.kernels.objects.runs import ROW, START, STOP

_BOLD_ZOOM = 1.5  # from here on there is room for a wider line
_CROSS_ARM = 3
_MOST_CROSSES = 1000  # more would hide the image, so each centre is then one dot
_ROOM_FOR_A_NUMBER = 1600  # square pixels at a scale of 1, so that numbers hide a fifth at most
_HOLDS_ITS_NUMBER = 700  # an object that is smaller on the canvas has its number above it
_LABELS = (1 << 16) - 1


def draw_outlines(canvas: Canvas, result: Result) -> None:
    """Objects that touch get a line between them. With tracks, each has its track's colour."""
    objects, width = result.objects, _line_width(canvas)
    left, top, right, bottom = objects.boxes.T
    xs, columns = _lines_near(left, right, canvas.under(0), width)
    ys, rows = _lines_near(top, bottom, canvas.under(1), width)
    if not (len(xs) and len(ys)):
        return
    # A pixel beside a higher label is on a line, so a line lies just outside its object. A
    # selected object has the highest label, so that all of its line is its own.
    values = (np.arange(-1, len(objects)) % (_LABELS - 1) + 1).astype(np.uint16)
    highest = min(len(objects) + 1, _LABELS)
    inks = np.full((highest + 1, 3), colours.OUTLINE, np.uint8)
    if result.tracks is not None:
        ids = result.tracks.ids
        inks[values[1:]] = np.where(ids[:, None] > 0, track_colours(ids), colours.OUTLINE)
    values[0], values[list(canvas.selected)], inks[highest] = 0, highest, colours.SELECTED
    labels = _labels_at(objects, values, rows, columns)
    grown = cv2.dilate(labels, np.ones((2 * width + 1,) * 2, np.uint8))
    down, across = np.divmod(np.flatnonzero(grown > labels), len(xs))
    canvas.paint(ys[down], xs[across], canvas.inks(inks), grown[down, across])


def _line_width(canvas: Canvas) -> int:
    return canvas.pen * (2 if canvas.zoom[1] >= _BOLD_ZOOM * canvas.pen else 1)


def _labels_at(objects: Objects, values: Array, rows: Array, columns: Array) -> Array:
    """Return `objects.painted(values)` at these ascending rows and columns, painting no others."""
    distinct, repeats = np.unique(rows, return_inverse=True)
    places = np.full(objects.size[0], -1, np.int32)
    places[distinct] = np.arange(len(distinct))
    runs = objects.runs[places[objects.runs[:, ROW]] >= 0]
    runs[:, ROW] = places[runs[:, ROW]]
    columns_before = np.bincount(columns + 1, minlength=objects.size[1] + 1).cumsum()
    runs[:, START : STOP + 1] = columns_before[runs[:, START : STOP + 1]]
    labels = Objects((len(distinct), len(columns)), runs, 0, objects.shapes).painted(values)
    return labels if len(distinct) == len(rows) else labels[repeats]


def _lines_near(starts: Array, stops: Array, under: Array, margin: int) -> tuple[Array, Array]:
    """Return the canvas's rows, or columns, that are near an object, and the frame's under them.

    `starts` and `stops` are the sides of the objects' boxes. Working on these lines alone makes a
    few small objects cheap to outline.
    """
    begun, ended = (np.sort(sides).searchsorted(under, "right") for sides in (starts, stops))
    near = np.flatnonzero(np.convolve(begun > ended, np.ones(2 * margin + 1))[margin:-margin])
    return near, under[near]


def draw_centres(canvas: Canvas, result: Result) -> None:
    centres, seen = _centres_in_view(canvas, result.objects)
    xs, ys = centres[seen].astype(np.intp).T[..., None]
    ink = canvas.inks(colours.CENTRE)
    if len(seen) > _MOST_CROSSES:
        canvas.paint(ys, xs, ink)
        return
    along = np.arange(-_CROSS_ARM * canvas.pen, _CROSS_ARM * canvas.pen + 1)
    for aside in range(canvas.pen):
        for down, across in ((along, aside), (aside, along)):
            rows = (ys + down).clip(0, canvas.height - 1)
            canvas.paint(rows, (xs + across).clip(0, canvas.width - 1), ink)


def _centres_in_view(canvas: Canvas, objects: Objects) -> tuple[Array, Array]:
    centres = canvas.place(objects.centres + 0.5)
    is_seen = ((centres >= 0) & (centres < (canvas.width, canvas.height))).all(axis=1)
    return centres, np.flatnonzero(is_seen)


def draw_numbers(canvas: Canvas, result: Result) -> None:
    """Number objects as the table does, or by their tracks, leaving out what has no room.

    The selected come first. Then come the oldest tracks, so that numbers do not flicker, or else
    the largest objects.
    """
    objects, tracks, scale = result.objects, result.tracks, canvas.scale
    numbers = np.arange(1, len(objects) + 1) if tracks is None else tracks.ids
    centres, seen = _centres_in_view(canvas, objects)
    seen, areas = seen[numbers[seen] > 0], objects.areas
    is_selected = np.isin(np.arange(1, len(objects) + 1), canvas.selected)
    seen = seen[np.lexsort(((-areas if tracks is None else numbers)[seen], ~is_selected[seen]))]
    canvas_area = canvas.width * canvas.height
    most = max(1, min(canvas.most_numbers, int(canvas_area / scale**2 / _ROOM_FOR_A_NUMBER)))
    if len(seen) > most:  # keep the first in each cell of a grid, so that they are spread evenly
        cells = (centres[seen] // (canvas_area / most) ** 0.5).astype(np.intp) @ (1, canvas.width)
        is_first = np.zeros(len(seen), np.bool_)
        is_first[np.unique(cells, return_index=True)[1]] = True
        seen = seen[is_first | is_selected[seen]][: 2 * most]
    is_large = areas[seen] * canvas.zoom.prod() > _HOLDS_ITS_NUMBER * scale**2
    sides = (objects.boxes[seen, 1::2] - canvas.part[1]) * canvas.zoom[1]
    above = np.where(is_large, centres[seen, 1] - _CROSS_ARM * scale, sides[:, 0]) - 2 * scale
    plates = track_colours(numbers[seen])
    if tracks is None:
        plates[:] = colours.DARK
    plates[is_selected[seen]] = colours.SELECTED
    columns = numbers[seen], centres[seen, 0], above, sides[:, 1] + 2 * scale, plates
    for number, x, over, under, plate in zip(*(column.tolist() for column in columns), strict=True):
        width, height = label_size("0" * len(str(number)), canvas.font_size)
        for y in (over - height, under):
            if corner := canvas.claim(x - width / 2, y, width, height):
                canvas.add_label(canvas.label(str(number), tuple(plate)), *corner)
                break


def draw_trails(canvas: Canvas, result: Result) -> None:
    """Each track's recent path, fading with age. OpenCV's lines cannot be translucent."""
    trails = {} if result.tracks is None else result.tracks.trails()
    if not trails:
        return
    lengths = np.array([len(trail) for trail in trails.values()])
    points = canvas.place(np.concatenate(list(trails.values())) + 0.5)
    owners = np.repeat(np.arange(len(trails)), lengths)
    ages = np.repeat(lengths.cumsum() - 1, lengths) - np.arange(len(points))  # in frames
    size = canvas.width, canvas.height
    low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
    starts = np.flatnonzero((ages[:-1] > 0) & ((high >= 0) & (low < size)).all(axis=1))
    # Every step becomes dots one pixel apart, each with the share of the step that lies behind it.
    dots = np.ceil((high - low)[starts].max(axis=1)).astype(np.intp)
    step = np.repeat(starts, dots)
    share = (np.arange(len(step)) - np.repeat(dots.cumsum() - dots, dots)) / np.repeat(dots, dots)
    at = points[step] + (points[step + 1] - points[step]) * share[:, None]
    opacity = (1 - 0.9 * (ages[step] - share) / lengths.max()).astype(np.float32)[:, None]
    inks = canvas.inks(track_colours(list(trails)))[owners[step]] * opacity
    width = canvas.pen + 1
    square = np.indices((width, width)).reshape(2, 1, -1)
    xs, ys = np.floor(at.T - (width - 1) / 2).astype(np.intp)[..., None] + square
    is_seen = (xs >= 0) & (xs < size[0]) & (ys >= 0) & (ys < size[1])
    dot, rows, columns = is_seen.nonzero()[0], ys[is_seen], xs[is_seen]
    mixed = canvas.pixels[rows, columns] * (1 - opacity[dot]) + inks[dot] + 0.5
    canvas.paint(rows, columns, mixed.astype(np.uint8), np.arange(len(rows)))
