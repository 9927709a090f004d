"""Images whose grey levels are stored in another range or layout."""

import av
import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from kohler_video._errors import SourceError
from kohler_video.io.opening import open_source
from tests.io import scene
from tests.io.clips import read_all, video_frame, write_clip


def only_frame(path):
    (frame,), source = read_all(path, colour=True)
    assert source.damage == []
    return frame


@pytest.mark.parametrize("is_full", [True, False])
def test_a_grey_avif_is_brought_to_the_full_range(tmp_path, is_full):
    levels = "full" if is_full else "limited"
    Image.fromarray(scene.grey(3)).save(tmp_path / "a.avif", quality=100, range=levels)
    assert only_frame(tmp_path / "a.avif").grey == pytest.approx(scene.grey(3).astype(int), abs=2)


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (scene.grey(3), {"bitspersample": 12, "level": 100}),
        (scene.image(3), {"bitspersample": 12, "level": 100, "subsampling": "444"}),
        (scene.grey(3), {"bitspersample": 16, "lossless": True}),
    ],
)
def test_a_12_or_16_bit_jpeg_keeps_its_values_and_its_tags(tmp_path, image, options):
    samples, path, exif = image * np.uint16(16), tmp_path / "a.jpg", Image.Exif()
    exif[274] = 3  # upside down
    tags, data = exif.tobytes(), imagecodecs.jpeg8_encode(samples[::-1, ::-1].copy(), **options)
    path.write_bytes(data[:2] + b"\xff\xe1" + (len(tags) + 2).to_bytes(2) + tags + data[2:])
    frame = only_frame(path)
    assert (
        np.abs((frame.colour if samples.ndim == 3 else frame.grey) - samples.astype(int)).max() <= 4
    )
    path.write_bytes(data[:-200])
    with pytest.raises(SourceError, match="cut off"):
        open_source(path)


@pytest.mark.parametrize("kind", [np.int8, np.int16])
def test_a_signed_jpeg_2000_is_shifted(tmp_path, kind):
    signed = (scene.grey(3).astype(int) - 128).astype(kind)
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(signed))
    (frame,), source = read_all(tmp_path / "a.jp2")
    assert np.array_equal(frame.grey, scene.grey(3)) and "value = -128" in source.notes[0]


def test_imagej_s_signed_values_are_noted(tmp_path):
    signed = "ImageJ=1.54f\ncf=0\nc0=-32768.0\nc1=1.0\n"
    tifffile.imwrite(tmp_path / "a.tif", scene.grey_16_bit(3), description=signed, metadata=None)
    (frame,), source = read_all(tmp_path / "a.tif")
    assert np.array_equal(frame.grey, scene.grey_16_bit(3)) and "value = -32768" in source.notes[0]


@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p", "yuv440p", "yuv410p", "yuv444p"])
@pytest.mark.parametrize("compression", ["packbits", "lzw", "deflate"])
def test_ffmpeg_s_tiff_has_the_grey_levels_of_its_video(tmp_path, layout, compression):
    image = scene.image(3)[:77, :125]
    codec = av.CodecContext.create("tiff", "w")
    codec.height, codec.width, codec.pix_fmt = *image.shape[:2], layout
    codec.options = {"compression_algo": compression}
    (packet,) = codec.encode(video_frame(image, layout, False, None))
    (tmp_path / "a.tif").write_bytes(bytes(packet))
    clip = write_clip(tmp_path / "a.mkv", [3], codec="ffv1", pix_fmt=layout, draw=lambda _: image)
    frame = only_frame(tmp_path / "a.tif")
    assert np.array_equal(frame.grey, only_frame(clip).grey)
    assert frame.colour[40, 16::32] == pytest.approx(np.array(scene.COLOURS), abs=4)
