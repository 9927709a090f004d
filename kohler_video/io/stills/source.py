"""A still, a stack, an animation or a folder of stills as a source."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from kohler_video._errors import SourceError
from kohler_video.io.pictures import Planes, planes_of
from kohler_video.io.sequences import files_matching, is_sequence, stills_in
from kohler_video.io.source import Frame, Picture, Source, describe
from kohler_video.io.stills.album import Album
from kohler_video.io.stills.levels import Scale, fit_scale, needs_scale
from kohler_video.io.stills.pages import Raster, Unreadable

NOMINAL_RATE = 25.0  # for pictures that carry no times


class StillSource(Source):
    def __init__(
        self, name: str, path: Path, *, colour: bool = False, channel: int | None = None
    ) -> None:
        super().__init__(name, path, colour=colour)
        self._is_folder = path.is_dir()
        files = stills_in(path.absolute()) if self._is_folder else [path.absolute()]
        if is_sequence(path):
            self._is_folder, files = True, files_matching(path.absolute())
        if not files:
            raise SourceError(f"{name}: the folder holds no pictures")
        self._album = Album(files, self._report_in)
        self._scale: Scale | None = None
        self._wanted = 0
        self._cause = ""
        # Read now, so that a source with nothing readable fails as it is opened.
        self._first = self._decode()
        if self._first is None:
            self.close()
            none_read = "none of its pictures can be read; the last: " if self._is_folder else ""
            raise SourceError(f"{name}: {none_read}{self._cause}")
        self._wanted = 0

    def _seek(self, index: int) -> None:
        self._wanted = index

    def _read(self) -> Frame | None:
        first, self._first = self._first, None
        if first and self._wanted <= first.index and (first.colour is not None) == self._colour:
            self._wanted = first.index + 1
            return first
        return self._decode()

    def _files(self) -> list[Path]:
        return list(self._album.files)

    def _release(self) -> None:
        self._album.close()

    def _decode(self) -> Frame | None:
        while place := self._album.locate(self._wanted):
            index, self._wanted = self._wanted, self._wanted + 1
            self.frame_count = self._album.likely_count
            self.still = self.frame_count == 1
            try:
                return self._frame(index, *place)
            except Unreadable as error:
                self._cause = str(error)
                self._report_in(self._album.files[place[0]], f"frame {index} was skipped: {error}")
        return None

    def _frame(self, index: int, file: int, page: int) -> Frame:
        raster = self._album.read(file, page, self._colour)
        timed = raster.time is not None and not self._is_folder
        time = raster.time if raster.time is not None and timed else index / NOMINAL_RATE
        frame = self._planes(raster).to_frame(index, time, raster.orientation)
        if not self.description:
            pages = self._album.pages(file)
            if not self.still:
                self.rate = pages.rate if timed else NOMINAL_RATE
            form = f"{pages.form} {raster.samples.dtype}"
            form += f", {self._scale}" if self._scale else ""
            self.description = describe(frame.grey.shape[1], frame.grey.shape[0], self.rate, form)
        return frame

    def _planes(self, raster: Raster) -> Planes:
        samples = raster.samples
        mask = None if raster.alpha is None else raster.alpha != 0
        if samples.dtype.kind == "f":
            finite = np.isfinite(np.atleast_3d(samples)).all(axis=2)
            mask = finite if mask is None else mask & finite
        if needs_scale(samples):
            self._scale = self._scale or fit_scale(self._pages_to_scale(samples))
            samples = self._scale.apply(samples)
        planes = planes_of(samples, self._colour, mask)
        return planes if raster.luma is None else planes._replace(grey=raster.luma)

    def _pages_to_scale(self, current: Picture) -> Iterator[Picture]:
        if self.still:
            yield current
            return
        for place in itertools.takewhile(bool, map(self._album.locate, itertools.count())):
            with suppress(Unreadable):  # reported when its turn comes
                if place and needs_scale(samples := self._album.read(*place, False).samples):
                    yield samples

    def _report_in(self, file: Path, fault: str) -> None:
        self._report(f"{file.name}: {fault}" if self._is_folder else fault)
