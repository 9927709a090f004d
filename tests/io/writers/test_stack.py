"""A clip as one TIFF stack, with ImageJ's frame interval and scale."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import tifffile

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
