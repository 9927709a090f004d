"""What is drawn on a frame to show its result. The window and ``--render outlines`` share it."""

from collections.abc import Callable, Collection

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array
from kohler_video.analysis.overlays import objects, places
from kohler_video.analysis.overlays.canvas import Canvas, Result, track_colours
from kohler_video.analysis.rendering import as_visible_rgb

__all__ = ["OVERLAYS", "Canvas", "draw_overlays", "outlined", "track_colours"]

# From the bottom up. Labels lie over all lines, and the objects' numbers give way to the others.
OVERLAYS: dict[str, Callable[[Canvas, Result], None]] = {
    "regions": places.draw_regions,
    "zones": places.draw_zones,
    "lines": places.draw_lines,
    "trails": objects.draw_trails,
    "outlines": objects.draw_outlines,
    "centres": objects.draw_centres,
    "numbers": objects.draw_numbers,
}
RENDERED = tuple(name for name in OVERLAYS if name != "centres")
_PLAIN_AREA = 1024 * 576  # lines and text grow with a larger image, which is seen reduced


def draw_overlays(canvas: Canvas, result: Result, names: Collection[str] = OVERLAYS) -> None:
    """Draw the named overlays. One for which the result holds nothing draws nothing."""
    for name, draw in OVERLAYS.items():
        if name in names:
            draw(canvas, result)
    canvas.paste_labels()


def outlined(result: Result, original: Array) -> Array:
    """Return the rendering "outlines": 8-bit RGB, as large as the grey or RGB `original`."""
    height, width = size = result.objects.size
    if original.shape not in (size, (*size, 3), (*size, 4)):
        raise SettingsError(
            f"outlines needs a grey or RGB original as large as the result {size}, "
            f"not {original.shape}"
        )
    pixels = as_visible_rgb(original)
    scale = max(1, (width * height / _PLAIN_AREA) ** 0.5)
    draw_overlays(Canvas(pixels, (0, 0, width, height), scale), result, RENDERED)
    return pixels
