"""Stills, stacks, animations and folders."""

import struct
import zlib

import cv2
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from kohler_video._errors import SourceError
from kohler_video.io.opening import looks_like_media, open_source
from tests.io import scene
from tests.io.clips import assert_seeks_match, read_all, truncate

HOLE = scene.grey(0) == 90
ALPHA = np.where(HOLE, 0, 1).astype(np.uint8)


def save(path, pixels, mode=None, **options):
    image = Image.fromarray(np.ascontiguousarray(pixels))
    (image.convert(mode, palette=Image.Palette.ADAPTIVE) if mode else image).save(path, **options)
    return path


def only_frame(path, **options):
    (frame,), source = read_all(path, **options)
    assert (source.frame_count, source.rate, source.damage) == (1, None, [])
    assert (frame.index, frame.time) == (0, 0)
    assert frame.grey.flags.c_contiguous and frame.grey.flags.writeable
    return frame


@pytest.mark.parametrize(
    ("name", "mode"),
    [(f"a.{suffix}", None) for suffix in ("png", "jpg", "bmp", "tif", "webp", "ppm", "jp2", "avif")]
    + [(f"palette.{suffix}", "P") for suffix in ("png", "gif", "bmp", "tif")]
    + [("cmyk.jpg", "CMYK"), ("cmyk.tif", "CMYK"), ("50%d é.PNG", None)],
)
def test_colour_stills(tmp_path, name, mode):
    path = save(tmp_path / name, scene.image(7), mode, quality=95)
    frame, coloured = only_frame(path), only_frame(path, colour=True)
    assert scene.number_of(frame.grey) == 7
    assert frame.grey.dtype == np.uint8 and frame.colour is None and frame.mask is None
    assert np.array_equal(frame.grey, coloured.grey)
    assert scene.row(coloured.colour, 2)[::2] == pytest.approx(np.array(scene.COLOURS), abs=6)
    luma = np.array(scene.COLOURS) @ (0.299, 0.587, 0.114)
    assert scene.row(frame.grey, 2)[::2] == pytest.approx(luma, abs=2)


def test_the_content_decides_and_not_the_suffix(tmp_path):
    path = save(tmp_path / "a.png", scene.grey(3)).rename(tmp_path / "a.jpg")
    assert np.array_equal(only_frame(path).grey, scene.grey(3))


@pytest.mark.parametrize("suffix", ["png", "tif", "pgm", "jp2"])
@pytest.mark.parametrize("channels", [1, 3])
def test_sixteen_bits_are_exact(tmp_path, suffix, channels):
    twelve_bits = scene.grey_16_bit(1) >> 4
    stored = np.dstack([twelve_bits + 1000 * channel for channel in range(channels)])
    path = tmp_path / f"a.{'ppm' if suffix == 'pgm' and channels == 3 else suffix}"
    lossless = [cv2.IMWRITE_JPEG2000_COMPRESSION_X1000, 1000] if suffix == "jp2" else []
    cv2.imwrite(str(path), stored[..., ::-1], lossless)
    frame = only_frame(path, colour=True)
    assert frame.grey.dtype == np.uint16
    assert np.array_equal(frame.colour, np.broadcast_to(stored, frame.colour.shape))
    assert np.array_equal(frame.grey, twelve_bits + (815 if channels == 3 else 0))


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.png", {}), ("a.bmp", {}), ("a.pbm", {}), ("a.tif", {"compression": "group4"})],
)
def test_one_bit_is_black_and_white(tmp_path, name, options):
    assert np.array_equal(only_frame(save(tmp_path / name, HOLE, **options)).grey, HOLE * 255)


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("tag", range(1, 9))
def test_exif_orientations(tmp_path, suffix, tag):
    exif = Image.Exif()
    exif[0x0112] = {6: 8, 8: 6}.get(tag, tag)  # the inverse: what turns it the other way
    upright = Image.fromarray(np.dstack([scene.image(9), ALPHA])[..., : 3 + (suffix == "png")])
    upright.info["exif"] = exif.tobytes()
    stored = np.array(ImageOps.exif_transpose(upright))
    exif[0x0112] = tag
    frame = only_frame(save(tmp_path / f"a.{suffix}", stored, exif=exif), colour=True)
    assert scene.number_of(frame.grey) == scene.number_of(frame.colour[..., 1]) == 9
    assert suffix != "png" or np.array_equal(frame.mask, ~HOLE)


@pytest.mark.parametrize(
    ("name", "pixels", "options"),
    [
        ("rgba.png", np.dstack([scene.image(0), ALPHA]), {}),
        ("grey_alpha.png", np.dstack([scene.grey(0), ALPHA]), {}),
        ("key.png", scene.grey(0), {"transparency": 90}),
        ("key16.png", scene.grey(0) * np.uint16(257), {"transparency": 90 * 257}),
        ("key.gif", scene.grey(0), {"transparency": 90, "optimize": False}),
        ("rgba.webp", np.dstack([scene.image(0), ALPHA]), {"lossless": True}),
        ("rgba.tif", np.dstack([scene.image(0), ALPHA]), {}),
        ("grey_alpha.tif", np.dstack([scene.grey(0), ALPHA]), {}),
    ],
)
def test_only_fully_transparent_pixels_are_masked(tmp_path, name, pixels, options):
    frame = only_frame(save(tmp_path / name, pixels, **options))
    assert np.array_equal(frame.mask, ~HOLE)
    assert scene.number_of(frame.grey) == 0


@pytest.mark.parametrize("channels", [1, 3])
def test_sixteen_bits_with_alpha(tmp_path, channels):
    stored = np.dstack([*[scene.grey_16_bit(0)] * channels, ALPHA])
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(stored))
    frame = only_frame(tmp_path / "a.png")
    assert np.array_equal(frame.grey, scene.grey_16_bit(0)) and np.array_equal(frame.mask, ~HOLE)


def test_an_opaque_alpha_channel_gives_no_mask(tmp_path):
    assert only_frame(save(tmp_path / "a.png", scene.image(0), "RGBA")).mask is None


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw"},
        {"tile": (32, 32)},
        {"byteorder": ">"},
        {"bigtiff": True},
        {"imagej": True},
        {"imagej": True, "truncate": True, "byteorder": ">"},
    ],
)
def test_a_tiff_page_is_a_frame(tmp_path, options):
    stack = np.stack([scene.grey_16_bit(number) for number in range(6)])
    tifffile.imwrite(tmp_path / "stack.tif", stack, **options)
    frames, source = read_all(tmp_path / "stack.tif")
    assert np.array_equal([frame.grey for frame in frames], stack)
    assert (source.frame_count, source.damage, frames[5].time) == (6, [], 0.2)
    assert_seeks_match(tmp_path / "stack.tif", frames)


def test_tiff_layouts(tmp_path):
    path, rgb = tmp_path / "a.tif", scene.image(2) * np.uint16(257)
    tifffile.imwrite(path, np.moveaxis(rgb, 2, 0), photometric="rgb", planarconfig="separate")
    assert np.array_equal(only_frame(path, colour=True).colour, rgb)
    tifffile.imwrite(path, ~scene.grey_16_bit(2), photometric="miniswhite")
    assert np.array_equal(only_frame(path).grey, scene.grey_16_bit(2))
    tifffile.imwrite(path, scene.image(2), compression="jpeg")
    assert scene.number_of(only_frame(path).grey) == 2
    with tifffile.TiffWriter(path) as writer:
        writer.write(scene.grey(1)[::4, ::4], subfiletype=1)  # a thumbnail
        writer.write(scene.grey(2))
    assert np.array_equal(only_frame(path).grey, scene.grey(2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"photometric": "cielab"}, "CIELAB"),
        ({"photometric": "minisblack", "planarconfig": "contig"}, "3 channels"),
    ],
)
def test_a_tiff_that_would_be_misread_is_refused(tmp_path, options, cause):
    tifffile.imwrite(tmp_path / "a.tif", scene.image(0), **options)
    with pytest.raises(SourceError, match=cause):
        open_source(tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("kind", "offset"), [(np.int16, -2000), (np.int32, 0), (np.uint32, 10**6), (np.float32, 0)]
)
def test_whole_numbers_keep_their_differences(tmp_path, kind, offset):
    levels = scene.grey_16_bit(0) >> 2
    tifffile.imwrite(tmp_path / "a.tif", (levels.astype(np.int64) + offset).astype(kind))
    (frame,), source = read_all(tmp_path / "a.tif")
    assert frame.grey.dtype == np.uint16 and np.array_equal(frame.grey, levels)
    assert source.description.endswith(f"value = {offset} + grey x 1")


@pytest.mark.parametrize("as_folder", [False, True])
def test_floats_share_one_scale_and_leave_nan_out(tmp_path, as_folder):
    stack = np.stack([scene.grey(0) / 255 * gain - 0.5 for gain in (1, 4, 2)]).astype(np.float32)
    stack[0, HOLE], stack[1, -1, -1] = np.nan, np.inf
    for number, part in enumerate(stack if as_folder else [stack]):
        tifffile.imwrite(tmp_path / f"{number}.tif", part, photometric="minisblack")
    frames, _ = read_all(tmp_path if as_folder else tmp_path / "0.tif")
    assert frames[2].mask is None
    for frame, page in zip(frames, stack, strict=True):
        finite = np.isfinite(page)
        assert frame.mask is None or np.array_equal(frame.mask, finite)
        assert np.abs(frame.grey[finite] - (page[finite] + 0.5) * 65535 / 4).max() <= 0.51


def test_a_page_of_nothing_but_nan_is_wholly_masked(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.full((5, 6), np.nan, np.float32))
    assert not only_frame(tmp_path / "a.tif").mask.any()


def write_animation(path, durations):
    first, *rest = (Image.fromarray(scene.image(number)) for number in range(len(durations)))
    first.save(path, save_all=True, append_images=rest, duration=durations, lossless=True)
    return path


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_animations_keep_their_own_times(tmp_path, suffix):
    path = write_animation(tmp_path / f"a.{suffix}", [40, 200, 40, 70, 40])
    frames, source = read_all(path)
    assert (scene.numbers(frames), source.damage) == ([0, 1, 2, 3, 4], [])
    assert [frame.time for frame in frames] == pytest.approx([0, 0.04, 0.24, 0.28, 0.35])
    assert_seeks_match(path, frames)


def test_a_phone_s_jpeg_with_a_second_image_is_one_still(tmp_path):
    extra = {"format": "MPO", "save_all": True, "append_images": [Image.new("RGB", (8, 8))]}
    assert scene.number_of(only_frame(save(tmp_path / "a.jpg", scene.image(4), **extra)).grey) == 4


@pytest.mark.parametrize("suffix", ["gif", "png", "tif"])
def test_a_truncated_stack_is_read_as_far_as_it_goes(tmp_path, capfd, caplog, suffix):
    path = write_animation(tmp_path / f"a.{suffix}", [40] * 12)
    whole = path.read_bytes()
    for size in np.linspace(0.5, 0.9, 25) * len(whole):
        path.write_bytes(whole[: int(size)])
        frames, source = read_all(path)
        assert scene.numbers(frames) == list(range(len(frames))) and 2 <= len(frames) < 12
        assert source.damage
    assert capfd.readouterr() == ("", "") and not caplog.records


@pytest.mark.parametrize("suffix", ["jpg", "png", "bmp", "tif", "webp", "ppm", "gif", "jp2"])
@pytest.mark.parametrize("share", [0.02, 0.7])
def test_a_truncated_still_is_refused_and_not_padded(tmp_path, capfd, suffix, share):
    noise = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
    path = save(tmp_path / f"a.{suffix}", noise)
    truncate(path, int(path.stat().st_size * share))
    with pytest.raises(SourceError, match=rf"a\.{suffix}: .*cut off"):
        open_source(path)
    assert capfd.readouterr() == ("", "")


def claim_size(path, width, height):
    data = save(path, scene.grey(0)).read_bytes()
    if path.suffix == ".png":
        header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
        path.write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
    elif path.suffix == ".tif":
        with tifffile.TiffFile(path, mode="r+") as file:
            file.pages[0].tags["ImageWidth"].overwrite(width)
            file.pages[0].tags["ImageLength"].overwrite(height)
    else:
        layout, order = {".jpg": (">HH", -1), ".bmp": ("<ii", 1), ".gif": ("<HH", 1)}[path.suffix]
        old = struct.pack(layout, *(scene.WIDTH, scene.HEIGHT)[::order])
        path.write_bytes(data.replace(old, struct.pack(layout, *(width, height)[::order]), 1))
    return path


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "bmp", "gif"])
def test_a_huge_size_is_refused_from_the_header(tmp_path, suffix):
    with pytest.raises(SourceError, match="60000x50000 is beyond the limit of 260 megapixels"):
        open_source(claim_size(tmp_path / f"a.{suffix}", 60_000, 50_000))


def test_pillow_s_own_size_limit_neither_applies_nor_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    for name in ("a.png", "a.jpg", "a.tif", "a.bmp"):
        assert scene.number_of(only_frame(save(tmp_path / name, scene.image(6))).grey) == 6
    assert Image.MAX_IMAGE_PIXELS == 10


def test_a_folder_is_read_in_natural_order_without_its_strays(tmp_path):
    for number, name in enumerate(["f.png", "f1.png", "F2.JPG", "f9.tif", "f010.bmp", "f100.png"]):
        save(tmp_path / name, scene.image(number))
    for stray in ("notes.txt", "Thumbs.db", "._f1.png", "clip.mp4"):
        (tmp_path / stray).write_text("stray")
    (tmp_path / "inner.png").mkdir()
    frames, source = read_all(tmp_path)
    assert scene.numbers(frames) == [frame.index for frame in frames] == list(range(6))
    assert (source.damage, source.frame_count, source.rate) == ([], 6, 25)
    assert_seeks_match(tmp_path, frames)


def test_a_folder_may_mix_sizes_depths_and_stacks(tmp_path):
    save(tmp_path / "1.png", scene.image(0)[::2, ::2])
    tifffile.imwrite(tmp_path / "2.tif", np.stack([scene.grey_16_bit(1), scene.grey_16_bit(2)]))
    save(tmp_path / "3.png", scene.grey(3))
    frames, source = read_all(tmp_path)
    assert (scene.numbers(frames), source.frame_count) == ([0, 1, 2, 3], 4)
    assert [frame.grey.itemsize for frame in frames] == [1, 2, 2, 1]
    assert_seeks_match(tmp_path, frames)


@pytest.mark.parametrize("bad", [0, 2, 3])
@pytest.mark.parametrize("size", [0, 120])
def test_a_bad_still_in_a_folder_is_skipped_by_name(tmp_path, bad, size):
    for number in range(4):
        save(tmp_path / f"{number}.png", scene.image(number))
    truncate(tmp_path / f"{bad}.png", size)
    frames, source = read_all(tmp_path)
    assert scene.numbers(frames) == [f.index for f in frames] == [n for n in range(4) if n != bad]
    assert [line.split(":")[0] for line in source.damage] == [f"{bad}.png"]


def test_media_is_recognised_by_name(tmp_path):
    names = ["a.MP4", "a.tiff", "a.mkv", "a.txt", "._a.mp4", ".a.png", "mp4"]
    assert [name for name in names if looks_like_media(tmp_path / name)] == names[:3]
