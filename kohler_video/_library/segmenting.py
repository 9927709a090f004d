"""The exported functions that take all of the settings."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video._library.arguments import overlaid, own_copy, prepare_image, read_options
from kohler_video.analysis.levels import has_channels
from kohler_video.analysis.selection.stabiliser import Stabiliser, flatten_memory_of
from kohler_video.pipeline.frames.analyser import Analyser
from kohler_video.pipeline.frames.memory import new_flatten_memory
from kohler_video.pipeline.frames.survey import check_survey_is_possible, needs_survey, survey_clip
from kohler_video.pipeline.frames.thresholding import (
    choose_levels,
    clip_thresholds,
    count_curve,
    split,
)

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from kohler_video.analysis.segmentation import Segmentation
    from kohler_video.io.source import Frame, Source
    from kohler_video.settings.value import Settings


def segment(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    stabiliser: Stabiliser | None = None,
    **options: Any,
) -> Segmentation:
    """Split one image into classes and objects, exactly as ``kohler-video segment`` does.

    Parameters
    ----------
    image : array_like or Pillow image
        A grey picture or volume, as for `contrast_curve`; or RGB, if the first filter reads colour.
    mask : array_like of bool, optional
        The pixels that decide the thresholds and class means, and that can be objects.
    settings : Settings, optional
        The starting point that `options` are laid over.
    stabiliser : Stabiliser, optional
        Pass the same one with each frame of a clip, to stop flicker.
    **options
        Any parameter of `Settings` for which one picture is enough. `background` is a picture's
        path or an array; for "clip" and "running", use `segment_source`.

    Returns
    -------
    Segmentation
        The thresholds, the classes and the objects.

    Examples
    --------
    >>> result = segment([[10, 20, 200, 210]], classes=2)
    >>> result.thresholds.tolist(), result.image.tolist()
    ([110], [[15, 15, 205, 205]])
    """
    settings, scene = read_options(settings, options)
    if stabiliser is None and settings.stabilise:
        raise SettingsError("stabilise needs earlier frames: pass one stabiliser= with each frame")
    if stabiliser is not None and settings.thresholds is not None:
        raise SettingsError("a stabiliser and fixed thresholds cannot be combined: choose one")
    # The result reads its pixels later, when the caller may have reused these buffers.
    image, mask = own_copy(image), None if mask is None else own_copy(mask)
    memory = None
    if stabiliser is not None and "flatten" in settings.filters:
        memory = flatten_memory_of(stabiliser, (settings.filters, settings.objects))
    picture = prepare_image(image, mask, settings, scene, memory)
    curve = count_curve(picture, settings)
    return split(picture, curve, choose_levels(curve, settings, stabiliser), settings)


def segment_source(
    source: Source, *, settings: Settings | None = None, **options: Any
) -> Iterator[tuple[Frame, Segmentation]]:
    """Segment the frames of a source in order, exactly as ``kohler-video segment`` does.

    Unlike `segment`, it takes the settings that need other frames: `background` as "clip" or
    "running", `stabilise` and `whole_clip`. It also holds the width of ``flatten`` steady.

    Parameters
    ----------
    source : object
        What `open_source` returned. It is read from its present position, and left open. With
        ``background="clip"`` or `whole_clip`, the whole file is read first.
    settings : Settings, optional
        The starting point that `options` are laid over.
    **options
        Any parameter of `Settings`.

    Returns
    -------
    iterator of (Frame, Segmentation)
        Each frame with its result.

    Examples
    --------
    >>> import kohler_video as kv
    >>> with kv.open_source("clip.mkv") as source:
    ...     for frame, result in segment_source(source, stabilise=True):
    ...         print(frame.index, result.measure()["area"])
    0 [600]
    1 [600]
    2 [600]
    """
    if not hasattr(source, "set_colour"):
        raise TypeError(f"source must come from open_source, not be a {type(source).__name__}")
    settings = overlaid(settings, options)
    check_survey_is_possible(source, settings)
    return _results(source, settings)


def threshold_clip(
    images: Iterable[ArrayLike],
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    **options: Any,
) -> NDArray[Any]:
    """Return one set of thresholds for many images, from the sum of their curves.

    Parameters
    ----------
    images : iterable of array_like
        They are read once, one at a time, and must have the same 8- or 16-bit integer type.
    mask, settings, **options
        As for `segment`.

    Returns
    -------
    ndarray
        Ascending thresholds, which `segment` takes as ``thresholds=``.

    Examples
    --------
    >>> threshold_clip(np.array([[[0, 100]], [[20, 120]]], np.uint8)).tolist()
    [50]
    """
    settings, scene = read_options(settings, options)
    if settings.stabilise or settings.thresholds is not None:
        raise SettingsError("threshold_clip cannot be combined with stabilise or fixed thresholds")
    if isinstance(images, np.ndarray) and has_channels(images):
        raise ValueError(
            f"an array of shape {images.shape} looks like one colour picture, not like grey ones: "
            "make it grey first. If it is a clip, pass list(images)"
        )
    memory = new_flatten_memory(settings)
    pictures = (prepare_image(image, mask, settings, scene, memory) for image in images)
    return clip_thresholds(pictures, settings)


def _results(source: Source, settings: Settings) -> Iterator[tuple[Frame, Segmentation]]:
    from kohler_video.io.source import gives_colour

    colour, survey = gives_colour(source) or settings.needs_colour, None
    if needs_survey(settings):
        if (first := next(source, None)) is None:
            return
        survey = survey_clip(source, settings)
        source.seek(first.index)
    source.set_colour(colour)
    analyser = Analyser(settings, survey)
    for frame in source:
        yield frame, analyser.process(frame)
