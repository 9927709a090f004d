"""A still, a stack, an animation, or a folder or sequence of stills as a source."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from kohler_video._errors import SettingsError, SourceError
from kohler_video.io.pictures import Planes, planes_of
from kohler_video.io.sequences import is_sequence, list_stills
from kohler_video.io.source import Frame, Length, Source, describe
from kohler_video.io.stills.density import Density
from kohler_video.io.stills.levels import (
    UNCHANGED,
    SampleScale,
    fit_scale,
    needs_scale,
    valid_pixels,
)
from kohler_video.io.stills.pages import NoSuchChannel, Pages, Raster, Unreadable
from kohler_video.io.stills.picture_files import PictureFiles

NOMINAL_RATE = 25.0  # for pictures that carry no times

_UNSTATED = Density(1, 1, None)


class StillSource(Source):
    """The pages of one or more picture files, as frames."""

    def __init__(
        self, name: str, path: Path, *, colour: bool = False, channel: int | None = None
    ) -> None:
        super().__init__(name, path, colour=colour)
        path = path.absolute()
        self._is_folder = path.is_dir() or is_sequence(path)
        files, self.notes = list_stills(path, name) if self._is_folder else ([path], [])
        self._pictures = PictureFiles(files, self._report_in, channel, self._is_folder)
        self._scale: SampleScale | None = None
        self._is_animation = False
        self._densities: dict[int, Density] = {}  # by frame number
        self._wanted = 0
        self._failure = Unreadable(f"it holds no plane of channel {channel}")
        # Read now, so that a source with nothing readable fails as it is opened.
        self._first = self._decode()
        if self._first is None:
            self.close()
            if isinstance(self._failure, NoSuchChannel):
                raise SettingsError(f"{name}: {self._failure}")
            none_read = "none of its pictures can be read; the last: " if self._is_folder else ""
            raise SourceError(f"{name}: {none_read}{self._failure}")
        self._wanted = 0

    def _seek(self, index: int) -> None:
        self._wanted = index

    def _seek_time(self, seconds: float) -> None:
        if self._is_animation:  # a frame's time is known only once those before it are decoded
            self._wanted = 0
            found = next((frame for frame in self if frame.time >= seconds), None)
            self._wanted = found.index if found else self._wanted
        elif not self._is_folder and (times := self._pictures.pages(0).times):
            self._wanted = bisect_left(times, seconds)
        else:
            self._wanted = math.ceil(min(max(0, seconds * NOMINAL_RATE), 2**62))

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
        place = self._pictures.locate(index)
        return self._pictures.files[place[0]].name if place else ""

    def _files(self) -> list[Path]:
        return self._pictures.all_files()

    def _release(self) -> None:
        self._pictures.close()

    def _decode(self) -> Frame | None:
        while place := self._pictures.locate(self._wanted):
            index, self._wanted = self._wanted, self._wanted + 1
            self.frame_count = self._pictures.likely_count
            self.still = self.frame_count == 1
            try:
                return self._frame(index, *place)
            except Unreadable as error:
                self._failure = error
                self._report_in(
                    self._pictures.files[place[0]], f"frame {index} was skipped: {error}"
                )
        self.frame_count = self._pictures.likely_count
        return None

    def _frame(self, index: int, file: int, page: int) -> Frame:
        raster = self._pictures.read(file, page, self._colour)
        pages = self._pictures.pages(file)
        time = None if self._is_folder else pages.times[page] if pages.times else raster.time
        self._take_facts(index, pages, raster)
        frame = self._planes(raster).to_frame(
            index, index / NOMINAL_RATE if time is None else time, raster.orientation
        )
        if not self.description:
            self._is_animation = time is not None and not pages.times
            if not self.still:
                self.rate = NOMINAL_RATE if time is None else pages.rate
            form = f"{pages.form} {raster.samples.dtype}"
            form += f", {self._scale}" if self._scale else ""
            self.description = describe(frame.grey.shape[1], frame.grey.shape[0], self.rate, form)
        return frame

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
                self._note(f"its values were scaled to 16-bit greys: {self._scale}")
            samples = self._scale.apply(samples)
        planes = planes_of(samples, self._colour, mask)
        return planes if raster.luma is None else planes._replace(grey=raster.luma)

    def _rasters_to_scale(self, current: Raster) -> Iterator[Raster]:
        if self.still:
            yield current
            return
        for place in itertools.takewhile(bool, map(self._pictures.locate, itertools.count())):
            with suppress(Unreadable):  # reported when its turn comes
                if place and needs_scale((raster := self._pictures.read(*place, False)).samples):
                    yield raster

    def _report_in(self, file: Path, fault: str) -> None:
        self._report(f"{file.name}: {fault}" if self._is_folder else fault)
