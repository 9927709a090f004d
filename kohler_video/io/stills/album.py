"""The pages of one picture file, or of all those in a folder, under one run of numbers."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from kohler_video._errors import SourceError
from kohler_video.io.kinds import still_format
from kohler_video.io.stills.pages import Pages, Raster, Unreadable


class Album:
    """Opens files only as their pages are asked for. A file that is unreadable is one page."""

    def __init__(self, files: list[Path], report: Callable[[Path, str], None]) -> None:
        self.files = files
        self._report = report
        self._starts = [0]  # the number of each file's first page, as far as is known
        self._open: tuple[int, Pages] | None = None

    @property
    def likely_count(self) -> int:
        return self._starts[-1] + len(self.files) - (len(self._starts) - 1)

    def locate(self, number: int) -> tuple[int, int] | None:
        """Return the file that holds a page, and its place there; None past the end."""
        while self._starts[-1] <= number and len(self._starts) <= len(self.files):
            try:
                count = self.pages(len(self._starts) - 1).count
            except Unreadable:
                count = 1
            self._starts.append(self._starts[-1] + max(1, count))
        file = bisect_right(self._starts, number) - 1
        return (file, number - self._starts[file]) if file < len(self.files) else None

    def pages(self, file: int) -> Pages:
        if self._open is None or self._open[0] != file:
            self.close()
            with _as_unreadable(self.files[file]):
                self._open = file, _open_pages(self.files[file])
        return self._open[1]

    def read(self, file: int, page: int, colour: bool) -> Raster:
        pages = self.pages(file)
        if pages.cut_off and page == pages.count - 1:
            self._report(self.files[file], "the file is cut off; it was read as far as it goes")
        with _as_unreadable(self.files[file]):
            return pages.read(page, colour)

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
        self._open = None


def _open_pages(path: Path) -> Pages:
    form = still_format(path) if path.is_file() else None
    if form is None:
        raise Unreadable("not a picture")
    if form == "HEIC":
        raise Unreadable("HEIC pictures are not supported; convert it to JPEG, PNG or TIFF")
    if form == "TIFF":
        from kohler_video.io.stills.tiff_pages import TiffPages

        return TiffPages(path, path.name)
    from kohler_video.io.stills.pillow_pages import PillowPages

    return PillowPages(path, path.name, form)


@contextmanager
def _as_unreadable(path: Path) -> Iterator[None]:
    """Picture decoders raise nearly any type of error on bad data."""
    try:
        yield
    except Unreadable:
        raise
    except SourceError as error:
        raise Unreadable(str(error).removeprefix(f"{path.name}: ")) from None
    except MemoryError:
        raise Unreadable("there is not enough memory to decode it") from None
    except Exception as error:
        system_cause = error.strerror if isinstance(error, OSError) else None
        detail = " ".join(str(error).split()) or type(error).__name__
        cause = system_cause or f"the picture is damaged or cut off ({detail})"
        raise Unreadable(cause) from error
