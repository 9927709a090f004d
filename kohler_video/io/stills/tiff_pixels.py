"""Decodes one TIFF page, and makes grey or RGB of its samples by its colour model."""

from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from kohler_video._frame import Image
from kohler_video.io.stills.pages import Unreadable
from kohler_video.io.stills.tiff_ycbcr import decode_subsampled

GREY_MODELS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)

_COLOUR_SAMPLES = dict.fromkeys(GREY_MODELS, 1) | {
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)


def stated_model(header: Any) -> Any:
    """Return the page's photometric interpretation; tifffile's default inverts the grey levels."""
    return header.tags.valueof("PhotometricInterpretation", PHOTOMETRIC.MINISBLACK)


def has_alpha(header: Any) -> bool:
    """Whether exactly one sample follows the colour, and is alpha."""
    has_extra = header.samplesperpixel == _COLOUR_SAMPLES.get(stated_model(header), 0) + 1
    return has_extra and all(extra in _ALPHA for extra in header.extrasamples[:1])


def makes_an_image(header: Any) -> bool:
    """Whether the samples are one grey or colour, perhaps followed by one more."""
    used = _COLOUR_SAMPLES.get(stated_model(header), header.samplesperpixel)
    return bool(used <= header.samplesperpixel <= used + 1)


def colour_model(header: Any) -> PHOTOMETRIC:
    """Return how the decoded samples make a colour, and refuse what would be misread."""
    model = stated_model(header)
    if model not in _COLOUR_SAMPLES:
        raise Unreadable(f"TIFF in {getattr(model, 'name', model)} colour is not supported")
    if header.dtype is None or header.dtype.kind == "c":
        raise Unreadable("TIFF with complex samples is not supported")
    if model == PHOTOMETRIC.YCBCR:
        if header.compression in _JPEG and header.planarconfig == PLANARCONFIG.CONTIG:
            return PHOTOMETRIC.RGB  # the JPEG decoder converts it
        if header.dtype.kind != "u" or (header.is_subsampled and header.compression in _JPEG):
            raise Unreadable("TIFF in this layout of YCbCr is not supported; save it as RGB")
    return PHOTOMETRIC(model)


def decode(page: Any, skipped: int) -> Image:
    """Return (depth, rows, columns, samples), from `skipped` pages after this one's own data."""
    header, handle = page.keyframe, page.parent.filehandle
    shift = skipped * header.nbytes
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if (page.dataoffsets[0] + shift + header.nbytes if skipped else max(ends)) > handle.size:
        raise Unreadable("the image is cut off")
    is_ycbcr = stated_model(header) == PHOTOMETRIC.YCBCR and header.compression not in _JPEG
    if is_ycbcr and header.is_subsampled:
        return decode_subsampled(page)[None]
    if skipped:
        handle.seek(page.dataoffsets[0] + shift)
        kind = header.dtype.newbyteorder(page.parent.byteorder)
        stored = np.frombuffer(handle.read(header.nbytes), kind).astype(header.dtype)
    else:
        stored = page.asarray(squeeze=False, maxworkers=1)
    # From (planes, depth, rows, columns, interleaved samples); one of the two ends is 1.
    samples: Image = np.moveaxis(stored.reshape(header.shaped), 0, -1)
    return samples.reshape(*header.shaped[1:4], -1)


def palette_of(header: Any) -> Image:
    """Return the colour map as rows of 8-bit RGB."""
    palette = header.colormap.T
    # The standard says 16 bits, but some programs store 8.
    colours: Image = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
    return colours


def grey_or_rgb(samples: Image, model: PHOTOMETRIC, header: Any) -> Image:
    """Return 2-D grey or RGB, from the samples that a model other than YCbCr uses."""
    samples = samples[..., : _COLOUR_SAMPLES[model]]
    if model == PHOTOMETRIC.PALETTE:
        return np.take(palette_of(header), samples[..., 0], axis=0)
    bits = header.bitspersample
    if isinstance(bits, int) and bits < 8:
        samples, bits = np.rint(samples * (255 / (2**bits - 1))).astype(np.uint8), 8
    if model in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.SEPARATED):
        white = {"u": 2**bits - 1, "i": -1, "f": 1}[samples.dtype.kind]
        samples = white - samples
        if model == PHOTOMETRIC.SEPARATED:
            light = samples[..., :3] * (samples[..., 3:] / np.float32(white))
            samples = (light if white == 1 else np.rint(light)).astype(samples.dtype)
    return samples[..., 0] if samples.shape[2] == 1 else samples
