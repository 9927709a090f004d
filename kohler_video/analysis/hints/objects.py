"""Notices when one object has taken the place of those that were to be counted."""

from kohler_video.analysis.hints.hint import Hint
from kohler_video.analysis.objects.clean_up import is_cleaned
from kohler_video.analysis.objects.components import find_objects
from kohler_video.analysis.objects.holes import find_rims, owners_of
from kohler_video.analysis.record import FrameRecord

_SPANNING = 0.85  # of the image's width and height, that the background reaches across
_LEAST_DISH = 0.05  # of the image


def hint_on_objects(result: FrameRecord, counting: bool) -> Hint | None:
    settings = result.settings
    is_wanted = counting or is_cleaned(settings) or settings.render in ("overlay", "objects")
    if not is_wanted or result.filtered.ndim != 2:
        return None
    parts, inside = (
        find_objects(marked := result.foreground(settings.objects)),
        result.prepared.inside,
    )
    pixels = marked.size if inside is None else inside.sum()
    if 2 * parts.areas.sum() > pixels and _is_background(result, settings.objects):
        other = "dark" if settings.objects == "light" else "light"
        if not _is_background(result, other):
            problem = "one object covers most of the image, so it is probably the background"
            return Hint(problem, f"--objects {other}", f"Use {other} objects", {"objects": other})
    if settings.fill_holes and not settings.split and len(parts):
        filled = find_objects(marked, fill_holes=True, counted=inside)
        is_large = filled.areas[owners_of(parts, filled)] > _LEAST_DISH * pixels
        if (find_rims(parts, filled) & is_large).any():
            problem = "filling the holes of a rim has swallowed the objects inside it"
            flags = "--split, which leaves the rim out, or --no-fill-holes"
            return Hint(problem, flags, "Leave the rim out", {"split": True})
    return None


def _is_background(result: FrameRecord, side: str) -> bool:
    """Whether one patch on that side reaches across the image, and holds most of it."""
    patches, regions = find_objects(result.foreground(side)), result.prepared.regions
    if not len(patches):
        return False
    (height, width), largest = patches.size, patches.areas.argmax()
    pixels = height * width if regions is None else regions.inside.sum()
    width, height = (width, height) if regions is None else regions.box[2:]
    left, top, right, bottom = patches.boxes[largest]
    spans = right - left > _SPANNING * width and bottom - top > _SPANNING * height
    return bool(spans and 2 * patches.areas[largest] > pixels)
