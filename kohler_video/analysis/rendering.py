"""The images made from a segmentation."""

import cv2
import numpy as np

from kohler_video._errors import SettingsError
from kohler_video.analysis.classes import Classes
from kohler_video.analysis.levels import Array, Mask, looks_like_colour
from kohler_video.analysis.lookup import look_up
from kohler_video.settings.choices import RENDERINGS, check_choice

# Okabe and Ito's colours, which stay distinct in the common kinds of colour blindness.
_PALETTE = np.array(
    [
        (0, 114, 178),
        (230, 159, 0),
        (0, 158, 115),
        (240, 228, 66),
        (204, 121, 167),
        (86, 180, 233),
        (213, 94, 0),
        (0, 0, 0),
    ],
    np.uint8,
)
# Black, and then colours for numbered things. Each hue is far from the few before it, none is the
# yellow of a selection, and the blues are paler, so that dark text can be read on all of them.
_STEPS = np.arange(256)
_HUES = (_STEPS * 85 % 222 + 60) % 256
_SHADES = _HUES, np.where(abs(_HUES - 180) < 35, 130, 200 - _STEPS % 2 * 40), 255 * (_STEPS > 0)
NUMBER_COLOURS = cv2.cvtColor(np.dstack(_SHADES).astype(np.uint8), cv2.COLOR_HSV2RGB_FULL)[0]


def class_colours(classes: int) -> Array:
    """Return a colour-blind-safe RGB row for each class, darkest class first."""
    if classes <= len(_PALETTE):
        return _PALETTE[:classes].copy()
    ramp = np.linspace(0, 255, classes).round().astype(np.uint8)
    return cv2.applyColorMap(ramp[:, None], cv2.COLORMAP_VIRIDIS)[:, 0, ::-1].copy()


def render(
    result: Classes, style: str, objects: str, original: Array | None, mask: Mask | None
) -> Array:
    """Return "means" in the image's type, "mask" or "labels" as bytes, the others as 8-bit RGB.

    "overlay" is drawn on `original`: grey or RGB, 8 or 16 bits; by default the filtered image.
    "original" is that image itself; by default the one before the background and the filters.
    `mask` gives the objects where the thresholds alone do not.
    """
    check_choice("style", style, RENDERINGS)
    if style == "original":
        choices = original, result.prepared.unfiltered, result.filtered
        return next(image for image in choices if image is not None)
    if style == "means":
        return result.image
    if style == "labels":
        return result.labels
    if style == "overlay":
        return _overlay(result, objects, result.filtered if original is None else original, mask)
    if style == "inverse-mask":
        return np.invert(render(result, "mask", objects, None, mask))
    if style == "mask" and mask is not None:
        return mask.view(np.uint8) * np.uint8(255)
    return result.paint(_class_entries(result, style, objects))


def numbers_as_image(labels: Array) -> Array:
    """Return objects' numbers in 16 bits, which is the most that PNG and video hold."""
    if (count := labels.max()) > np.iinfo(np.uint16).max:
        raise SettingsError(
            f"render objects holds 65,535 objects, but there are {count:,}: set a min_area"
        )
    return labels.astype(np.uint16)


def numbers_in_colours(labels: Array) -> Array:
    """Return objects' numbers as RGB to look at: black, and hues unlike those just before."""
    return look_up(NUMBER_COLOURS, np.where(labels, (labels - 1) % 255 + 1, 0).astype(np.uint8))


def _class_entries(result: Classes, style: str, objects: str) -> Array:
    """Return what each class looks like in "colours" or in a "mask"."""
    classes = len(result.thresholds) + 1
    if style == "colours":
        return class_colours(classes)
    foreground = np.full(classes, 255, np.uint8)
    foreground[0 if objects == "light" else -1] = 0
    return foreground


def _overlay(result: Classes, objects: str, original: Array, mask: Mask | None) -> Array:
    size = result.filtered.shape
    fits = original.shape == size or (looks_like_colour(original) and original.shape[:2] == size)
    if len(size) != 2 or not fits or original.dtype not in (np.uint8, np.uint16):
        raise SettingsError(
            "overlay needs a 2-D uint8 or uint16 original, grey or RGB, as large as the result "
            f"{size}, not {original.dtype} {original.shape}"
        )
    if original is result.filtered and mask is None:
        return look_up(_overlay_table(result, objects), original)
    # A filled hole lies on the background's side, so it takes the nearest class of the objects.
    tints = class_colours(len(result.thresholds) + 1)
    if len(tints) > 1:
        tints[0 if objects == "light" else -1] = tints[1 if objects == "light" else -2]
    foreground = render(result, "mask", objects, None, mask)
    return _tint(_as_rgb(original), result.paint(tints), foreground)


def _overlay_table(result: Classes, objects: str) -> Array:
    """On the filtered image itself, a pixel's colour depends only on its grey: one look-up."""
    intensities = _as_rgb(result.curve.levels.astype(result.filtered.dtype)[None])
    tints = result.per_level(_class_entries(result, "colours", objects))
    foreground = result.per_level(_class_entries(result, "mask", objects))
    return _tint(intensities, tints[None], foreground[None]).reshape(-1, 3)


def as_visible_rgb(image: Array) -> Array:
    """Return a new 8-bit RGB image. A deeper one is stretched, as 12 bits in 16 look black."""
    if image.dtype != np.uint8:
        values = image[..., :3] if image.ndim == 3 else image
        if image.dtype != np.uint16:
            finite = np.isfinite(values)
            values = np.where(finite, values, values[finite].min(initial=0)).astype(np.float64)
        image = cv2.normalize(values, None, 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)  # type: ignore[call-overload]
    return _as_rgb(image)


def _as_rgb(image: Array) -> Array:
    if image.dtype == np.uint16:
        image = cv2.convertScaleAbs(image, alpha=1 / 257)
    if image.ndim == 2:
        return cv2.cvtColor(image, cv2.COLOR_GRAY2RGB)
    return image[..., :3].copy()


def _tint(image: Array, tints: Array, foreground: Array) -> Array:
    """Mix `tints` into the foreground pixels of `image`, in place."""
    return cv2.copyTo(cv2.addWeighted(image, 0.5, tints, 0.5, 0), foreground, image)
