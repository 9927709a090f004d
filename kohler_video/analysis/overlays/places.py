"""The overlays that stay where they are: regions, zones and counting lines."""

from collections.abc import Sequence

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Part
from kohler_video.analysis.overlays import canvas as colours
from kohler_video.analysis.overlays.canvas import Canvas, Result
from kohler_video.analysis.overlays.labels import Label

_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}
_LONGEST_NAME = 30  # letters
_MOST_KEPT = 8

# The rows and columns of all edges, and for each part in view its index, a point of its edge
# and its width on the canvas.
_Edges = tuple[Array, Array, list[tuple[int, int, int, int]]]
_kept: dict[object, tuple[object, _Edges]] = {}


def draw_regions(canvas: Canvas, result: Result) -> None:
    """Each region with its number in the table, and the edge of what is excluded."""
    if (regions := result.regions) is None:
        return
    parts = (*regions.parts, *[Part(0, 0, regions.inside)] * bool(result.settings.exclude))
    rows, columns, corners = _edges(canvas, regions, parts)
    canvas.paint(rows, columns, canvas.inks(colours.REGION))
    for index, x, y, width in corners:
        # In a dense grid the labels would hide the cells.
        if index < len(regions.parts) and width >= 3 * canvas.font_size:
            _put(canvas, canvas.label(str(index + 1), colours.REGION), x, y)


def draw_zones(canvas: Canvas, result: Result) -> None:
    if result.tracks is None or not (zones := result.tracks.zones):
        return
    rows, columns, corners = _edges(canvas, zones, [part for _, part in zones])
    canvas.paint(rows, columns, canvas.inks(colours.ZONE))
    for index, x, y, _ in corners:
        name = zones[index][0]
        name = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        _put(canvas, canvas.label(name, colours.ZONE), x, y)


def draw_lines(canvas: Canvas, result: Result) -> None:
    """Each line with its two running totals, and with its number if there are several."""
    if (tracks := result.tracks) is None:
        return
    for number, (line, totals) in enumerate(zip(tracks.lines, tracks.totals, strict=True), 1):
        ends = canvas.place(np.reshape(line, (2, 2))).clip(-1e9, 1e9).round().astype(int).tolist()
        is_seen, start, end = cv2.clipLine((0, 0, canvas.width, canvas.height), *ends)
        if not is_seen:
            continue
        for colour, width in ((colours.DARK, 2 * canvas.pen + 2), (colours.LINE, 2 * canvas.pen)):
            ink = canvas.inks(colour)[0].tolist()
            cv2.line(canvas.pixels, start, end, ink, width, cv2.LINE_AA)
        words = [f"{_ARROWS[direction]} {total:,}" for direction, total in totals.items()]
        text = f"line {number}:  " * (len(tracks.lines) > 1) + "   ".join(words)
        label = canvas.label(text, colours.LINE, enlarged=1.3)
        x, y = min(start, end, key=sum)
        _put(canvas, label, x - label.size[0] / 2, y - label.size[1], always=True)


def _put(canvas: Canvas, label: Label, x: float, y: float, *, always: bool = False) -> None:
    """A label whose place is taken moves down, a few rows at most."""
    width, height = label.size
    for row in range(4):
        if corner := canvas.claim(x, max(y, 0) + row * 1.6 * height, width, height):
            canvas.add_label(label, *corner)
            return
    if always:
        canvas.add_label(label, x, y)


def _edges(canvas: Canvas, owner: object, parts: Sequence[Part]) -> _Edges:
    """Find the edges of `owner`'s parts once for each view of them, and not in every frame."""
    key = id(owner), canvas.part, canvas.pixels.shape, canvas.pen
    if (kept := _kept.get(key)) is None:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        kept = _kept[key] = owner, _find_edges(canvas, parts)  # holding it keeps its id its own
    return kept[1]


def _find_edges(canvas: Canvas, parts: Sequence[Part]) -> _Edges:
    xs, ys = canvas.under(0), canvas.under(1)
    is_edge, corners = np.zeros((canvas.height, canvas.width), np.bool_), []
    square = np.ones((2 * canvas.pen + 1,) * 2, np.uint8)
    for index, part in enumerate(parts):
        top, bottom = ys.searchsorted([part.box[0].start, part.box[0].stop]).tolist()
        left, right = xs.searchsorted([part.box[1].start, part.box[1].stop]).tolist()
        inside = part.pixels[ys[top:bottom] - part.top][:, xs[left:right] - part.left]
        if not inside.any():
            continue
        # The canvas's own border is no edge, so nothing is taken from there.
        margins = (top > 0, bottom < canvas.height), (left > 0, right < canvas.width)
        padded = np.pad(inside, np.array(margins, int))
        core = cv2.erode(padded.view(np.uint8), square)[int(top > 0) :, int(left > 0) :]
        is_edge[top:bottom, left:right] |= inside > core[: bottom - top, : right - left]
        starts = np.where(inside.any(axis=1), inside.argmax(axis=1), right + bottom)
        row = int((starts + np.arange(len(starts))).argmin())  # nearest to the top left corner
        corners.append((index, left + int(starts[row]), top + row, right - left))
    rows, columns = is_edge.nonzero()
    return rows, columns, corners
