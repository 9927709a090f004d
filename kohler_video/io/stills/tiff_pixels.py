"""Decodes one TIFF page, and makes grey or RGB of its samples by its colour model."""

from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG

from kohler_video.io.source import Picture
from kohler_video.io.stills.pages import Unreadable

GREY_MODELS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE)

_COLOUR_SAMPLES = dict.fromkeys(GREY_MODELS, 1) | {
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_BT601 = (0.299, 0.587, 0.114)


def stated_model(header: Any) -> Any:
    """Return the page's photometric interpretation; tifffile's default inverts the greys."""
    return header.tags.valueof("PhotometricInterpretation", PHOTOMETRIC.MINISBLACK)


def has_alpha(header: Any) -> bool:
    """Whether exactly one sample follows the colour, and is alpha."""
    has_extra = header.samplesperpixel == _COLOUR_SAMPLES.get(stated_model(header), 0) + 1
    return has_extra and all(extra in _ALPHA for extra in header.extrasamples[:1])


def makes_a_picture(header: Any) -> bool:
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
        if header.dtype.kind != "u" or header.is_subsampled:
            raise Unreadable("TIFF in this layout of YCbCr is not supported; save it as RGB")
    return PHOTOMETRIC(model)


def decode(page: Any, skipped: int) -> Picture:
    """Return (depth, rows, columns, samples), from `skipped` pages after this one's own data."""
    header, handle = page.keyframe, page.parent.filehandle
    shift = skipped * header.nbytes
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if (page.dataoffsets[0] + shift + header.nbytes if skipped else max(ends)) > handle.size:
        raise Unreadable("the picture is cut off")
    if skipped:
        handle.seek(page.dataoffsets[0] + shift)
        kind = header.dtype.newbyteorder(page.parent.byteorder)
        stored = np.frombuffer(handle.read(header.nbytes), kind).astype(header.dtype)
    else:
        stored = page.asarray(squeeze=False, maxworkers=1)
    # From (planes, depth, rows, columns, interleaved samples); one of the two ends is 1.
    samples: Picture = np.moveaxis(stored.reshape(header.shaped), 0, -1)
    return samples.reshape(*header.shaped[1:4], -1)


def palette_of(header: Any) -> Picture:
    """Return the colour map as rows of 8-bit RGB."""
    palette = header.colormap.T
    # The standard says 16 bits, but some programs store 8.
    colours: Picture = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
    return colours


def grey_or_rgb(samples: Picture, model: PHOTOMETRIC, header: Any) -> Picture:
    """Return 2-D grey or RGB, from the samples that the model uses."""
    samples = samples[..., : _COLOUR_SAMPLES[model]]
    if model == PHOTOMETRIC.PALETTE:
        return np.take(palette_of(header), samples[..., 0], axis=0)
    if model == PHOTOMETRIC.YCBCR:
        return _from_ycbcr(samples, header)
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


def _from_ycbcr(samples: Picture, header: Any) -> Picture:
    """Follow section 21 of the TIFF 6.0 specification."""
    top = 2**header.bitspersample - 1
    middle = (top + 1) // 2
    references = _rationals(header, "ReferenceBlackWhite") or (0, top, middle, top, middle, top)
    zeros, whites = np.array(references, np.float32).reshape(3, 2).T
    spans = np.array([top, middle - 1, middle - 1], np.float32)
    luma, to_blue, to_red = np.moveaxis((samples - zeros) * spans / (whites - zeros), -1, 0)
    of_red, of_green, of_blue = _rationals(header, "YCbCrCoefficients") or _BT601
    red, blue = luma + to_red * (2 - 2 * of_red), luma + to_blue * (2 - 2 * of_blue)
    green = (luma - of_red * red - of_blue * blue) / of_green
    rgb: Picture = np.rint(np.dstack([red, green, blue])).clip(0, top).astype(samples.dtype)
    return rgb


def _rationals(header: Any, tag: str) -> tuple[float, ...]:
    parts = header.tags.valueof(tag, ())
    return tuple(above / below for above, below in zip(parts[::2], parts[1::2], strict=True))
