"""The pages of one image file, or of all those in a folder, under one run of numbers."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from kohler_video._errors import SourceError
from kohler_video.io.kinds import still_format
from kohler_video.io.stills.pages import NoSuchChannel, Pages, Raster, Unreadable
from kohler_video.io.unsupported import refusal_by_content


class ImageFiles:
    """Opens files only as their pages are asked for. A file that is unreadable is one page.

    Attributes:
        files: In order. The first file of a set stands for it: opening it removes the others.
    """

    def __init__(
        self,
        files: list[Path],
        report: Callable[[Path, str], None],
        channel: int | None,
        is_folder: bool,
    ) -> None:
        self.files = list(files)
        self._listed = files
        self._report = report
        self._channel = channel
        self._is_folder = is_folder
        self._other_files: dict[Path, None] = {}
        self._starts = [0]  # the number of each file's first page, as far as is known
        self._open: tuple[int, Pages] | None = None

    @property
    def likely_count(self) -> int:
        return self._starts[-1] + len(self.files) - (len(self._starts) - 1)

    def all_files(self) -> list[Path]:
        """Return its own files, and the others of their sets as far as those are known."""
        return list(dict.fromkeys([*self._listed, *self._other_files]))

    def locate(self, number: int) -> tuple[int, int] | None:
        """Return the file that holds a page, and its place there; None past the end."""
        while self._starts[-1] <= number and len(self._starts) <= len(self.files):
            try:
                count = self.pages(len(self._starts) - 1).count  # 0 if it is another channel's
            except Unreadable:
                count = 1
            self._starts.append(self._starts[-1] + count)
        file = bisect_right(self._starts, number) - 1
        return (file, number - self._starts[file]) if file < len(self.files) else None

    def pages(self, file: int) -> Pages:
        if self._open is None or self._open[0] != file:
            self.close()
            with _as_unreadable(self.files[file]):
                self._open = file, self._open_pages(self.files[file])
            if others := set(self._open[1].other_files) - self._other_files.keys():
                self._other_files.update(dict.fromkeys(others))
                later = self.files[file + 1 :]
                self.files[file + 1 :] = [path for path in later if path.resolve() not in others]
        return self._open[1]

    def read(self, file: int, page: int, colour: bool) -> Raster:
        pages = self.pages(file)
        if pages.fault and page == pages.count - 1:
            self._report(self.files[file], pages.fault)
        unchosen = None if pages.channels else self._channel
        with _as_unreadable(self.files[file]):
            raster = pages.read(page, colour or unchosen is not None)
        # A grey image is its own channel 0. That of a colour image would be taken for red.
        if unchosen is not None and (unchosen > 0 or raster.samples.ndim == 3):
            raise NoSuchChannel(unchosen, ())
        return raster

    def taken_at(self, file: int, page: int) -> datetime | None:
        pages = self.pages(file)
        with _as_unreadable(self.files[file]):
            return pages.exif(page).taken_at

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
        self._open = None

    def _open_pages(self, path: Path) -> Pages:
        """Each format's decoder is imported only when it is needed."""
        if not path.is_file():
            raise Unreadable("not an image")
        refusal, form = refusal_by_content(path), still_format(path)
        if refusal or form is None:
            raise Unreadable(refusal or "not an image")
        if form == "TIFF":
            from kohler_video.io.stills.tiff_pages import TiffPages

            return TiffPages(
                path, path.name, self._channel, self._listed if self._is_folder else None
            )
        if form == "NumPy":
            from kohler_video.io.stills.npy_pages import NpyPages

            return NpyPages(path, path.name, self._channel)
        if form == "JPEG XL":
            from kohler_video.io.stills.jpeg_xl_pages import JpegXlPages

            return JpegXlPages(path, path.name)
        if form == "HEIC":
            from kohler_video.io.stills.heic_pages import HeicPages

            return HeicPages(path, path.name)
        from kohler_video.io.stills.pillow_pages import PillowPages

        return PillowPages(path, path.name, form)


@contextmanager
def _as_unreadable(path: Path) -> Iterator[None]:
    """Image decoders raise nearly any type of error on bad data."""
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
        cause = system_cause or f"the image is damaged or cut off ({detail})"
        raise Unreadable(cause) from error
