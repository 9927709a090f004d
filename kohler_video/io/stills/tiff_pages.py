"""Reads TIFF with tifffile. OpenCV and Pillow each misread some depths and layouts."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tifffile import PHOTOMETRIC

from kohler_video._caching import cached_property
from kohler_video._frame import Image
from kohler_video.io.decoder_logging import quiet_logger
from kohler_video.io.images import exif_orientation
from kohler_video.io.source import check_size
from kohler_video.io.stills import tiff_frames, tiff_pixels, tiff_sets
from kohler_video.io.stills.exif import Exif, exif_of_page
from kohler_video.io.stills.pages import Pages, Raster, Unreadable
from kohler_video.io.stills.palettes import DISPLAY_TABLE_NOTE, is_quantised_colour, is_tint
from kohler_video.io.stills.tiff_calibration import density_of_page
from kohler_video.io.stills.tiff_metadata import no_data_of, notes_on_values
from kohler_video.io.stills.tiff_stack import Plane, is_scientific
from kohler_video.io.stills.tiff_ycbcr import rgb_and_luma


class TiffPages(Pages):
    form = "TIFF"

    def __init__(
        self, path: Path, name: str, channel: int | None, folder: Sequence[Path] | None
    ) -> None:
        """A file of a set gives its whole series, or the planes that `folder` holds."""
        self._name = name
        with quiet_logger("tifffile"):
            self._file, self._stack = tiff_sets.open_stack(path)
            try:
                self._find_frames(path, channel, folder)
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
            if plane.sample is None and not tiff_pixels.makes_an_image(header):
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
            if model == PHOTOMETRIC.YCBCR:
                image, luma = rgb_and_luma(samples[..., :3], header)
            else:
                image, luma = tiff_pixels.grey_or_rgb(samples, model, header), None
            return Raster(
                image,
                samples[..., -1] if has_alpha else None,
                exif_orientation(header.tags.valueof("Orientation")),
                luma,
                density=density_of_page(header, self._stack.facts_about(plane).density),
                no_data=no_data_of(header),
            )

    def exif(self, page: int) -> Exif:
        if (address := self._planes[page].page) is None:
            raise Unreadable("its plane is missing")
        with quiet_logger("tifffile"), address.loaded() as loaded:
            return exif_of_page(loaded.keyframe)

    def file_of(self, page: int) -> Path | None:
        return self._planes[page].file if self.other_files else None

    def close(self) -> None:
        self._file.close()

    def _find_frames(self, path: Path, channel: int | None, folder: Sequence[Path] | None) -> None:
        stack, real = self._stack, path.resolve()
        self.fault = stack.fault
        self.other_files = list({*stack.files, stack.described_in or real} - {real})
        self._is_scientific = is_scientific(self._file)
        if folder is None:
            planes = tiff_sets.planes_through(stack, path)
        else:
            planes = tiff_sets.planes_within(stack, folder)
        planes, self.channels, mixing = tiff_frames.choose_channel(stack, planes, channel)
        self._planes, self.count = planes, len(planes)
        self.notes = (*filter(None, [mixing]), *tiff_frames.notes_on_mixing(planes), *stack.notes)
        self.notes += tuple(notes_on_values(self._file))
        if (
            folder is None
            and self.other_files
            and (others := {p.file for p in planes} - {real, None})
        ):
            self._note(f"it is part of a set, and planes are read from {len(others)} more file(s)")
        if self.count > 1:
            self.times = tiff_frames.times_of(stack, planes)
            self.times_note = stack.facts_about(planes[0]).times_note if self.times else None
            self.time_points = tiff_frames.time_points_of(planes)
            if not self.times and tiff_frames.has_times(stack, planes):
                self.times_note = "its times run backwards in this order"

    def _samples(self, plane: Plane, loaded: Any) -> Image:
        header = loaded.keyframe
        check_size(self._name, header.imagewidth, header.imagelength * header.imagedepth)
        samples: Image = tiff_pixels.decode(loaded, plane.skipped)[plane.depth]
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
