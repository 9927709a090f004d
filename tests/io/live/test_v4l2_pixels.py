"""Each uncompressed format, laid out here as the kernel's documentation draws it."""

import numpy as np
import pytest

from kohler_video.io.live import v4l2
from kohler_video.io.live.v4l2_pixels import unpack

WIDTH, HEIGHT = 16, 8
# Four blocks, which no format's shared chroma cuts across.
RGB = np.array([[[200, 60, 30], [20, 180, 90]], [[40, 70, 220], [250, 250, 250]]], np.uint8)
RGB = RGB.repeat(HEIGHT // 2, 0).repeat(WIDTH // 2, 1)
UNCOMPRESSED = [name for name in v4l2.OWN_FORMATS if name not in v4l2.JPEG_FORMATS]
MOSAICS = {"BA81": "2110", "GBRG": "1201", "GRBG": "1021", "RGGB": "0112"}


def yuv(red=0.299, blue=0.114, full=False):
    luma = RGB @ [red, 1 - red - blue, blue]
    cb, cr = (RGB[..., 2] - luma) / (2 - 2 * blue), (RGB[..., 0] - luma) / (2 - 2 * red)
    if not full:
        luma, cb, cr = 16 + luma * 219 / 255, cb * 224 / 255, cr * 224 / 255
    return [np.rint(plane).astype(np.uint8) for plane in (luma, cb + 128, cr + 128)]


def woven(*planes):
    return np.dstack(planes).reshape(len(planes[0]), -1)


def planes_of(name, y, cb, cr):
    """Each plane's rows of bytes, with the share of the padding that it gets."""
    r, g, b = RGB.transpose(2, 0, 1)
    half_cb, half_cr = cb[::2, ::2], cr[::2, ::2]
    if name in MOSAICS:
        channels = np.tile(np.reshape(list(map(int, MOSAICS[name])), (2, 2)), (4, 8))
        return [(np.choose(channels, [r, g, b]), 1)]
    if name in v4l2.DEEP_FORMATS:
        return [((g * np.uint16(3)).astype(">u2" if "BE" in name else "<u2").view(np.uint8), 1)]
    return {
        "GREY": [(g, 1)],
        "RGB3": [(woven(r, g, b), 1)],
        "BGR3": [(woven(b, g, r), 1)],
        "XR24": [(woven(b, g, r, 0 * g), 1)],
        "AR24": [(woven(b, g, r, 0 * g), 1)],
        "YUYV": [(woven(y[:, ::2], cb[:, ::2], y[:, 1::2], cr[:, ::2]), 1)],
        "UYVY": [(woven(cb[:, ::2], y[:, ::2], cr[:, ::2], y[:, 1::2]), 1)],
        "NV12": [(y, 1), (woven(half_cb, half_cr), 1)],
        "NV21": [(y, 1), (woven(half_cr, half_cb), 1)],
        "YU12": [(y, 1), (half_cb, 1 / 2), (half_cr, 1 / 2)],
        "YV12": [(y, 1), (half_cr, 1 / 2), (half_cb, 1 / 2)],
        "411P": [(y, 1), (cb[:, ::4], 1 / 4), (cr[:, ::4], 1 / 4)],
    }[name]


def frame(name, padding=0, samples=None, **fields):
    planes = planes_of(name, *(samples or yuv()))
    padded = [np.pad(rows, [(0, 0), (0, int(padding * share))]) for rows, share in planes]
    layout = v4l2.Format(width=WIDTH, height=HEIGHT, pixelformat=v4l2.format_code(name), **fields)
    layout.bytesperline = padded[0].shape[1]
    return b"".join(rows.tobytes() for rows in padded), layout


@pytest.mark.parametrize("padding", [0, 8])
@pytest.mark.parametrize("name", UNCOMPRESSED)
def test_each_format_gives_the_image_whatever_the_length_of_its_rows(name, padding):
    convert = unpack(*frame(name, padding))
    grey, colour, *_ = convert(True)
    np.testing.assert_array_equal(convert(False).grey, grey)
    assert grey.flags.writeable and grey.flags.c_contiguous
    if name == "GREY" or name in v4l2.DEEP_FORMATS:
        expected = RGB[..., 1] * (np.uint8(1) if name == "GREY" else np.uint16(3))
        np.testing.assert_array_equal(grey, expected, strict=True)
        return
    inner = np.s_[1::4, 3::8] if name in MOSAICS else np.s_[:]
    np.testing.assert_allclose(colour[inner], RGB[inner], atol=2)
    np.testing.assert_allclose(grey[inner], (RGB @ [0.299, 0.587, 0.114])[inner], atol=1.2)


@pytest.mark.parametrize("name", UNCOMPRESSED)
def test_a_frame_that_lacks_one_byte_is_refused(name):
    data, layout = frame(name)
    assert unpack(data[:-1], layout) is None


@pytest.mark.parametrize(
    ("fields", "samples"),
    [
        ({"quantization": 1}, yuv(full=True)),
        ({"colorspace": 7}, yuv(full=True)),  # JPEG
        ({"colorspace": 7, "quantization": 2}, yuv()),
        ({"colorspace": 3}, yuv(0.2126, 0.0722)),  # Rec. 709
        ({"colorspace": 3, "ycbcr_enc": 1}, yuv()),
        ({"colorspace": 8, "ycbcr_enc": 6}, yuv(0.2627, 0.0593)),
    ],
)
def test_the_range_and_the_matrix_are_the_drivers(fields, samples):
    colour = unpack(*frame("YUYV", 0, samples, **fields))(True).colour
    np.testing.assert_allclose(colour, RGB, atol=2)


def test_rgb_that_says_it_is_limited_is_stretched():
    colour = unpack(*frame("RGB3", quantization=2))(True).colour
    np.testing.assert_allclose(colour, np.clip((RGB - 16.0) * 255 / 219, 0, 255), atol=0.51)
