"""A still, a stack, an animation, or a folder or sequence of stills as a source."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from kohler_video._errors import SettingsError, SourceError
from kohler_video._frame import Frame, Length
from kohler_video.io.images import Planes, planes_of
from kohler_video.io.rates import Rate
from kohler_video.io.sequences import is_sequence, list_stills
from kohler_video.io.source import Source, describe
from kohler_video.io.stills.density import Density
from kohler_video.io.stills.image_files import ImageFiles
from kohler_video.io.stills.levels import (
    UNCHANGED,
    SampleScale,
    fit_scale,
    needs_scale,
    valid_pixels,
)
from kohler_video.io.stills.pages import NoSuchChannel, Pages, Raster, Unreadable
from kohler_video.io.stills.timing import ASSUMED, Timing, choose_timing

_UNSTATED = Density(1, 1, None)


class StillSource(Source):
    """The pages of one or more image files, as frames."""

    def __init__(
        self,
        name: str,
        path: Path,
        *,
        colour: bool = False,
        channel: int | None = None,
        rate: Rate | None = None,
    ) -> None:
        super().__init__(name, path, colour=colour)
        path = path.absolute()
        self._is_folder = path.is_dir() or is_sequence(path)
        files, self.notes = list_stills(path, name) if self._is_folder else ([path], [])
        self._images = ImageFiles(files, self._report_in, channel, self._is_folder)
        self._scale: SampleScale | None = None
        self._timing: Timing | None = None  # None while an animation's delays give the times
        self._form = self._first_kind = ""
        self._kinds_differ = False
        self._densities: dict[int, Density] = {}  # by frame number
        self._file_names: dict[int, str] = {}
        self._wanted = 0
        self._failure = Unreadable(f"it holds no plane of channel {channel}")
        # Read now, so that a source with nothing readable fails as it is opened.
        self._first = self._decode()
        if self._first is None:
            self.close()
            if isinstance(self._failure, NoSuchChannel):
                raise SettingsError(f"{name}: {self._failure}")
            none_read = "none of its images can be read; the last: " if self._is_folder else ""
            raise SourceError(f"{name}: {none_read}{self._failure}")
        self._wanted = 0
        try:
            self._first = self._settle_times(self._first, rate)
        except BaseException:
            self.close()
            raise

    def _settle_times(self, first: Frame, rate: Rate | None) -> Frame:
        self._timing = ASSUMED if self.still else choose_timing(self._images, rate, self.name)
        self._is_retimed = rate is not None
        if self._timing is None:
            self.rate = self._images.pages(0).rate
        else:
            first = replace(first, time=self._timing.time_of(first.index))
            self.rate = None if self.still else float(self._timing.rate)
            self.notes += filter(None, [self._timing.note])
        form = self._form + (f", {self._scale}" if self._scale else "")
        self.description = describe(first.grey.shape[1], first.grey.shape[0], self.rate, form)
        return first

    def _seek(self, index: int) -> None:
        self._wanted = index

    def _seek_time(self, seconds: float) -> None:
        if self._timing is None:  # a frame's time is known only once those before it are decoded
            self._wanted = 0
            found = next((frame for frame in self if frame.time >= seconds), None)
            self._wanted = found.index if found else self._wanted
        else:
            self._wanted = self._timing.first_from(seconds)

    def _read(self) -> Frame | None:
        first, self._first = self._first, None
        if first and self._wanted <= first.index and (first.colour is not None) == self._colour:
            self._wanted = first.index + 1
            return first
        return self._decode()

    def _resolution_at(self, index: int) -> tuple[float, float] | None:
        return self._densities.get(index, _UNSTATED).resolution

    def _pixel_aspect_at(self, index: int) -> Fraction:
        return self._densities.get(index, _UNSTATED).pixel_aspect

    def _pixel_height_at(self, index: int) -> Length | None:
        return self._densities.get(index, _UNSTATED).pixel_height

    def _file_name_at(self, index: int) -> str:
        return self._file_names.get(index, "")

    def _files(self) -> list[Path]:
        return self._images.all_files()

    def _release(self) -> None:
        self._images.close()

    def _decode(self) -> Frame | None:
        while place := self._images.locate(self._wanted):
            index, self._wanted = self._wanted, self._wanted + 1
            self.frame_count = self._images.likely_count
            self.still = self.frame_count == 1
            try:
                return self._frame(index, *place)
            except Unreadable as error:
                self._failure = error
                self._report_in(self._images.files[place[0]], f"frame {index} was skipped: {error}")
        self.frame_count = self._images.likely_count
        return None

    def _frame(self, index: int, file: int, page: int) -> Frame:
        raster = self._images.read(file, page, self._colour)
        pages = self._images.pages(file)
        self._take_facts(index, pages, raster)
        self._file_names[index] = (pages.file_of(page) or self._images.files[file]).name
        time = self._timing.time_of(index) if self._timing else raster.time or 0.0
        frame = self._planes(raster).to_frame(index, time, raster.orientation)
        if self._is_folder or raster.time is None:
            self._compare_with_first(frame, pages, raster)
        self._form = self._form or f"{pages.form} {raster.samples.dtype}"
        return frame

    def _compare_with_first(self, frame: Frame, pages: Pages, raster: Raster) -> None:
        """A thumbnail, or another view of the same image, must not pass for a later moment."""
        height, width = frame.grey.shape
        has_colour = raster.samples.ndim == 3 or raster.luma is not None
        kind = f"{width}x{height} {'colour' if has_colour else 'grey'} {raster.samples.dtype}"
        kind += f" {pages.form}" * self._is_folder
        self._first_kind = self._first_kind or kind
        if kind != self._first_kind and not self._kinds_differ:
            self._kinds_differ = True
            which = f" ({self._file_names[frame.index]})" * self._is_folder
            self._note(
                f"its {'images' if self._is_folder else 'pages'} differ in size or kind, yet "
                f"each counts as a time point: frame {frame.index}{which} is {kind}, and the "
                f"first is {self._first_kind}"
            )

    def _take_facts(self, index: int, pages: Pages, raster: Raster) -> None:
        """Follow the latest page, since those of a folder may differ."""
        self.channels = pages.channels or self.channels
        for line in pages.notes:
            self._note(line)
        if density := raster.density:
            is_turned = raster.orientation.transpose
            self._densities[index] = density.transposed() if is_turned else density
        self.resolution = self._resolution_at(index)
        self.pixel_aspect = self._pixel_aspect_at(index)

    def _planes(self, raster: Raster) -> Planes:
        samples, mask = raster.samples, valid_pixels(raster)
        if raster.no_data is not None and mask is not None and not mask.all():
            self._note(f"pixels with its no-data value, {raster.no_data:g}, are left out")
        if needs_scale(samples):
            self._scale = self._scale or fit_scale(self._rasters_to_scale(raster))
            if self._scale != UNCHANGED:
                self._note(f"its values were scaled to 16-bit grey levels: {self._scale}")
            samples = self._scale.apply(samples)
        planes = planes_of(samples, self._colour, mask)
        return planes if raster.luma is None else planes._replace(grey=raster.luma)

    def _rasters_to_scale(self, current: Raster) -> Iterator[Raster]:
        if self.still:
            yield current
            return
        for place in itertools.takewhile(bool, map(self._images.locate, itertools.count())):
            with suppress(Unreadable):  # reported when its turn comes
                if place and needs_scale((raster := self._images.read(*place, False)).samples):
                    yield raster

    def _report_in(self, file: Path, fault: str) -> None:
        self._report(f"{file.name}: {fault}" if self._is_folder else fault)
