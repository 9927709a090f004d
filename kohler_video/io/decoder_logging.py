"""Keeps the decoders' own messages off the terminal, unless they were asked for.

Their log settings belong to the whole process, so ours apply only while we call them.
"""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_FFMPEG_LEVEL = "OPENCV_FFMPEG_LOGLEVEL"
_FFMPEG_QUIET = "-8"
_OPENCV_SILENT = 0

_verbose = False
_lock = threading.Lock()
_opencv_callers = 0
_opencv_level = 0


def set_verbose(verbose: bool) -> None:
    """Show or hide what OpenCV and FFmpeg print. They are hidden by default."""
    global _verbose
    if verbose == _verbose:
        return
    _verbose = verbose
    import av.logging

    if verbose:
        # FFmpeg's own printer: PyAV's takes the GIL in decoder threads, and can deadlock.
        av.logging.restore_default_callback()
        av.logging.set_libav_level(av.logging.WARNING)
    else:
        av.logging.set_level(None)


@contextmanager
def quiet_opencv() -> Iterator[None]:
    """Silence OpenCV's log until the last thread inside has left."""
    global _opencv_callers, _opencv_level
    import cv2

    log = getattr(cv2.utils, "logging", cv2)  # it moved between releases
    with _lock:
        if _opencv_callers == 0:
            _opencv_level = log.getLogLevel()
            log.setLogLevel(_opencv_level if _verbose else _OPENCV_SILENT)
        _opencv_callers += 1
    try:
        yield
    finally:
        with _lock:
            _opencv_callers -= 1
            if _opencv_callers == 0:
                log.setLogLevel(_opencv_level)


@contextmanager
def quiet_opencv_ffmpeg() -> Iterator[None]:
    """Wrap the opening of a file, when OpenCV reads its FFmpeg's log level from the environment."""
    ours = not _verbose and _FFMPEG_LEVEL not in os.environ
    if ours:
        os.environ[_FFMPEG_LEVEL] = _FFMPEG_QUIET
    try:
        yield
    finally:
        if ours:
            os.environ.pop(_FFMPEG_LEVEL, None)


@contextmanager
def quiet_logger(name: str) -> Iterator[None]:
    """Drop what this thread logs to a library's Python logger."""
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        return _verbose or record.thread != thread

    logger = logging.getLogger(name)
    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)
