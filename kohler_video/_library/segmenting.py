"""The exported functions that take all of the settings."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from kohler_video._errors import SettingsError
from kohler_video._library.arguments import (
    as_frame,
    given_background,
    learnt_without_source,
    own_copy,
    read_options,
)
from kohler_video._library.segmentation import Segmentation
from kohler_video.analysis.levels import Mask, as_mask, has_channels
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.analysis.stages.thresholding import ChooseThresholds
from kohler_video.analysis.tracking.frame_tracks import Waiting
from kohler_video.io.source import gives_colour, is_pipe
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.first_pass import (
    FirstPass,
    check_source,
    needs_first_pass,
    thresholds_of_all,
)
from kohler_video.pipeline.set_up.run import set_up
from kohler_video.settings.changes import deciding_thresholds
from kohler_video.settings.declaration import Step
from kohler_video.settings.value import DECLARATIONS, DEFAULTS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from kohler_video._frame import Frame
    from kohler_video._library.stabiliser import Stabiliser
    from kohler_video.io.source import Source
    from kohler_video.settings.value import Settings


def segment(
    image: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    preset: str | None = None,
    stabiliser: Stabiliser | None = None,
    **options: Any,
) -> Segmentation:
    """Split one image into classes and objects, exactly as ``kohler-video segment`` does.

    Parameters
    ----------
    image : array_like or Pillow image
        A grey image or volume, as for `contrast_curve`; or RGB, if the first filter reads colour
        or there is a background.
    mask : array_like of bool, optional
        The pixels that decide the thresholds and class means, and that can be objects.
    settings : Settings, optional
        The starting point that `options` are laid over.
    preset : {"page", "particles", "moving"}, optional
        Fills in the settings that neither `settings` nor `options` give.
    stabiliser : Stabiliser, optional
        Pass the same one with each frame of a clip, to stop flicker.
    **options
        Any parameter of `Settings` for which one image is enough. `background` is an image's
        path or an array; for "clip", "running" and tracks, use `analyse` or `segment_source`.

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
    settings, background = read_options(settings, preset, options)
    if settings.track:
        raise SettingsError("tracking needs a clip, not one image: pass the frames to analyse")
    if stabiliser is None and settings.stabilise:
        raise SettingsError("stabilise needs earlier frames: pass one stabiliser= with each frame")
    if stabiliser is not None and settings.thresholds is not None:
        raise SettingsError("a stabiliser and fixed thresholds cannot be combined: choose one")
    # The result reads its pixels later, when the caller may have reused these buffers.
    frame = as_frame(own_copy(image), None if mask is None else own_copy(mask), settings)
    learnt = learnt_without_source(settings, background)
    if stabiliser is not None:
        return Segmentation(stabiliser._analyser_for(settings, learnt).process(frame))
    analyser = (None if learnt else _shared_analyser(settings)) or Analyser(settings, learnt)
    # The objects of an image that stands alone can wait until they are read.
    return Segmentation(analyser.process(frame, last=ChooseThresholds))


@lru_cache(maxsize=16)
def _shared_analyser(settings: Settings) -> Analyser | None:
    """One that remembers nothing up to the thresholds. A new one costs a tenth of a small frame."""
    analyser = Analyser(settings)
    return analyser if ChooseThresholds in analyser.independent_stages else None


def segment_source(
    source: Source,
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    preset: str | None = None,
    **options: Any,
) -> Iterator[tuple[Frame, Segmentation]]:
    """Segment the frames of a source in order, exactly as ``kohler-video segment`` does.

    Unlike `segment`, it takes the settings that need other frames: `background` as "clip" or
    "running", `stabilise` and `whole_clip`. It also holds the width of ``flatten`` steady.

    Parameters
    ----------
    source : Source
        What `open_source` returned. It is read from its present position, and left open. With
        ``background="clip"`` or `whole_clip`, the whole file is read first.
    mask, settings, preset
        As for `segment`. The mask applies to every frame.
    **options
        Any parameter of `Settings`. `background` may also be an array.

    Returns
    -------
    iterator of (Frame, Segmentation)
        Each frame with its result. With `track`, each comes a few frames after it was read, once
        the ``track`` and ``speed`` that `Segmentation.measure` then gives are final.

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
        raise TypeError(
            f"source must come from open_source, not be a {type(source).__name__}; "
            "open_source and analyse take paths, arrays and iterables"
        )
    settings, background = read_options(
        settings, preset, options, live=source.live or is_pipe(source)
    )
    check_source(source, settings)
    given = FirstPass(settings, given_background(settings, background))
    return _results(source, None if mask is None else as_mask(own_copy(mask)), given)


def threshold_clip(
    images: Iterable[ArrayLike],
    *,
    mask: ArrayLike | None = None,
    settings: Settings | None = None,
    preset: str | None = None,
    **options: Any,
) -> NDArray[Any]:
    """Return one set of thresholds for many images, from the sum of their curves.

    Parameters
    ----------
    images : iterable of array_like
        They are read once, one at a time, and must have the same 8- or 16-bit integer type.
    mask, settings, preset, **options
        As for `segment`. An option that cannot move a threshold gets a warning.

    Returns
    -------
    ndarray
        Ascending thresholds, which `segment` takes as ``thresholds=``.

    Examples
    --------
    >>> threshold_clip(np.array([[[0, 100]], [[20, 120]]], np.uint8)).tolist()
    [50]
    """
    settings, background = read_options(settings, preset, options)
    if settings.stabilise or settings.thresholds is not None:
        raise SettingsError("threshold_clip cannot be combined with stabilise or fixed thresholds")
    if isinstance(images, np.ndarray) and has_channels(images):
        raise ValueError(
            f"an array of shape {images.shape} looks like one colour image, not like grey ones: "
            "make it grey first. If it is a clip, pass list(images)"
        )
    if idle := [name for name in options if _cannot_move_thresholds(name, settings)]:
        warnings.warn(
            f"threshold_clip ignores {', '.join(idle)}, which cannot move a threshold: "
            "pass it to segment, with thresholds=",
            stacklevel=2,
        )
    analyser = Analyser(settings, learnt_without_source(settings, background))
    return thresholds_of_all((as_frame(image, mask, settings) for image in images), analyser)


def _cannot_move_thresholds(name: str, settings: Settings) -> bool:
    """Whether a setting was changed from its default to no effect on thresholds or speed."""
    if DECLARATIONS[name].step not in (Step.OBJECTS, Step.TRACKS, Step.RENDERING):
        return False
    default = replace(settings, **{name: DEFAULTS[name]})
    return default != settings and deciding_thresholds(default) == deciding_thresholds(settings)


def _results(
    source: Source, mask: Mask | None, given: FirstPass
) -> Iterator[tuple[Frame, Segmentation]]:
    settings, first = given.settings, None
    colour = gives_colour(source) or settings.needs_colour
    if needs_first_pass(source, settings) and (first := next(source, None)) is None:
        return
    run = set_up(RangeReader(source), settings, known=given, mask=mask)
    if first is not None:
        source.seek(first.index)
    run.set_colours(colour=colour)
    waiting: Waiting[tuple[Frame, Segmentation]] = Waiting()
    for frame in source:
        record = run.analyser.process(frame)
        shown = frame if colour or frame.colour is None else replace(frame, colour=None)
        yield from waiting.add(record.tracks, (shown, Segmentation(record)))
    yield from waiting.finish()
