"""From marked pixels to the final objects."""

import math

from kohler_video.analysis.levels import Mask, PreparedImage
from kohler_video.analysis.objects.components import Objects, find_objects
from kohler_video.settings.value import Settings


def clean_up(marked: Mask, picture: PreparedImage, settings: Settings) -> Objects:
    objects = find_objects(marked, fill_holes=settings.fill_holes, counted=picture.inside)
    if settings.min_area or settings.max_area:
        areas = objects.areas
        least, most = settings.min_area or 0, settings.max_area or math.inf
        objects = objects.only((areas >= least) & (areas <= most))
    return objects
