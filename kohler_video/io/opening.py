"""Opens whatever the user names. Each kind of source imports its decoders only when needed."""

import os
import stat
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

from kohler_video._errors import SettingsError, SourceError
from kohler_video.io.addresses import STANDARD_INPUT, Address, redact, resolve
from kohler_video.io.decoder_logging import set_verbose
from kohler_video.io.kinds import looks_like_media, still_format
from kohler_video.io.rates import RECORDED, Rate, parse_rate
from kohler_video.io.sequences import is_sequence
from kohler_video.io.source import Source
from kohler_video.io.unsupported import refusal_by_content

__all__ = [
    "looks_like_media",
    "open_for_playback",
    "open_source",
    "redact",
    "set_verbose",
]


def open_source(
    source: Address | Iterable[Any],
    *,
    colour: bool = False,
    size: tuple[int, int] | None = None,
    rate: float | Fraction | str | None = None,
    on_status: Callable[[str], None] | None = None,
    channel: int | None = None,
    self_signed: bool = False,
    lock_exposure: bool = False,
) -> Source:
    """Open a video, a still, a folder, a camera, a stream or an array, to iterate over frames.

    Parameters
    ----------
    source : str, path, int, ndarray or iterable
        A path, a URL, a camera's number, or a pattern such as "frame_%04d.png" or "*.png".
        A file or folder of that very name wins over a number or a pattern. The text "-" is
        standard input, which is read once and seeks only forwards. An array or a list holds frames
        of one size and type, each grey or RGB. Any other iterable of them is read only once.
    colour : bool
        Give each frame its RGB image as well as its grey one.
    size : (int, int), optional
        The width and height to ask a camera for. `description` tells what it granted.
    rate : float, Fraction or str, optional
        Frames per second, such as 90, "30000/1001" or "1/3600". For a file it is the true rate,
        which replaces the file's times; "recorded" is the one at which the file says that it was
        taken, by a slow-motion tag or by EXIF times. A camera is asked for this rate.
    on_status : callable, optional
        Called, on the thread that reads, with "stalled, reconnecting" when a camera or stream
        is lost, and with "" when it is back.
    channel : int, optional
        The one channel of a hyperstack to read, from 0. Without it, every plane is a frame.
    self_signed : bool
        Accept an HTTPS or RTSPS certificate that cannot be verified, and send the URL's password
        or token all the same. For cameras that sign their own certificate.
    lock_exposure : bool
        Let a camera's exposure, gain and white balance settle, and hold them until it is closed.

    Returns
    -------
    Source
        An iterator of `Frame`, and a context manager that closes it. Its `damage` lists the
        faults met so far, and its `notes` say what to know about how it is read.

    Raises
    ------
    SourceError
        The source cannot be read; the message names it and the cause.
    SettingsError
        The source has no such channel, or recorded rate, or a size was asked of what is no camera.

    Examples
    --------
    >>> import kohler_video as kv
    >>> with kv.open_source("clip.mkv") as source:
    ...     [frame.index for frame in source], source.damage
    ([0, 1, 2], [])
    """
    return _open(
        source, colour, size, rate, on_status, channel, self_signed, lock_exposure, playback=False
    )


def open_for_playback(
    source: Address,
    *,
    colour: bool = False,
    size: tuple[int, int] | None = None,
    rate: float | Fraction | str | None = None,
    on_status: Callable[[str], None] | None = None,
    channel: int | None = None,
    self_signed: bool = False,
    lock_exposure: bool = False,
) -> Source:
    """Open a source as `open_source` does, but to be shown only: damage may go unreported."""
    return _open(
        source, colour, size, rate, on_status, channel, self_signed, lock_exposure, playback=True
    )


def _open(
    source: Address | Iterable[Any],
    colour: bool,
    size: tuple[int, int] | None,
    asked_rate: float | Fraction | str | None,
    on_status: Callable[[str], None] | None,
    channel: int | None,
    self_signed: bool,
    lock_exposure: bool,
    playback: bool,
) -> Source:
    if isinstance(source, Iterable) and not isinstance(source, str | bytes | os.PathLike):
        from kohler_video.io.arrays import ArraySource

        if size is not None or lock_exposure or channel is not None:
            raise SettingsError("size, lock_exposure and channel do not apply to arrays of frames")
        rate = None if asked_rate is None else parse_rate(asked_rate)
        return ArraySource(source, rate, colour=colour)
    target = resolve(source)  # type: ignore[arg-type]  # it refuses bytes
    if source == "":  # as a path, it would be the working folder
        raise SourceError("no source was named")
    is_number = isinstance(channel, Integral) and not isinstance(channel, bool)
    if channel is not None and not (is_number and channel >= 0):
        raise SettingsError(f"a channel is a whole number from 0, not {channel!r}")
    rate = None if asked_rate is None else parse_rate(asked_rate)
    name = f"camera {target}" if isinstance(target, int) else redact(str(target))
    if not isinstance(target, Path):
        _refuse_channel(name, channel)
    if isinstance(target, int):
        from kohler_video.io.live.camera import open_camera

        if size is not None and (len(size) != 2 or min(size) < 1):
            raise SettingsError(f"a camera's size is a positive width and height, not {size}")
        if isinstance(rate, str):
            raise SettingsError(f"a camera's rate is a positive number, not {RECORDED}")
        fps = None if rate is None else float(rate)
        return open_camera(
            target, size, fps, colour=colour, on_status=on_status, lock_exposure=lock_exposure
        )
    if lock_exposure:
        raise SettingsError(f"{name}: only a camera's exposure can be locked")
    if size is not None:
        raise SettingsError(f"{name}: a size can only be asked of a camera")
    if target == STANDARD_INPUT:
        from kohler_video.io.standard_input import PipeSource, WatchedPipe

        return WatchedPipe(rate) if playback else PipeSource(rate, colour=colour)
    if isinstance(target, str):
        from kohler_video.io.live.stream import open_stream

        stream = open_stream(target, colour=colour, on_status=on_status, self_signed=self_signed)
        return _at_rate(stream, rate)
    try:
        return _open_path(target, name, colour, channel, rate, playback)
    except SourceError:
        raise
    except FileNotFoundError:
        raise SourceError(f"{name}: no such file or folder") from None
    except OSError as error:
        raise SourceError(f"{name}: {(error.strerror or str(error)).lower()}") from None


def _open_path(
    path: Path, name: str, colour: bool, channel: int | None, rate: Rate | None, playback: bool
) -> Source:
    if is_sequence(path) or _holds_stills(path, name):
        from kohler_video.io.stills.source import StillSource

        return StillSource(name, path, colour=colour, channel=channel, rate=rate)
    _refuse_channel(name, channel)
    from kohler_video.io.video.source import VideoSource

    return _at_rate(VideoSource(name, path, colour=colour, playback=playback), rate)


def _at_rate(source: Source, rate: Rate | None) -> Source:
    """Whether a URL is a video or a live stream is known only once it is open."""
    from kohler_video.io.video.source import VideoSource

    try:
        if isinstance(source, VideoSource):
            source.use_rate(rate)
        elif rate is not None:
            raise SettingsError(f"{source.name}: a rate is for a file or a camera, not a stream")
    except BaseException:
        source.close()
        raise
    return source


def _holds_stills(path: Path, name: str) -> bool:
    """Tell a folder or a still from what may be a video, and refuse what is neither."""
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        return True
    if not stat.S_ISREG(status.st_mode):
        raise SourceError(f"{name}: a pipe or device cannot be read by name; pipe it into -")
    if status.st_size == 0:
        raise SourceError(f"{name}: the file is empty")
    if cause := refusal_by_content(path):
        raise SourceError(f"{name}: {cause}")
    return still_format(path) is not None


def _refuse_channel(name: str, channel: int | None) -> None:
    if channel is not None:
        raise SettingsError(f"{name}: there is no channel {channel}: it is no hyperstack")
