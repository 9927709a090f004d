"""The rendering "original" gives back the grey levels that were analysed, and the colours."""

import subprocess
import sys

import av
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.pipeline.export.footage import colour_with_its_grey
from tests.pipeline.scripted import numbered, read_image, write_image, write_video


def frames_of(path):
    with kv.open_source(path, colour=True) as source:
        return list(source)


def write_colour_clip(path, matrix):
    """It opens on black, and then has colours that are out of RGB's range in places."""
    planes = np.random.default_rng(3).integers(16, 236, (3, 48, 32), np.uint8)
    planes[0, :32], planes[0, 32:] = 16, 128
    planes[1, 32:] = planes[1, 32:] // 16 + 120  # pale ones
    with av.open(path, "w") as container:
        stream = container.add_stream("ffv1", 25, width=32, height=32, pix_fmt="yuv420p")
        stream.codec_context.colorspace = matrix
        for image in planes:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "yuv420p")))
        container.mux(stream.encode(None))
    return path


@pytest.mark.parametrize("name", ["a.mkv", "frames"])
@pytest.mark.parametrize("matrix", [1, 6], ids=["bt709", "bt601"])
def test_a_clip_keeps_its_greys_and_its_colours(name, matrix, tmp_path):
    clip = write_colour_clip(tmp_path / "clip.mkv", matrix)
    assert main(["segment", str(clip), "--render", "original", "-o", str(tmp_path / name)]) == 0
    given, written = frames_of(clip), frames_of(tmp_path / name)
    np.testing.assert_array_equal([f.grey for f in written], [f.grey for f in given])
    assert np.abs(written[1].colour.astype(int) - given[1].colour).mean() < 3
    assert np.ptp(written[1].colour, axis=2).mean() > 10


@pytest.mark.parametrize("in_colour", [True, False])
def test_standard_input_is_read_once_and_keeps_its_kind(in_colour, tmp_path):
    clip, folder = tmp_path / "clip.mkv", tmp_path / "frames"
    write_colour_clip(clip, 6) if in_colour else write_video(clip, numbered(3))
    words = ["-m", "kohler_video", "segment", "-", "--render", "original", "-o", folder]
    subprocess.run([sys.executable, *words], input=clip.read_bytes(), check=True)
    assert [read_image(path).ndim for path in folder.iterdir()] == [2 + in_colour] * 3


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_any_colour_can_be_given_any_grey(dtype, tmp_path):
    random, top = np.random.default_rng(1), np.iinfo(dtype).max
    colour = random.choice(np.array([0, 1, top // 2, top], dtype), (40, 40, 3))
    grey = random.choice(np.array([0, 1, top // 3, top - 1, top], dtype), (40, 40))
    path = write_image(tmp_path / "a.png", colour_with_its_grey(colour, grey)[..., ::-1])
    np.testing.assert_array_equal(frames_of(path)[0].grey, grey)


def test_grey_footage_stays_grey_whatever_the_analysis_does(tmp_path):
    clip, folder = write_video(tmp_path / "clip.mkv", numbered(2)), tmp_path / "frames"
    flags = ["--render", "original", "--filter", "channel:red", "--filter", "invert"]
    assert main(["segment", str(clip), "-o", str(folder), *flags]) == 0
    written = [read_image(path) for path in sorted(folder.iterdir())]
    np.testing.assert_array_equal(written, numbered(2), strict=True)


def test_a_batch_and_the_library_give_the_unfiltered_picture(tmp_path):
    colour = np.random.default_rng(2).integers(0, 256, (20, 30, 3), np.uint8)
    page, results = write_image(tmp_path / "a.png", colour[..., ::-1]), tmp_path / "results"
    assert main(["batch", str(page), "-o", str(results), "--render", "original", "--jobs=1"]) == 0
    np.testing.assert_array_equal(read_image(results / "a.png.png"), colour)
    result = kv.segment(colour[..., 0], filters=["invert"], render="original")
    np.testing.assert_array_equal(result.render(), colour[..., 0])
