"""What is written reads back as it should, in every format."""

from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

import kohler_video as kv
from kohler_video._errors import OutputError
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.settings.choices import RENDERINGS
from kohler_video.settings.value import Settings
from tests.pipeline.scripted import (
    ScriptedSource,
    halves,
    names_in,
    numbered,
    read_image,
    read_table,
    read_video,
)

_FORMS = {(2, 1): "gray", (2, 2): "gray16le", (3, 1): "rgb24"}


def noise(count, shape=(37, 51), dtype=np.uint8):
    random = np.random.default_rng(5)
    return list(random.integers(0, np.iinfo(dtype).max, (count, *shape), dtype, endpoint=True))


def read_back(path, like):
    if path.is_dir():
        return [read_image(frame) for frame in sorted(path.iterdir())]
    if path.suffix == ".mkv":
        return read_video(path, _FORMS[like.ndim, like.itemsize])[1]
    return [read_image(path)]


@pytest.mark.parametrize("name", ["a.mkv", "frames", "a.png", "a.TIF"])
@pytest.mark.parametrize("render", RENDERINGS)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_lossless_formats_give_the_librarys_rendering_exactly(name, render, dtype, tmp_path):
    images = noise(3 if name in ("a.mkv", "frames") else 1, dtype=dtype)
    settings = Settings(classes=4, render=render, objects="dark")
    summary = export(ScriptedSource(images), settings, Destinations(output=tmp_path / name))
    expected = [kv.segment(p, classes=4).render(render, objects="dark") for p in images]
    written = read_back(tmp_path / name, expected[0])
    np.testing.assert_array_equal(written, expected, strict=True)
    assert summary.notes == ()


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (2, 2), (15, 17), (16, 16), (17, 900)])
def test_any_size_can_be_written(shape, tmp_path):
    images = noise(2, shape)
    export(ScriptedSource(images), Settings(), Destinations(output=tmp_path / "a.mkv"))
    export(ScriptedSource(images), Settings(), Destinations(output=tmp_path / "a.mp4"))
    expected = [kv.segment(image).image for image in images]
    np.testing.assert_array_equal(read_video(tmp_path / "a.mkv")[1], expected)
    padded = tuple(side + side % 2 for side in shape)
    assert [image.shape for image in read_video(tmp_path / "a.mp4")[1]] == [padded] * 2


@pytest.mark.parametrize("render", ["means", "mask", "colours", "overlay"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_mp4_is_ordinary_h264_with_the_right_greys_and_colours(render, dtype, tmp_path):
    scale = np.iinfo(dtype).max // 255
    path, shape = tmp_path / "a.mp4", (32, 64)
    source = ScriptedSource([halves(20 * scale, 240 * scale, shape, dtype)] * 3)
    summary = export(source, Settings(render=render), Destinations(output=path))
    with av.open(path) as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt) == ("h264", "yuv420p")
    expected = kv.segment(halves(20, 240, shape)).render(render)
    written = read_video(path, "rgb24")[1][-1].astype(int)
    assert np.abs(written - np.atleast_3d(expected))[:, [8, 56]].max() <= 5
    assert bool(summary.notes) == (render == "means" and dtype == np.uint16)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


def test_a_picture_too_wide_for_h264_is_refused_by_name(tmp_path):
    with pytest.raises(OutputError, match="at most 16384 pixels"):
        export(
            ScriptedSource(numbered(1, (2, 16386))),
            Settings(),
            Destinations(output=tmp_path / "a.mp4"),
        )
    assert names_in(tmp_path) == []


def test_what_mp4_cannot_keep_is_noted(tmp_path):
    source = ScriptedSource(noise(2, (65, 97)))
    notes = export(source, Settings(render="labels"), Destinations(output=tmp_path / "a.mp4")).notes
    assert ["lossy" in note for note in notes] == [True, False]
    assert "97x65 was padded to 98x66" in notes[1]


@pytest.mark.parametrize(("name", "tolerance"), [("a.mp4", 1e-5), ("a.mkv", 6e-4)])
def test_uneven_timestamps_are_kept(name, tolerance, tmp_path):
    steps = np.random.default_rng(1).choice([1001 / 30000, 0.16, 0.004, 7.0], 40)
    times = [0.0, *np.cumsum(steps).tolist()]
    export(
        ScriptedSource(numbered(41), times=times), Settings(), Destinations(output=tmp_path / name)
    )
    assert read_video(tmp_path / name)[0] == pytest.approx(times, abs=tolerance)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_the_last_frame_lasts_as_long_as_the_others(name, tmp_path):
    export(ScriptedSource(numbered(10), rate=5.0), Settings(), Destinations(output=tmp_path / name))
    with av.open(tmp_path / name) as container:
        assert container.duration == 2 * av.time_base
        assert container.streams.video[0].average_rate == 5


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_frames_that_share_a_timestamp_are_all_kept(name, tmp_path):
    source = ScriptedSource(numbered(4), times=[0.0, 0.04, 0.04, 0.08])
    export(source, Settings(), Destinations(output=tmp_path / name))
    assert len(read_video(tmp_path / name)[1]) == 4


@pytest.mark.parametrize("aspect", [Fraction(2), Fraction(2, 3)])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.png"])
def test_non_square_pixels_are_exported_in_proportion(name, aspect, tmp_path):
    source = ScriptedSource(numbered(1))
    source.pixel_aspect = aspect
    export(source, Settings(), Destinations(output=tmp_path / name))
    with av.open(tmp_path / name) as container:
        stream = container.streams.video[0]
        width, height = stream.codec_context.width, stream.codec_context.height
        shown = width / height * float(stream.sample_aspect_ratio or 1)
        assert shown == pytest.approx(48 / 32 * aspect)
        assert width >= 48 and height >= 32


def test_a_video_keeps_its_first_size_and_depth_and_a_folder_each_frames(tmp_path):
    images = [halves(10, 200), halves(20 * 257, 100 * 257, (50, 70), np.uint16)]
    summary = export(ScriptedSource(images), Settings(), Destinations(output=tmp_path / "a.mkv"))
    np.testing.assert_array_equal(read_video(tmp_path / "a.mkv")[1][1], halves(20, 100))
    assert [note.split(":")[0] for note in summary.notes] == [
        "the size changes",
        "the depth changes",
    ]
    export(ScriptedSource(images), Settings(), Destinations(output=tmp_path / "frames"))
    last = read_image(tmp_path / "frames" / "frame_000001.png")
    np.testing.assert_array_equal(last, images[1], strict=True)


def test_a_shallow_frame_in_a_deep_video_keeps_its_brightness(tmp_path):
    images = [halves(10, 60000, dtype=np.uint16), halves(1, 255)]
    export(ScriptedSource(images), Settings(), Destinations(output=tmp_path / "a.mkv"))
    assert np.unique(read_video(tmp_path / "a.mkv", "gray16le")[1][1]).tolist() == [257, 65535]


def test_a_skipped_frame_leaves_a_gap_in_the_names(tmp_path):
    export(
        ScriptedSource([halves(0, 9), None, halves(0, 9)]),
        Settings(),
        Destinations(output=tmp_path),
    )
    assert names_in(tmp_path) == ["frame_000000.png", "frame_000002.png"]


def test_a_still_format_refuses_a_second_frame(tmp_path):
    with pytest.raises(OutputError, match="holds one image"):
        export(ScriptedSource(numbered(2)), Settings(), Destinations(output=tmp_path / "a.png"))
    assert names_in(tmp_path) == []


def test_the_csv_has_a_fixed_header_and_empty_cells_for_what_is_missing(tmp_path):
    source = ScriptedSource([halves(100, 150), halves(7, 7)])
    export(source, Settings(classes=3), Destinations(csv=tmp_path / "a.csv"))
    assert (tmp_path / "a.csv").read_bytes() == (
        b"frame,time_s,threshold_1,threshold_2,contrast_1,contrast_2,mean_1,mean_2,mean_3\n"
        b"0,0.000000,125,,25.0,,100.0,150.0,\n"
        b"1,0.040000,,,,,7.0,,\n"
    )


def test_the_csvs_numbers_read_back_exactly(tmp_path):
    [image] = noise(1)
    export(ScriptedSource([image]), Settings(), Destinations(csv=tmp_path / "a.csv"))
    [row], result = read_table(tmp_path / "a.csv"), kv.segment(image)
    assert [float(row["mean_1"]), float(row["mean_2"])] == result.means.tolist()
    assert float(row["contrast_1"]) == result.contrasts[0]


@pytest.mark.parametrize("dpi", [(300, 300), (204, 98), None])
@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_still_keeps_its_pixels_and_their_size(name, dpi, tmp_path):
    Image.fromarray(halves(0, 9)).save(tmp_path / "in.png", dpi=dpi)
    with kv.open_source(tmp_path / "in.png") as source:
        assert export(source, Settings(), Destinations(output=tmp_path / name)).notes == ()
    with Image.open(tmp_path / name) as written:
        np.testing.assert_array_equal(written, halves(0, 9))
        assert written.info.get("dpi") == (dpi and pytest.approx(dpi, abs=0.02))


def test_each_picture_of_a_folder_keeps_its_own_resolution(tmp_path):
    (tmp_path / "in").mkdir()
    sizes = [None, (100, 100), None, (204, 98)]
    for number, dpi in enumerate(sizes):
        Image.fromarray(halves(0, 9)).save(tmp_path / "in" / f"{number}.png", dpi=dpi)
    with kv.open_source(tmp_path / "in") as source:
        export(source, Settings(), Destinations(output=tmp_path / "out"))
    for path, dpi in zip(sorted((tmp_path / "out").iterdir()), sizes, strict=True):
        with Image.open(path) as written:
            assert written.size == (48, 32)
            assert written.info.get("dpi") == (dpi and pytest.approx(dpi, abs=0.02))


def test_a_resolution_beyond_the_format_is_left_out_with_a_note(tmp_path):
    source = ScriptedSource(numbered(1))
    source.resolution, source.pixel_aspect = (1e9, 2e9), Fraction(2)
    notes = export(source, Settings(), Destinations(output=tmp_path / "a.png")).notes
    assert "resolution" in notes[0]
    assert read_image(tmp_path / "a.png").shape == (32, 96)


@pytest.mark.parametrize("interval", [30, 86_400, 7 * 86_400])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_time_lapse_keeps_its_times(name, interval, tmp_path):
    export(
        ScriptedSource(numbered(3), rate=1 / interval),
        Settings(),
        Destinations(output=tmp_path / name),
    )
    assert read_video(tmp_path / name)[0] == pytest.approx([0, interval, 2 * interval])
