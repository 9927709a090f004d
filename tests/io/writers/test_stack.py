"""A clip as one TIFF stack, with ImageJ's frame interval and scale."""

import re
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import kohler_video as kv
from kohler_video._frame import Frame, Length, Origin, origin_of
from kohler_video.cli.main import main
from kohler_video.io.writers.destinations import open_writer
from tests.pipeline.scripted import ScriptedSource, halves, numbered


def write(path, images, times=None, rate=25.0, aspect=1, **options):
    source = ScriptedSource([], rate=rate)
    source.pixel_aspect = Fraction(aspect)
    writer = open_writer(str(path), source, overwrite=False, threads=None, **options)
    for n, image in enumerate(images):
        origin = Origin(pixel_aspect=source.pixel_aspect)
        writer.write(image, Frame(n, times[n] if times else n / rate, image, _origin=origin))
    writer.finish(complete=True)
    writer.commit()
    return writer.notes


def read(path):
    with tifffile.TiffFile(path) as file:
        series = file.series[0]
        return series.asarray(), series.axes, file.imagej_metadata, file.pages[0].resolution


def test_a_calibrated_stack_keeps_its_interval_and_its_scale(tmp_path):
    given, result = tmp_path / "in.tif", tmp_path / "out.tif"
    metadata = {"axes": "TYX", "unit": "um", "finterval": 30}
    tifffile.imwrite(
        given, np.array(numbered(5)), imagej=True, resolution=(4, 2), metadata=metadata
    )
    assert main(["segment", str(given), "-o", str(result)]) == 0
    images, axes, fields, resolution = read(result)
    np.testing.assert_array_equal(images, numbered(5), strict=True)
    assert (axes, fields["finterval"], fields["unit"], resolution) == ("TYX", 30, "um", (4, 2))
    with kv.open_source(result) as source:
        *_, last = source
        assert (last.time, origin_of(last).pixel_height) == (120, Length(0.5, "um"))


@pytest.mark.parametrize("width", [3, 7])
@pytest.mark.parametrize(
    ("dtype", "channels", "axes"),
    [("u1", (), "TYX"), ("u2", (), "TYX"), ("u1", (3,), "TYXS"), ("u2", (3,), "TCYX")],
)
def test_every_depth_and_colour_is_exact(dtype, channels, axes, width, tmp_path):
    shape = 4, 5, width, *channels
    images = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype)
    notes = write(tmp_path / "a.tif", images)
    expected = np.moveaxis(images, 3, 1) if "C" in axes else images
    np.testing.assert_array_equal(read(tmp_path / "a.tif")[0], expected, strict=True)
    assert (read(tmp_path / "a.tif")[1], len(notes)) == (axes, "C" in axes)


@pytest.mark.parametrize(
    ("times", "rate", "interval", "is_noted"),
    [
        ([0, 0.033, 0.067, 0.1, 0.133], 30, 1 / 30, False),  # as Matroska rounds them
        ([5, 5.5, 6, 6.5], 25, 0.5, False),
        ([0, 0.5, 1, 61, 61.5], 2, 0.5, True),
    ],
)
def test_uneven_times_are_noted(times, rate, interval, is_noted, tmp_path):
    notes = write(tmp_path / "a.tif", numbered(len(times)), times, rate)
    assert read(tmp_path / "a.tif")[2]["finterval"] == interval
    assert ["uneven" in note and "59.5 s" in note for note in notes] == [True] * is_noted


@pytest.mark.parametrize(("name", "count"), [("a.tif", 3), ("a.tif", 1), ("a.png", 1), ("a", 2)])
def test_a_given_scale_is_stored(name, count, tmp_path):
    write(tmp_path / name, numbered(count), aspect=2, pixel_height=Length(0.05, "mm"))
    with kv.open_source(tmp_path / name) as source:
        frame = next(source)
        assert source.resolution == pytest.approx((254, 508))
        assert origin_of(frame).pixel_height == Length(0.05, "mm")


def test_later_frames_take_the_first_ones_size_and_depth(tmp_path):
    notes = write(tmp_path / "a.tif", [halves(10, 200), halves(5140, 25700, (50, 70), np.uint16)])
    np.testing.assert_array_equal(read(tmp_path / "a.tif")[0][1], halves(20, 100))
    assert [note.split(":")[0] for note in notes] == ["the size changes", "the depth changes"]


def test_memory_does_not_grow_with_the_clip(tmp_path):
    tracemalloc.start()
    try:
        write(tmp_path / "a.tif", (halves(0, 9, (256, 256)) for _ in range(200)))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "a.tif").stat().st_size / 5


@pytest.mark.skipif(sys.platform == "win32", reason="Windows would write the 4 GB hole to the disk")
def test_a_stack_over_4_gb_keeps_its_frames_and_its_longest_description(tmp_path):
    images = np.random.default_rng(0).integers(0, 65535, (120, 5, 7, 3), "u2")
    source, path, scale = ScriptedSource([], rate=60), tmp_path / "a.tif", Length(0.3, "mm")
    writer = open_writer(str(path), source, overwrite=False, threads=None, pixel_height=scale)
    for n, image in enumerate(images):
        writer.write(image, Frame(n, n / 60, image))
    file = writer._stack.filehandle
    file.seek(2**32)  # the hole stands for larger frames
    file.write(b"\0")
    writer.finish(complete=True)
    writer.commit()
    assert "over 4 GB" in writer.notes[-1]
    with kv.open_source(path, channel=2) as again:
        frames = list(again)
    np.testing.assert_array_equal([frame.grey for frame in frames], images[..., 2])
    assert (frames[60].time, origin_of(frames[60]).pixel_height, again.damage) == (1, scale, [])
    path.unlink()


def scale_of(path):
    with kv.open_source(path) as source:
        frame = next(source)
    return origin_of(frame).pixel_height, origin_of(frame).pixel_aspect, frame.grey.shape


@pytest.mark.parametrize("aspect", [1, Fraction(2, 3)])
@pytest.mark.parametrize(
    "scale",
    # PNG rounds the first two, the next two are a screen's, and PNG cannot hold the last two.
    [(0.3, "mm"), (0.7312, "um"), (0.35, "mm"), (0.0265, "cm"), (0.2, "nm"), (1.5, "m")],
)
def test_a_scale_reads_back_exactly_from_every_format_and_its_copies(scale, aspect, tmp_path):
    expected = Length(*scale), aspect, numbered(1)[0].shape
    for name, count in ("a.png", 1), ("a.tif", 1), ("stack.tif", 2), ("folder", 2):
        write(tmp_path / name, numbered(count), aspect=aspect, pixel_height=Length(*scale))
        assert scale_of(tmp_path / name) == expected
    for given, copy in ("a.png", "b.tif"), ("b.tif", "b.png"), ("folder", "c.tif"):
        assert main(["segment", str(tmp_path / given), "-o", str(tmp_path / copy)]) == 0
        assert scale_of(tmp_path / copy) == expected


def test_a_stack_in_inches_keeps_its_scale(tmp_path):
    given, result = tmp_path / "in.tif", tmp_path / "out.tif"
    metadata = {"axes": "TYX", "unit": "inch"}
    images = np.array(numbered(2))
    tifffile.imwrite(given, images, imagej=True, resolution=(200, 200), metadata=metadata)
    assert main(["segment", str(given), "-o", str(result)]) == 0
    assert scale_of(given)[0] == scale_of(result)[0] == Length(0.127, "mm")


@pytest.mark.parametrize("size", ["0.3 x 0.3 mm", "0 x 0 mm", "nan x nan mm", "a x b mm"])
def test_a_description_that_is_stale_or_rubbish_yields_to_the_resolution(size, tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Description", f"pixel size: {size}")
    Image.fromarray(halves(0, 9)).save(tmp_path / "a.png", dpi=(254, 254), pnginfo=text)
    assert scale_of(tmp_path / "a.png")[0] == Length(0.1, "mm")


@pytest.mark.parametrize(
    ("rate", "start", "frame"),
    [("30", "0", 0), ("15", "0.1", 2), ("1/3600", "1", 1), ("1e7", "2e-7", 2)],
)
def test_the_flags_that_a_png_advises_give_one_frame(rate, start, frame, tmp_path, capsys):
    np.save(tmp_path / "a.npy", numbered(5))
    command = ["segment", str(tmp_path / "a.npy"), "--rate", rate, "-o", str(tmp_path / "a.png")]
    assert main([*command, "--start", start]) == 1
    advised = re.search(r"; ([^;]*--duration \S+) gives one frame", capsys.readouterr().err)[1]
    assert main([*command, "--render", "original", *advised.split()]) == 0
    with kv.open_source(tmp_path / "a.png") as source:
        np.testing.assert_array_equal(next(source).grey, numbered(5)[frame])
