"""Reads TIFF with tifffile. OpenCV and Pillow each misread some depths and layouts."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from kohler_video.io.decoder_logging import quiet_logger
from kohler_video.io.pictures import exif_orientation
from kohler_video.io.source import Picture, check_size
from kohler_video.io.stills.pages import Pages, Raster, Unreadable

_COLOUR_CHANNELS = {
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


class TiffPages(Pages):
    form = "TIFF"

    def __init__(self, path: Path, name: str) -> None:
        self._name = name
        self._handle = path.open("rb")
        try:
            with quiet_logger("tifffile"):
                self._file: Any = tifffile.TiffFile(
                    self._handle, is_lsm=False, is_ndpi=False, is_scanimage=False
                )
                self._numbers = self._find_pictures()
                self._packed = self._count_packed_pages()
        except BaseException:
            self.close()
            raise
        self.count = self._packed or len(self._numbers)

    def read(self, page: int, colour: bool) -> Raster:
        with quiet_logger("tifffile"):
            header = self._file.pages[self._numbers[0 if self._packed else page]]
            check_size(self._name, header.imagewidth, header.imagelength)
            model = _colour_model(header)
            stored = self._read_packed(header, page) if self._packed else self._decode(header)
        # From (planes, depth, rows, columns, interleaved channels); one of the two ends is 1.
        channels = np.moveaxis(stored[:, 0], 0, -1).reshape(*stored.shape[2:4], -1)
        used = _COLOUR_CHANNELS[model]
        has_alpha = channels.shape[2] > used and all(e in _ALPHA for e in header.extrasamples[:1])
        return Raster(
            _grey_or_rgb(channels[..., :used], model, header),
            channels[..., used] if has_alpha else None,
            exif_orientation(header.tags.valueof("Orientation")),
        )

    def close(self) -> None:
        self._handle.close()

    def _find_pictures(self) -> list[int]:
        """List the pages that are neither thumbnails nor masks."""
        numbers = []
        try:
            for number, header in enumerate(self._file.pages):
                if not header.is_reduced and not header.is_mask:
                    numbers.append(number)
            self._handle.seek(self._file.pages.next_page_offset)
            link = self._handle.read(self._file.tiff.offsetsize)
            self.cut_off = link != bytes(self._file.tiff.offsetsize)
        except Exception:  # the chain of headers ends within one
            self.cut_off = True
        if not numbers:
            previews = "it holds only previews, as a camera's raw file does"
            raise Unreadable("the picture is damaged or cut off" if self.cut_off else previews)
        return numbers

    def _count_packed_pages(self) -> int:
        """ImageJ may write one header for a whole stack, with the pages end to end."""
        images = (self._file.imagej_metadata or {}).get("images", 0)
        first = self._file.pages.first
        if len(self._numbers) != 1 or not isinstance(images, int) or not first.is_final:
            return 0
        present: int = (self._file.filehandle.size - first.dataoffsets[0]) // first.nbytes
        if images <= first.samplesperpixel:
            return 0
        self.cut_off = present < images
        return min(images, present)

    def _read_packed(self, header: Any, page: int) -> Picture:
        self._handle.seek(header.dataoffsets[0] + page * header.nbytes)
        kind = header.dtype.newbyteorder(self._file.byteorder)
        stored = np.frombuffer(self._handle.read(header.nbytes), kind)
        return stored.astype(header.dtype).reshape(header.shaped)

    def _decode(self, header: Any) -> Picture:
        ends = map(sum, zip(header.dataoffsets, header.databytecounts, strict=True))
        if max(ends) > self._file.filehandle.size:
            raise Unreadable("the picture is cut off")
        stored: Picture = header.asarray(squeeze=False, maxworkers=1)
        return stored


def _colour_model(header: Any) -> PHOTOMETRIC:
    """Return how the channels make a colour, and refuse what would be misread."""
    model = header.tags.valueof("PhotometricInterpretation", PHOTOMETRIC.MINISBLACK)
    if model == PHOTOMETRIC.YCBCR and header.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG):
        model = PHOTOMETRIC.RGB  # the JPEG decoder converts it
    if model not in _COLOUR_CHANNELS:
        raise Unreadable(f"TIFF in {getattr(model, 'name', model)} colour is not supported")
    if header.dtype is None or header.dtype.kind == "c" or header.imagedepth > 1:
        raise Unreadable("TIFF with complex samples or volumes for pages is not supported")
    used = _COLOUR_CHANNELS[model]
    if not used <= header.samplesperpixel <= used + 1:
        raise Unreadable(
            f"TIFF with {header.samplesperpixel} channels in a page is not supported; "
            "save the channel to segment as a file of its own"
        )
    return PHOTOMETRIC(model)


def _grey_or_rgb(channels: Picture, model: PHOTOMETRIC, header: Any) -> Picture:
    if model == PHOTOMETRIC.PALETTE:
        palette = header.colormap.T
        # The standard says 16 bits, but some programs store 8.
        colours: Picture = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
        return np.take(colours, channels[..., 0], axis=0)
    bits = header.bitspersample
    if isinstance(bits, int) and bits < 8:
        channels, bits = np.rint(channels * (255 / (2**bits - 1))).astype(np.uint8), 8
    if model in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED):
        white = {"u": 2**bits - 1, "i": -1, "f": 1}[channels.dtype.kind]
        channels = white - channels
        if model == PHOTOMETRIC.SEPARATED:
            light = channels[..., :3] * (channels[..., 3:] / np.float32(white))
            channels = (light if white == 1 else np.rint(light)).astype(channels.dtype)
    return channels[..., 0] if channels.shape[2] == 1 else channels
