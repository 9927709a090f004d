"""Arrays, JPEG XL, HEIC, TGA and YCbCr; resolutions; and values that are not data."""

import struct
from fractions import Fraction

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image

from kohler_video._errors import SourceError
from kohler_video._frame import origin_of
from kohler_video.io.opening import looks_like_media, open_source
from kohler_video.io.rates import assumed_rate_note
from kohler_video.io.source import resolution_of
from tests.io import scene
from tests.io.clips import read_all, truncate
from tests.io.stills.stacks import planes
from tests.io.stills.test_stills import ALPHA, HOLE, only_frame, save


@pytest.mark.parametrize(
    ("array", "numbers"),
    [
        (scene.grey(3), [3]),
        (scene.image(3), [3]),
        (scene.grey_16_bit(3).astype(">u2")[..., None], [3]),
        (planes(5), [0, 1, 2, 3, 4]),
        (np.asfortranarray(planes(2)), [0, 1]),
        (planes(2, 1).astype(np.int64), [0, 1]),
        (np.stack([scene.image(1), scene.image(2)]), [1, 2]),
    ],
)
def test_arrays(tmp_path, array, numbers):
    np.save(tmp_path / "a.npy", array)
    frames, source = read_all(tmp_path / "a.npy")
    assert (scene.numbers(frames), source.still) == (numbers, len(numbers) == 1)
    assert (source.notes, source.damage) == ([assumed_rate_note()] * (not source.still), [])


def test_an_array_of_booleans_or_of_two_channels(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, HOLE)
    assert np.array_equal(only_frame(path).grey, HOLE * 255)
    np.save(path, np.moveaxis(planes(2), 0, -1))
    assert scene.numbers(read_all(path, channel=1)[0]) == [1]
    assert "mixed" in read_all(path)[1].notes[0]


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[{}]]), "holds object"),
        (np.ones((8, 8), complex), "holds complex"),
        (np.ones(9), r"shape \(9,\)"),
        (np.ones((0, 9)), "no image"),
        (np.ones((2, 2, 8, 8)), "save it as"),
    ],
)
def test_an_array_that_is_no_image_is_refused(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(SourceError, match=cause):
        open_source(tmp_path / "a.npy")


def test_an_array_that_is_cut_off_is_read_as_far_as_it_goes(tmp_path):
    np.save(tmp_path / "a.npy", planes(5))
    truncate(tmp_path / "a.npy", planes(3).nbytes + 500)
    frames, source = read_all(tmp_path / "a.npy")
    assert scene.numbers(frames) == [0, 1, 2] and "cut off" in source.damage[0]


def test_arrays_beside_images_are_not_taken_for_frames(tmp_path):
    np.save(tmp_path / "1_labels.npy", scene.grey(9))
    np.save(tmp_path / "1_settings.npy", np.array({"diameter": 30}))
    assert scene.numbers(read_all(tmp_path)[0]) == [9]
    assert not looks_like_media(tmp_path / "1_settings.npy")
    save(tmp_path / "1.png", scene.grey(1))
    frames, source = read_all(tmp_path)
    assert scene.numbers(frames) == [1] and "*.npy" in source.notes[0]


@pytest.mark.parametrize("container", [False, True])
@pytest.mark.parametrize(
    "image", [scene.grey(4), scene.grey_16_bit(4)[1:], scene.image(4), scene.grey(4)[:72]]
)
def test_jpeg_xl_is_exact(tmp_path, image, container):
    path = tmp_path / "a.jxl"
    path.write_bytes(imagecodecs.jpegxl_encode(image, lossless=True, usecontainer=container))
    frame = only_frame(path, colour=True)
    assert np.array_equal(frame.colour if image.ndim == 3 else frame.grey, image)
    truncate(path, path.stat().st_size - 20)
    with pytest.raises(SourceError, match="cut off"):
        open_source(path)


def test_jpeg_xl_with_frames_alpha_or_a_huge_size(tmp_path):
    path = tmp_path / "a.jxl"
    path.write_bytes(imagecodecs.jpegxl_encode(planes(3)[..., None], lossless=True))
    assert scene.numbers(read_all(path)[0]) == [0, 1, 2]
    path.write_bytes(imagecodecs.jpegxl_encode(np.dstack([scene.grey(0), ALPHA]), lossless=True))
    assert np.array_equal(only_frame(path).mask, ~HOLE)
    square = 2 << 1 | 49_999 << 3 | 1 << 21  # an 18-bit height, and a ratio of 1:1
    path.write_bytes(b"\xff\x0a" + square.to_bytes(9, "little"))
    with pytest.raises(SourceError, match="50000x50000 is beyond"):
        open_source(path)


def test_heic_is_upright_and_refused_when_cut_off(tmp_path):
    path, exif = tmp_path / "a.heic", Image.Exif()
    exif[0x0112] = 6
    turned = Image.fromarray(np.rot90(scene.image(5)))
    pillow_heif.from_pillow(turned).save(path, quality=90, exif=exif.tobytes())
    frame = only_frame(path, colour=True)
    assert scene.number_of(frame.grey) == 5
    assert scene.row(frame.colour, 2)[::2] == pytest.approx(np.array(scene.COLOURS), abs=6)
    truncate(path, path.stat().st_size - 200)
    with pytest.raises(SourceError, match="cut off"):
        open_source(path)


@pytest.mark.parametrize("options", [{}, {"rle": True, "orientation": 1}])
def test_tga(tmp_path, options):
    frame = only_frame(save(tmp_path / "a.tga", np.dstack([scene.grey(6), ALPHA]), **options))
    assert np.array_equal(frame.grey, scene.grey(6)) and np.array_equal(frame.mask, ~HOLE)
    frame = only_frame(save(tmp_path / "a.tga", scene.image(6), **options), colour=True)
    assert np.array_equal(frame.colour, scene.image(6))


def test_the_spare_bit_of_a_16_bit_tga_hides_nothing(tmp_path):
    header = struct.pack("<3B5x4H2B", 0, 0, 2, 0, 0, 2, 4, 16, 0x20)
    (tmp_path / "a.tga").write_bytes(header + struct.pack("<2H", 0xFFFF, 0) * 4)
    (frame,), source = read_all(tmp_path / "a.tga")
    assert source.still and frame.grey.tolist() == [[255, 0]] * 4 and frame.mask is None


@pytest.mark.parametrize(
    ("layout", "compression"), [("separate", "jpeg"), ("separate", None), ("contig", "lzw")]
)
def test_ycbcr_tiff(tmp_path, layout, compression):
    stored = np.array(Image.fromarray(scene.image(3)).convert("YCbCr"))
    tifffile.imwrite(
        tmp_path / "a.tif",
        np.moveaxis(stored, 2, 0) if layout == "separate" else stored,
        photometric="ycbcr",
        planarconfig=layout,
        compression=compression,
        subsampling=(1, 1),
    )
    frame = only_frame(tmp_path / "a.tif", colour=True)
    assert scene.row(frame.grey, 2) == pytest.approx(scene.row(stored[..., 0], 2), abs=1)
    assert scene.row(frame.colour, 2)[::2] == pytest.approx(np.array(scene.COLOURS), abs=4)


@pytest.mark.parametrize("suffix", ["png", "tif", "tga"])
def test_alpha_that_is_0_everywhere_is_padding(tmp_path, suffix):
    frame = only_frame(save(tmp_path / f"a.{suffix}", np.dstack([scene.image(2), 0 * ALPHA])))
    assert frame.mask is None and scene.number_of(frame.grey) == 2


def test_a_png_saved_with_a_channel_s_tint_gives_its_values(tmp_path):
    image = Image.fromarray(scene.grey(1))
    image.putpalette([part for level in range(256) for part in (0, 0, level)])
    image.save(tmp_path / "a.png")
    assert np.array_equal(only_frame(tmp_path / "a.png").grey, scene.grey(1))


@pytest.mark.parametrize(
    ("kind", "filler", "declared"),
    [
        (np.float32, -9999.9, "-9999.9"),
        (np.float32, np.finfo(np.float32).min, "-3.40282e+38"),
        (np.float32, np.finfo(np.float32).max, None),
        (np.float64, np.finfo(np.float64).min, "-1.7976931348623157e+308"),
        (np.float16, np.nan, "nan"),
        (np.int16, -32768, "-32768"),
        (np.uint8, 254, "254"),
    ],
)
def test_a_no_data_value_is_left_out_and_spoils_no_scale(tmp_path, kind, filler, declared):
    values = scene.grey(0).astype(kind)
    values[HOLE] = filler
    tags = [(42113, "s", 0, declared, True)] if declared else []
    tifffile.imwrite(tmp_path / "a.tif", values, extratags=tags)
    frame = only_frame(tmp_path / "a.tif")
    assert np.array_equal(frame.mask, ~HOLE)
    assert np.array_equal(frame.grey[~HOLE], scene.grey(0)[~HOLE])


def test_a_note_gives_the_way_back_from_grey_levels_to_values(tmp_path):
    values = (scene.grey(0) / 300 - 0.2).astype(np.float32)
    tifffile.imwrite(tmp_path / "a.tif", values)
    (frame,), source = read_all(tmp_path / "a.tif")
    offset, step = source.notes[0].partition("value = ")[2].split(" + grey x ")
    assert float(offset) + frame.grey * float(step) == pytest.approx(values, abs=1e-5)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "bmp"])
@pytest.mark.parametrize("dpi", [(300, 300), (204, 98)])
def test_resolution_and_the_shape_of_pixels(tmp_path, suffix, dpi):
    source = read_all(save(tmp_path / f"a.{suffix}", scene.grey(0), dpi=dpi))[1]
    assert (source.resolution, source.pixel_aspect) == (dpi, Fraction(dpi[1], dpi[0]))


@pytest.mark.parametrize(
    ("options", "resolution", "aspect"),
    [
        ({}, None, 1),
        ({"resolution": (2, 1), "resolutionunit": "none"}, None, 0.5),
        ({"resolution": (0, 300)}, None, 1),
        ({"resolution": (100, 100), "resolutionunit": "centimeter"}, (254, 254), 1),
        ({"resolution": (2, 2), "imagej": True, "metadata": {"unit": "um"}}, (50_800, 50_800), 1),
        ({"resolution": (200, 100), "extratags": [(274, "H", 1, 6, True)]}, (100, 200), 2),
    ],
)
def test_a_tiff_s_units_of_resolution(tmp_path, options, resolution, aspect):
    tifffile.imwrite(tmp_path / "a.tif", scene.grey(0), **options)
    source = read_all(tmp_path / "a.tif")[1]
    assert (source.resolution, source.pixel_aspect) == (resolution, aspect)


def test_each_image_of_a_folder_has_its_own_resolution(tmp_path):
    plain, stated = Image.Exif(), Image.Exif()
    plain[0x0112] = 1
    stated.update({282: 600, 283: 300, 296: 2})
    for number, exif in enumerate([stated, plain]):
        save(tmp_path / f"{number}.jpg", scene.grey(0), exif=exif)
    frames, source = read_all(tmp_path)
    assert [resolution_of(source, frame) for frame in frames] == [(600, 300), None]
    assert [origin_of(frame).pixel_aspect for frame in frames] == [0.5, 1]
