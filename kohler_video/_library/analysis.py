"""From a source to its tables, in one call."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kohler_video._errors import SettingsError, SourceError
from kohler_video._library.arguments import given_background, read_options
from kohler_video.io.opening import open_source
from kohler_video.io.source import Source, is_pipe
from kohler_video.pipeline.export.collected import ALL, Collected
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.pipeline.hint_finder import HintFinder
from kohler_video.pipeline.set_up.first_pass import FirstPass
from kohler_video.settings.columns import check_columns

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from kohler_video.analysis.record import FrameRecord
    from kohler_video.io.addresses import Address
    from kohler_video.settings.value import Settings

_OPENING = "colour", "size", "rate", "on_status", "channel", "self_signed", "lock_exposure"


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyse` returns. Each table is a dictionary of columns, for ``pandas.DataFrame``.

    Attributes
    ----------
    objects, counts, tracks, crossings : dict of str to ndarray
        The tables of ``--measure``, ``--counts``, ``--track-summary`` and ``--crossings``, with
        NaN for an empty cell. The last two have no columns unless objects were tracked.
    notes : list of str
        What the command would have said: damage, warnings, hints and notes, one line each.
    """

    objects: dict[str, NDArray[Any]]
    counts: dict[str, NDArray[Any]]
    tracks: dict[str, NDArray[Any]]
    crossings: dict[str, NDArray[Any]]
    notes: list[str]


def analyse(
    source: Source | Address | Iterable[Any],
    *,
    settings: Settings | None = None,
    preset: str | None = None,
    columns: Iterable[str] = (),
    start: float | None = None,
    duration: float | None = None,
    **options: Any,
) -> Analysis:
    """Run a source to its end, and return the tables that ``kohler-video segment`` would write.

    Parameters
    ----------
    source : str, path, int, ndarray, iterable or Source
        What `open_source` takes; or an open source, which is read from its present position and
        left open.
    settings, preset
        As for `segment`.
    columns : iterable of str
        Further columns for `objects`, as for `Segmentation.measure`.
    start, duration : float, optional
        Where to begin, and for how long to go on, in seconds. A camera needs a duration.
    **options
        Any parameter of `Settings`, such as ``track=True``, or of `open_source`, such as `rate`.

    Returns
    -------
    Analysis
        Its `objects`, `counts`, `tracks`, `crossings` and `notes`. All are held in memory.

    Examples
    --------
    >>> import numpy as np
    >>> frames = np.zeros((20, 40, 120), np.uint8)
    >>> for index, frame in enumerate(frames):
    ...     frame[10:20, 5 * index : 5 * index + 10] = 200
    >>> result = analyse(frames, rate=10, line="60,0,60,40")
    >>> result.tracks["distance"].round().tolist(), result.crossings["direction"].tolist()
    ([95.0], ['right'])
    """
    opening = {name: options.pop(name) for name in _OPENING if name in options}
    if isinstance(source, Source) and opening:
        raise SettingsError(f"the source is open already: give {min(opening)} to open_source")
    for name, seconds in ("start", start or None), ("duration", duration):
        if seconds is not None and not seconds > 0:
            raise SettingsError(f"{name} must be a positive number of seconds, not {seconds!r}")
    extra = check_columns(columns)
    opened = nullcontext(source) if isinstance(source, Source) else open_source(source, **opening)
    with opened as frames:
        is_once = frames.live or is_pipe(frames)
        settings, image = read_options(settings, preset, options, live=is_once)
        if frames is source and not is_once and start is None:
            start = _time_of_next(frames)
        known = None if image is None else FirstPass(settings, given_background(settings, image))
        tables, hints, said = Collected(settings, columns=extra), HintFinder.of(frames), []

        def add(record: FrameRecord) -> None:
            tables.add(record)
            if hints.add(record, counting=True):
                said.append(f"frame {record.frame.index}: {hints.hint}")

        nowhere, span = Destinations(columns=extra), FrameRange(start, duration)
        nowhere.in_memory = True
        run = export(frames, settings, nowhere, frame_range=span, first_pass=known, on_frame=add)
    tables.finish()
    said += [*frames.notes, *run.routine * (preset is None), *tables.notes, *run.notes]
    objects, counts, tracks, crossings = map(tables.columns, ALL)
    return Analysis(objects, counts, tracks, crossings, [*run.damage, *run.warnings, *said])


def _time_of_next(source: Source) -> float | None:
    """None at the beginning, where nothing need be sought."""
    if (frame := next(source, None)) is None:
        raise SourceError(f"{source.name}: it has been read to its end; seek(0) goes back")
    source.seek(frame.index)
    return frame.time if frame.index else None
