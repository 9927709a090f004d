"""A figure like the paper's: the original, its segmentation, and the curve with its thresholds."""

from io import BytesIO

import cv2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from kohler_video._frame import Frame
from kohler_video.analysis.levels import Array
from kohler_video.analysis.record import FrameRecord
from kohler_video.settings.value import Settings

_CURVE_COLOUR, _THRESHOLD_COLOUR = "#0072b2", "#d55e00"
_LONGEST_SIDE = 1000  # Matplotlib would take gigabytes to shrink a large photograph itself
_MOST_LABELS = 16


def figure_bytes(
    frame: Frame, result: FrameRecord, settings: Settings, pixel_aspect: float, file_format: str
) -> bytes:
    """Draw the figure in one of Matplotlib's formats. It needs no display and no Qt."""
    figure = Figure(figsize=(11, 8), dpi=120, layout="constrained")
    axes = figure.subplot_mosaic("os\ncc", height_ratios=(5, 4))
    original = frame.grey if frame.colour is None else frame.colour
    segmented = result.render(original=frame.grey if frame.colour is None else frame.colour)
    classes = len(result.thresholds) + 1
    ranges = {"means": _grey_range(result.filtered), "labels": (0, max(classes - 1, 1))}
    ranges["original"] = _grey_range(original)
    _draw_image(axes["o"], original, _grey_range(original), pixel_aspect, settings)
    _draw_image(axes["s"], segmented, ranges.get(settings.render, (0, 255)), pixel_aspect, settings)
    axes["o"].set_title(f"Original, frame {frame.index}")
    axes["s"].set_title(f"Segmented, {classes} {'class' if classes == 1 else 'classes'}")
    _draw_curve(axes["c"], result, settings)
    encoded = BytesIO()
    figure.savefig(encoded, format=file_format)
    return encoded.getvalue()


def _grey_range(image: Array) -> tuple[int, int]:
    """16-bit images seldom fill their range, and would look black."""
    if image.itemsize == 1:
        return 0, 255
    return int(image.min()), max(int(image.max()), int(image.min()) + 1)


def _draw_image(
    axes: Axes, image: Array, intensities: tuple[int, int], pixel_aspect: float, settings: Settings
) -> None:
    height, width = image.shape[:2]
    size = min(width, _LONGEST_SIDE), min(height, _LONGEST_SIDE)
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    shown = np.clip((small - intensities[0]) / (intensities[1] - intensities[0]), 0, 1)
    axes.imshow(
        shown, "gray", vmin=0, vmax=1, aspect=1 / pixel_aspect, extent=(0, width, height, 0)
    )
    axes.set(xticks=[], yticks=[], xlim=(0, width), ylim=(height, 0))
    if settings.roi is not None:
        x, y, *extent = settings.roi
        axes.add_patch(Rectangle((x, y), *extent, fill=False, edgecolor=_THRESHOLD_COLOUR))


def _draw_curve(axes: Axes, result: FrameRecord, settings: Settings) -> None:
    curve, thresholds = result.curve, result.thresholds.tolist()
    ends = [*_grey_range(result.filtered), *thresholds]
    shown = slice(min(ends), max(ends) + 1)
    axes.plot(curve.levels[shown], curve.values[shown], color=_CURVE_COLOUR)
    axes.plot(thresholds, result.contrasts, "o", color=_THRESHOLD_COLOUR, clip_on=False)
    for threshold in thresholds:
        axes.axvline(threshold, color=_THRESHOLD_COLOUR, linestyle="--", linewidth=1)
    if len(thresholds) <= _MOST_LABELS:
        top = axes.secondary_xaxis("top")
        top.set_xticks(thresholds, [str(threshold) for threshold in thresholds])
        top.tick_params(colors=_THRESHOLD_COLOUR, labelrotation=90 if len(thresholds) > 3 else 0)
    kind = "" if settings.contrast == "absolute" else "logarithmic "
    axes.set(xlabel="Threshold (grey level)", ylabel=f"Mean {kind}boundary contrast")
    axes.set(xlim=(min(ends), max(ends)), ylim=(0, None))
    axes.grid(alpha=0.3)
