"""Sound videos. Every test runs as for playback, with OpenCV allowed, and with PyAV alone."""

import os
import sys
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from av.stream import Disposition
from av.video.reformatter import Colorspace

from kohler_video.io.opening import open_source
from kohler_video.io.source import sampling, seek_to_time
from kohler_video.io.video.pixels import Converter
from tests.io import scene
from tests.io.clips import (
    B_FRAMES,
    INTRA,
    assert_seeks_match,
    read_all,
    remux,
    video_frame,
    write_clip,
)
from tests.io.decoders import decoder  # noqa: F401

pytestmark = pytest.mark.usefixtures("decoder")

OPEN_GOP = {"x264-params": f"{B_FRAMES}:open-gop=1"}
KINDS = {
    "h264.mp4": {},
    "h264.mkv": {},
    "h264.mov": {},
    "h264.flv": {},
    "h264.ts": {},
    "h264.avi": {},
    "raw.h264": {},
    "fragments.mp4": {"muxing": {"movflags": "frag_keyframe+empty_moov"}},
    "no_b_frames.mp4": {"options": {"x264-params": "keyint=12:bframes=0"}},
    "open_gop.mp4": {"options": OPEN_GOP},
    "open_gop.ts": {"options": OPEN_GOP},
    "open_gop.avi": {"options": OPEN_GOP},
    "open_gop.h264": {"options": OPEN_GOP},
    "intra_refresh.mp4": {"options": {"x264-params": "keyint=12:intra-refresh=1"}},
    "interlaced.ts": {"options": {"x264-params": f"{B_FRAMES}:tff=1"}},
    "long_audio.mkv": {"audio_s": 4},
    "hevc.mp4": {"codec": "libx265"},
    "av1.mp4": {"codec": "libsvtav1"},
    "vp8_live.webm": {"codec": "libvpx", "muxing": {"live": "1"}},
    "vp9.webm": {"codec": "libvpx-vp9"},
    "mpeg4.avi": {"codec": "mpeg4"},
    "mpeg2.mpg": {"codec": "mpeg2video"},
    "wmv2.wmv": {"codec": "wmv2"},
    "mjpeg.avi": {"codec": "mjpeg", "pix_fmt": "yuvj422p"},
    "raw.mjpeg": {"codec": "mjpeg", "pix_fmt": "yuvj420p"},
}


@pytest.mark.parametrize("name", KINDS)
def test_every_frame_comes_in_order_and_seeks_land_on_it(tmp_path, name):
    path = write_clip(tmp_path / name, range(40), **KINDS[name])
    frames, source = read_all(path)
    assert scene.numbers(frames) == [frame.index for frame in frames] == list(range(40))
    assert [frame.time for frame in frames] == pytest.approx(np.arange(40) / 25)
    assert (source.damage, source.frame_count, source.live) == ([], 40, False)
    assert_seeks_match(path, frames, [39, 13, 23, 24, 11, 0, 35])


@pytest.mark.parametrize("name", [name for name in KINDS if "264" in name or "open" in name])
def test_sampling_gives_the_same_frames_as_reading_them_all(tmp_path, name):
    path = write_clip(tmp_path / name, range(100), **KINDS[name])
    frames, _ = read_all(path)
    with open_source(path) as source, sampling(source):
        for index in (3, 9, 10, 22, 19, 31, 45, 47, 99, 5):
            source.seek(index)
            for frame, expected in zip(source, frames[index : index + 2], strict=False):
                assert (frame.index, frame.time) == (expected.index, expected.time)
                assert np.array_equal(frame.grey, expected.grey)
        assert not source.damage


@pytest.mark.parametrize(
    ("codec", "pix_fmt", "suffix"),
    [("libx264", layout, "mp4") for layout in ("yuv422p", "yuv444p", "yuvj420p", "yuv420p10le")]
    + [("rawvideo", layout, "avi") for layout in ("nv12", "yuyv422", "uyvy422", "bgr24", "bgra")]
    + [("rawvideo", layout, "nut") for layout in ("gbrp12le", "yuv420p10be", "rgb48be", "gbrp10le")]
    + [("libx264rgb", "rgb24", "mkv"), ("prores", "yuv422p10le", "mov")],
)
def test_pixel_formats_give_the_same_grey_levels_and_colours(tmp_path, codec, pix_fmt, suffix):
    path = write_clip(tmp_path / f"clip.{suffix}", range(3), codec=codec, pix_fmt=pix_fmt)
    frames, coloured = read_all(path)[0], read_all(path, colour=True)[0]
    is_16_bit = av.VideoFormat(pix_fmt).components[0].bits > 8
    assert scene.numbers(frames) == [0, 1, 2]
    assert (
        frames[0].grey.dtype == coloured[0].colour.dtype == (np.uint16 if is_16_bit else np.uint8)
    )
    assert frames[0].colour is None and frames[0].mask is None
    assert scene.row(frames[0].grey, 1) == pytest.approx(scene.INTENSITIES, abs=1.5)
    assert scene.row(coloured[0].colour, 2)[::2] == pytest.approx(np.array(scene.COLOURS), abs=4)
    assert np.array_equal(frames[2].grey, coloured[2].grey)


@pytest.mark.parametrize(
    ("codec", "pix_fmt", "draw"),
    [
        ("ffv1", "gray", scene.grey),
        ("ffv1", "gray16le", scene.grey_16_bit),
        ("png", "gray16be", scene.grey_16_bit),
        ("png", "pal8", scene.grey),
    ],
)
def test_lossless_grey_is_exact(tmp_path, codec, pix_fmt, draw):
    path = write_clip(tmp_path / "clip.nut", range(3), codec=codec, pix_fmt=pix_fmt, draw=draw)
    frames, _ = read_all(path, colour=True)
    assert len(frames) == 3
    for frame in frames:
        assert np.array_equal(frame.grey, draw(frame.index))
        assert np.array_equal(frame.colour, np.dstack([frame.grey] * 3))


@pytest.mark.parametrize("full_range", [None, False, True])
@pytest.mark.parametrize("matrix", [None, Colorspace.ITU601, Colorspace.ITU709])
def test_range_and_matrix_tags_are_followed(tmp_path, full_range, matrix):
    path = write_clip(tmp_path / "clip.mp4", [0], full_range=full_range, matrix=matrix)
    assert scene.row(read_all(path)[0][0].grey, 1) == pytest.approx(scene.INTENSITIES, abs=1)
    colour = read_all(path, colour=True)[0][0].colour
    assert scene.row(colour, 2)[::2] == pytest.approx(np.array(scene.COLOURS), abs=3)


@pytest.mark.parametrize("pix_fmt", ["p010le", "y210le", "nv21", "gray12le", "ya8", "vuya"])
def test_layouts_that_few_containers_hold(pix_fmt):
    planes = Converter().planes(video_frame(scene.image(0), pix_fmt, True, None), True)
    assert scene.row(planes.grey, 1) == pytest.approx(scene.INTENSITIES, abs=1.5)
    assert scene.row(planes.colour, 1)[:, 1] == pytest.approx(scene.INTENSITIES, abs=1.5)


def test_hdr_keeps_its_code_values(tmp_path):
    def tag_hlg(stream):
        context = stream.codec_context
        context.color_primaries, context.color_trc, context.colorspace = 9, 18, 9

    path = write_clip(tmp_path / "a.mp4", codec="libx265", pix_fmt="yuv420p10le", prepare=tag_hlg)
    frame = read_all(path, colour=True)[0][3]
    assert frame.grey.dtype == np.uint16
    assert scene.row(frame.grey, 1) == pytest.approx(scene.INTENSITIES, abs=1.5)
    assert scene.row(frame.colour, 1)[:, 1] == pytest.approx(scene.INTENSITIES, abs=2)


def test_transparent_pixels_are_masked(tmp_path):
    def draw(number):
        return np.dstack([scene.image(number), np.where(scene.grey(0) == 90, 0, 9).astype("u1")])

    for pix_fmt in ("bgra", "yuva420p"):
        path = write_clip(tmp_path / "clip.mkv", [0], codec="ffv1", pix_fmt=pix_fmt, draw=draw)
        assert np.array_equal(read_all(path)[0][0].mask, scene.grey(0) != 90)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_all_eight_orientations_come_out_upright(tmp_path, quarters, mirrored):
    def stored(number):
        image = scene.image(number)
        return np.rot90(image[:, ::-1] if mirrored else image, -quarters)

    def tag(stream):
        stream.set_display_rotation(90 * quarters, hflip=mirrored)

    path = write_clip(tmp_path / "clip.mp4", range(3), draw=stored, prepare=tag)
    frames, source = read_all(path)
    assert scene.numbers(frames) == [0, 1, 2]
    assert source.description.startswith("128x80")
    assert frames[0].grey.flags.c_contiguous
    assert scene.number_of(read_all(path, colour=True)[0][2].colour[..., 1]) == 2


@pytest.mark.parametrize(("degrees", "aspect"), [(0, Fraction(4, 3)), (90, Fraction(3, 4))])
def test_pixel_aspect_is_that_of_the_upright_image(tmp_path, degrees, aspect):
    def tag(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)
        stream.set_display_rotation(degrees)

    assert read_all(write_clip(tmp_path / "clip.mp4", [0], prepare=tag))[1].pixel_aspect == aspect


def test_odd_sizes_are_kept(tmp_path):
    path = write_clip(tmp_path / "a.mp4", pix_fmt="yuv444p", draw=lambda n: scene.image(n)[1:, 1:])
    frames, _ = read_all(path)
    assert {frame.grey.shape for frame in frames} == {(79, 127)}
    assert scene.numbers(frames) == list(range(20))


@pytest.mark.parametrize("name", ["clip.mp4", "clip.mkv"])
def test_variable_rate_follows_the_timestamps(tmp_path, name):
    times = np.cumsum([0] + [0.02] * 14 + [0.3] * 10 + [0.05] * 15).tolist()
    path = write_clip(tmp_path / name, range(40), times=times)
    frames, source = read_all(path)
    assert [frame.time for frame in frames] == pytest.approx(times)
    assert scene.numbers(frames) == list(range(40)) and not source.damage
    assert_seeks_match(path, frames)


@pytest.mark.parametrize("name", ["h264.mp4", "h264.avi", "interlaced.ts"])
def test_a_seek_by_time_gives_the_first_frame_at_or_after_it(tmp_path, name):
    uneven = np.cumsum([0] + [0.02] * 14 + [0.3] * 10 + [0.05] * 55).tolist()
    times = uneven if name == "h264.mp4" else None
    path = write_clip(tmp_path / name, range(80), times=times, **KINDS[name])
    frames, _ = read_all(path)
    with open_source(path) as source:
        for index in (20, 79, 0, 1, 50):
            for early in (0, 0.01):
                seek_to_time(source, round(frames[index].time - early, 6))
                frame = next(source)
                assert (frame.index, frame.time) == (index, frames[index].time)
                assert scene.number_of(frame.grey) == index
        seek_to_time(source, frames[-1].time + 0.01)
        assert next(source, None) is None


@pytest.mark.parametrize("count", [1, 2, 10])
@pytest.mark.parametrize("name", ["fragments.mp4", "raw.h264", "live.webm"])
def test_a_video_is_a_still_only_if_it_has_one_frame(tmp_path, name, count):
    options = {
        "fragments.mp4": {"muxing": {"movflags": "frag_keyframe"}, "options": INTRA},
        "live.webm": KINDS["vp8_live.webm"],
    }
    with open_source(write_clip(tmp_path / name, range(count), **options.get(name, {}))) as source:
        assert source.still == (count == 1)
        assert source.frame_count in ((count,) if name == "fragments.mp4" else (count, None))


def test_a_raw_stream_has_the_rate_of_its_own_header(tmp_path):
    frames, source = read_all(write_clip(tmp_path / "clip.h264", rate=30))
    assert (source.rate, frames[15].time) == (30, pytest.approx(0.5))


def test_an_edit_list_trims_frames(tmp_path):
    path = remux(tmp_path / "cut.mp4", write_clip(tmp_path / "a.mp4", range(40)), shift_s=-0.2)
    with open_source(path) as source:
        assert source.frame_count == 35
        frames = list(source)
    assert scene.numbers(frames) == list(range(5, 40))
    assert (frames[0].index, frames[0].time, source.damage) == (0, 0, [])
    assert_seeks_match(path, frames)


def test_a_late_start_is_time_zero(tmp_path):
    frames, source = read_all(remux(tmp_path / "b.mkv", write_clip(tmp_path / "a.mp4"), shift_s=3))
    assert (source.start_time, frames[0].time, frames[5].time) == (3, 0, 0.2)


@pytest.mark.parametrize("name", ["cut.mp4", "cut.mkv"])
@pytest.mark.parametrize("options", [{"options": OPEN_GOP}, {"codec": "libx265"}])
def test_a_cut_into_an_open_gop_is_not_damage(tmp_path, name, options):
    whole = write_clip(tmp_path / "whole.mp4", range(40), **options)
    frames, source = read_all(remux(tmp_path / name, whole, start=10))
    assert scene.numbers(frames) == list(range(12, 40))
    assert (frames[0].index, source.damage) == (0, [])


@pytest.mark.parametrize("codec", ["libx264", "libx265"])
def test_a_broadcast_joined_between_keyframes_starts_at_the_next(tmp_path, codec):
    path = write_clip(tmp_path / "clip.ts", range(40), codec=codec)
    with av.open(str(path)) as container:
        start = list(container.demux(video=0))[4].pos
    path.write_bytes(path.read_bytes()[start:])
    frames, source = read_all(path)
    assert (scene.numbers(frames), source.damage) == (list(range(12, 40)), [])


@pytest.mark.parametrize("default", [0, 1])
def test_the_default_of_two_tracks_is_read(tmp_path, default):
    def choose(*streams):
        streams[default].disposition = Disposition.default

    clips = [write_clip(tmp_path / f"{first}.mp4", range(first, first + 6)) for first in (0, 50)]
    frames, _ = read_all(remux(tmp_path / "both.mp4", *clips, prepare=choose))
    assert scene.numbers(frames) == list(range(50 * default, 50 * default + 6))


@pytest.mark.parametrize("container", ["ts", "mkv", "mp4"])
def test_joined_recordings_keep_their_sizes_on_one_clock(tmp_path, container):
    def larger(number):
        return cv2.resize(scene.image(number), (256, 160), interpolation=cv2.INTER_NEAREST)

    first = write_clip(tmp_path / "1.ts", range(50))
    second = write_clip(tmp_path / "2.ts", range(50, 80), draw=larger)
    if container != "ts":  # only a transport stream lets the clock start again
        second = remux(tmp_path / "later.ts", second, shift_s=2)
    path = tmp_path / "joined.ts"
    path.write_bytes(first.read_bytes() + second.read_bytes())
    if container != "ts":
        path = remux(tmp_path / f"joined.{container}", path)
    frames, source = read_all(path)
    assert (scene.numbers(frames), source.damage) == (list(range(80)), [])
    assert [frame.grey.shape[1] for frame in frames] == [128] * 50 + [256] * 30
    assert (np.diff([frame.time for frame in frames]) > 0.03).all()
    assert_seeks_match(path, frames)


@pytest.mark.parametrize(
    "name", ["vidéo 日本語.mp4", "50%d %03d.mp4", "http:a.mp4", "LOUD.MP4", "no_suffix", "-i.mp4"]
)
def test_any_file_name_is_only_a_name(tmp_path, monkeypatch, name):
    if ":" in name and sys.platform == "win32":
        pytest.skip("not a legal name on Windows")
    write_clip(tmp_path / "clip.mp4", range(3)).rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    with open_source(name) as source:
        monkeypatch.chdir(tmp_path.parent)
        assert scene.numbers(source) == [0, 1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere names are always Unicode")
def test_a_name_that_is_not_utf8_is_read(tmp_path):
    path = write_clip(tmp_path / "clip.mp4", range(3)).rename(tmp_path / os.fsdecode(b"\xe9.mp4"))
    assert scene.numbers(read_all(path)[0]) == [0, 1, 2]


def test_colour_can_be_switched_between_any_two_frames(tmp_path):
    path = write_clip(tmp_path / "clip.mp4", range(30))
    expected, _ = read_all(path)
    with open_source(path) as source:
        for index in range(30):
            source.set_colour(index % 15 > 12)
            frame = next(source)
            assert (frame.index, frame.colour is not None) == (index, index % 15 > 12)
            assert np.array_equal(frame.grey, expected[index].grey)


def test_looping_and_seeking_past_the_end(tmp_path):
    with open_source(write_clip(tmp_path / "clip.mp4")) as source:
        for start in (0, 0, 500, 20, 17, 0):
            source.seek(start)
            assert scene.numbers(source) == list(range(start, 20))
            assert next(source, None) is None
        assert source.frame_count == 20


def test_changing_a_frame_does_not_change_what_is_read_later(tmp_path):
    with open_source(write_clip(tmp_path / "a.mp4", pix_fmt="yuvj420p")) as source:
        for start in (0, 5, 5, 4):
            source.seek(start)
            for number in range(start, 20):
                grey = next(source).grey
                assert scene.number_of(grey) == number
                grey[:] = 0
