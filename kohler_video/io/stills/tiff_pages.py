"""Reads TIFF with tifffile. OpenCV and Pillow each misread some depths and layouts."""

from functools import cached_property
from pathlib import Path
from typing import Any

import tifffile
from tifffile import PHOTOMETRIC

from kohler_video.io.decoder_logging import quiet_logger
from kohler_video.io.pictures import exif_orientation
from kohler_video.io.source import Picture, check_size
from kohler_video.io.stills import tiff_frames, tiff_pixels
from kohler_video.io.stills.pages import Pages, Raster, Unreadable
from kohler_video.io.stills.palettes import DISPLAY_TABLE_NOTE, is_quantised_colour, is_tint
from kohler_video.io.stills.tiff_calibration import density_of_page
from kohler_video.io.stills.tiff_metadata import no_data_of
from kohler_video.io.stills.tiff_stack import Plane, Stack, find_stack, is_scientific

# The set of files that each file is known to belong to, by its real path.
KnownSets = dict[Path, Stack]


class TiffPages(Pages):
    form = "TIFF"

    def __init__(self, path: Path, name: str, channel: int | None, sets: KnownSets | None) -> None:
        """A file of a set gives the whole set, or only its own planes if `sets` is given.

        A folder gives `sets`, so that no plane comes twice and each set is studied once.
        """
        self._name = name
        with quiet_logger("tifffile"):
            self._file = _open(path)
            try:
                self._find_frames(Path(self._file.filehandle.path), channel, sets)
            except BaseException:
                self.close()
                raise

    def read(self, page: int, colour: bool) -> Raster:
        plane = self._planes[page]
        if plane.page is None:
            raise Unreadable("its plane is missing, or is in a file that is missing")
        with quiet_logger("tifffile"), plane.page.loaded() as loaded:
            header = loaded.keyframe
            model = tiff_pixels.colour_model(header)
            if plane.sample is None and not tiff_pixels.makes_a_picture(header):
                raise Unreadable(
                    f"it has {header.samplesperpixel} channels in a page; choose one with --channel"
                )
            samples = self._samples(plane, loaded)
            if plane.sample is not None and model not in tiff_pixels.GREY_MODELS:
                model = PHOTOMETRIC.MINISBLACK
            elif self._is_for_display(model, header):
                self._note(DISPLAY_TABLE_NOTE)
                model = PHOTOMETRIC.MINISBLACK
            has_alpha = plane.sample is None and tiff_pixels.has_alpha(header)
            return Raster(
                tiff_pixels.grey_or_rgb(samples, model, header),
                samples[..., -1] if has_alpha else None,
                exif_orientation(header.tags.valueof("Orientation")),
                density=density_of_page(header, self._stack.facts_about(plane).density),
                no_data=no_data_of(header),
            )

    def close(self) -> None:
        self._file.close()

    def _find_frames(self, path: Path, channel: int | None, sets: KnownSets | None) -> None:
        stack = (sets or {}).get(path)
        if stack is None:  # otherwise an earlier file of the set has said all this
            stack = find_stack(self._file)
            self.fault, self.other_files = stack.fault, list(stack.files.keys() - {path})
            if sets is not None and self.other_files:
                sets.update(dict.fromkeys(stack.files, stack))
        self._stack = stack
        self._is_scientific = is_scientific(self._file)
        planes = tiff_frames.planes_of_file(stack, path, whole_set=sets is None)
        planes, self.channels, mixing = tiff_frames.choose_channel(stack, planes, channel)
        self._planes, self.count = planes, len(planes)
        self.notes = (*filter(None, [mixing]), *tiff_frames.notes_on_mixing(planes), *stack.notes)
        if sets is not None:
            return  # a folder's frames are evenly spaced
        if others := {p.page.file for p in planes if p.page is not None} - {self._file}:
            self._note(f"it is part of a set, and planes are read from {len(others)} more file(s)")
        self.times = tiff_frames.times_of(stack, planes)
        if self.times:
            self.rate = self.times.index(self.times[-1]) / self.times[-1]
        elif tiff_frames.has_times(stack, planes):
            self._note("its times run backwards in this order, so the frames come at 25 fps")

    def _samples(self, plane: Plane, loaded: Any) -> Picture:
        header = loaded.keyframe
        check_size(self._name, header.imagewidth, header.imagelength * header.imagedepth)
        samples: Picture = tiff_pixels.decode(loaded, plane.skipped)[plane.depth]
        return samples if plane.sample is None else samples[..., plane.sample, None]

    def _is_for_display(self, model: PHOTOMETRIC, header: Any) -> bool:
        """Whether the colour model only records the look-up table with which data was shown."""
        if model == PHOTOMETRIC.MINISWHITE:  # how ImageJ saves an inverted table
            return bool(self._file.is_imagej)
        if model != PHOTOMETRIC.PALETTE:
            return False
        if header.bitspersample > 8 or header.colormap is None:
            return True
        if self._is_scientific:
            return not self._is_quantised_colour
        return is_tint(tiff_pixels.palette_of(header))

    @cached_property
    def _is_quantised_colour(self) -> bool:
        """Judged on the first plane, so that all planes are read alike."""
        with tiff_frames.first_page(self._planes).loaded() as loaded:
            indices = tiff_pixels.decode(loaded, 0)[0, ..., 0]
            return is_quantised_colour(indices, tiff_pixels.palette_of(loaded.keyframe))


def _open(path: Path) -> Any:
    with path.open("rb") as file:
        is_big = b"+" in file.read(4)
    # Of an older ScanImage file, tifffile would guess the pages instead of reading their headers.
    plain: dict[str, Any] = {"is_ndpi": False} | ({} if is_big else {"is_scanimage": False})
    try:
        return tifffile.TiffFile(path, **plain)
    except Exception:  # it repairs a Zeiss file as it opens it, which fails if that is cut off
        return tifffile.TiffFile(path, is_lsm=False, **plain)
