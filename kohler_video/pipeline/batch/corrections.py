"""Which inputs releases up to 0.2.0 misread, so that a finished batch does them again."""

from contextlib import suppress
from pathlib import Path

from kohler_video.io.kinds import still_format
from kohler_video.io.video.playlists import playlist_format

# A table of times, a limited range, and pauses that were closed.
_ALWAYS = {".cine", ".avif", ".ts", ".m2ts", ".mts", ".mpg", ".mpeg", ".vob"}
_TIMED_IN_MILLISECONDS = {".mkv", ".webm", ".flv", ".wmv", ".asf"}


def was_misread(path: Path) -> bool:
    """It errs towards True where only reading the whole file would tell."""
    with suppress(Exception):  # what cannot be opened now is better tried again
        if path.suffix.lower() in _ALWAYS or playlist_format(path):
            return True
        if path.suffix.lower() in _TIMED_IN_MILLISECONDS:
            from kohler_video.io.video.probe import probe

            return probe(path, path.name).times is not None
        if still_format(path) == "TIFF":
            from tifffile import PHOTOMETRIC

            from kohler_video.io.decoder_logging import quiet_logger
            from kohler_video.io.stills.tiff_sets import open_tiff

            with quiet_logger("tifffile"), open_tiff(path) as file:
                return bool(file.pages.first.photometric == PHOTOMETRIC.YCBCR)
        return False
    return True


def image_was_misread(path: Path) -> bool:
    """The same for an image that a setting names, which may be a mask."""
    from kohler_video.io.stills.negatives import is_read_as_negative

    with suppress(Exception):
        return was_misread(path) or is_read_as_negative(path)
    return True
