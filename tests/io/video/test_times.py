"""A video's true times: its own, or by the rate that is asked for."""

import shlex
import struct
from fractions import Fraction

import numpy as np
import pytest

from kohler_video._errors import SettingsError, SourceError
from kohler_video.io.opening import open_source
from kohler_video.io.rates import parse_rate, rate_text
from kohler_video.io.source import is_retimed, seek_to_time
from tests.io import scene
from tests.io.clips import assert_seeks_match, read_all, remux, write_clip
from tests.io.decoders import decoder  # noqa: F401


def times(path, **options):
    frames, source = read_all(path, **options)
    assert (scene.numbers(frames), source.damage) == (list(range(len(frames))), [])
    with open_source(path, **options) as again:
        for frame in (frames[-1], frames[1], frames[len(frames) // 2]):
            seek_to_time(again, round(frame.time, 6))
            found = next(again)
            assert (scene.number_of(found.grey), found.time) == (frame.index, frame.time)
    return [frame.time for frame in frames], source.notes


def evenly(count, rate):
    return pytest.approx(np.arange(count) / rate, abs=1e-9)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        (90, "90"),
        (29.97, "29.97"),
        (1 / 3600, "1/3600"),
        (np.float32(12.5), "12.5"),
        (Fraction(30000, 1001), "30000/1001"),
        (" 1/2.5", "0.4"),
        ("1e5", "100000"),
        ("Recorded", "recorded"),
    ],
)
def test_a_rate_has_one_spelling(given, text):
    assert rate_text(given) == text and parse_rate(text) == parse_rate(given)


@pytest.mark.parametrize("rate", [0, -1, "1/0", "nan", "1e999", "1e-99", "", "25fps", True, [25]])
def test_what_is_no_rate_is_refused(rate):
    with pytest.raises(SettingsError, match="a rate is a positive number"):
        parse_rate(rate)


@pytest.mark.parametrize("name", ["a.mp4", "a.ts", "a.h264"])
def test_a_given_rate_replaces_the_times(tmp_path, name, decoder):  # noqa: F811
    path = write_clip(tmp_path / name, range(30))
    assert times(path, rate="30000/1001") == (evenly(30, 30000 / 1001), [])
    with open_source(path, rate=0.1) as source:
        assert is_retimed(source) and source.rate == 0.1
        assert "a frame every 10 s" in source.description


def test_only_a_stream_that_holds_no_rate_gets_a_note(tmp_path):
    assert times(write_clip(tmp_path / "a.h264", rate=30)) == (evenly(20, 30), [])
    path = write_clip(tmp_path / "a.mjpeg", codec="mjpeg", pix_fmt="yuvj420p", rate=30)
    found, (note,) = times(path)
    assert found == evenly(20, 25) and "--rate" in note
    assert times(path, rate=30) == (evenly(20, 30), [])
    with pytest.raises(SettingsError, match="does not say how fast it was taken"):
        open_source(path, rate="recorded")


def write_tagged(path, taken, **options):
    def tag(stream):
        stream.container.metadata["com.android.capture.fps"] = taken

    muxing = {"movflags": "use_metadata_tags"} if path.suffix == ".mp4" else {}
    return write_clip(path, rate=30, prepare=tag, muxing=muxing, **options)


@pytest.mark.parametrize(("name", "taken"), [("a.mp4", 240), ("a.mkv", 120), ("a.mp4", 0.5)])
def test_slow_motion_and_time_lapse_are_noted_and_can_be_undone(tmp_path, name, taken):
    path = write_tagged(tmp_path / name, f"{taken:f}")
    found, (note,) = times(path)
    assert found[-1] == pytest.approx(19 / 30, abs=1e-3) and "--rate recorded" in note
    assert times(path, rate="recorded") == (evenly(20, taken), [])


def test_slow_motion_keeps_the_gap_of_a_dropped_frame(tmp_path):
    slots = np.array([*range(10), *range(12, 22)])
    path = write_tagged(tmp_path / "a.mkv", "240", times=list(slots / 30))
    assert times(path, rate="recorded")[0] == pytest.approx(slots / 240)


def test_a_tag_that_agrees_with_the_times_changes_nothing(tmp_path):
    path = write_tagged(tmp_path / "a.mp4", "30.000000")
    assert times(path) == times(path, rate="recorded") == (evenly(20, 30), [])


@pytest.mark.parametrize(("codec", "rate"), [("libx264", 2000), ("ffv1", 1250), ("ffv1", 9000)])
def test_more_frames_than_matroska_has_ticks(tmp_path, codec, rate, decoder):  # noqa: F811
    path = write_clip(tmp_path / "a.mkv", range(60), codec=codec, rate=rate)
    assert times(path) == (pytest.approx(np.arange(60) / rate, abs=2e-4), [])
    assert_seeks_match(path, read_all(path)[0][:26])


def test_a_pause_among_frames_that_share_ticks_is_kept(tmp_path):
    slots = [*range(40), *range(400, 420)]
    clip = write_clip(tmp_path / "a.nut", range(60), codec="ffv1", rate=2000, slots=slots)
    found, _ = times(remux(tmp_path / "a.mkv", clip))
    assert found == pytest.approx(np.divide(slots, 2000), abs=1e-3) and min(np.diff(found)) > 0


def write_cine(path, seconds):
    """Grey frames of a sensor that ran at 90,000 fps, with a table of times if any are given."""
    count, setup = 8, bytearray(8192)
    struct.pack_into("<2sH", setup, 140, b"ST", len(setup))
    struct.pack_into("<I4xI", setup, 760, 1, 90_000)  # stored top row first; the rate
    ticks = [round((10**9 + Fraction(time)) * 2**32) for time in seconds]
    blocks = struct.pack("<IHH8x", 16, 1003, 0)
    if ticks:
        blocks += struct.pack(f"<IHH{count}Q", 8 + 8 * count, 1002, 0, *ticks)
    size, table = scene.WIDTH * scene.HEIGHT, 84 + len(setup) + len(blocks)
    head = struct.pack("<2s3H12x4I8x", b"CI", 44, 0, 1, count, 44, 84, table)
    head += struct.pack("<3I2H24x", 40, scene.WIDTH, scene.HEIGHT, 1, 8)
    places = struct.pack(f"<{count}Q", *(table + 8 * count + n * (8 + size) for n in range(count)))
    frames = (struct.pack("<2I", 8, size) + scene.grey(n).tobytes() for n in range(count))
    path.write_bytes(head + setup + blocks + places + b"".join(frames))
    return path


def test_a_cine_follows_its_table_of_times(tmp_path, monkeypatch):
    true = np.array([0, 10, 20, 30, 31, 32, 33, 9000]) / 90_000
    path = write_cine(tmp_path / "a.cine", true + 0.95)
    assert times(path) == times(path, rate="recorded") == (pytest.approx(true, abs=1e-9), [])
    with path.open() as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        assert "--rate" in read_all("-")[1].notes[0]
    assert times(write_cine(path, []))[0] == evenly(8, 90_000)


@pytest.mark.parametrize(
    ("shift", "resumes", "word"), [(60.4, 60.4, "pause of 60.0 s"), (0, 0.4, "goes back")]
)
def test_a_jump_of_a_transport_stream_s_clock(tmp_path, shift, resumes, word):
    parts = [write_clip(tmp_path / f"{n}.mp4", range(n, n + 10)) for n in (0, 10)]
    first = remux(tmp_path / "a.ts", parts[0], shift_s=1)
    second = remux(tmp_path / "b.ts", parts[1], shift_s=1 + shift)
    first.write_bytes(first.read_bytes() + second.read_bytes())
    found, (note,) = times(first)
    assert found[9:11] == pytest.approx([0.36, resumes]) and word in note


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_of_chapters_needs_no_header(tmp_path, encoding):
    folder = tmp_path / "take #1"
    folder.mkdir()
    write_clip(folder / "Bob's é 1.mp4", rate=30)
    second = write_clip(folder / "2.mp4", range(20, 40), rate=30)
    lines = f"# a walk\r\nfile './Bob'\\''s é 1.mp4'\r\n\r\nfile '{second}'\r\n"
    (folder / "list.txt").write_bytes(lines.encode(encoding))
    assert times(folder / "list.txt") == (pytest.approx(np.arange(40) / 30, abs=1e-3), [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"muxing": {"video_track_timescale": "90000"}}, "a.mp4 has .*1/12800.*b.mp4 .*1/90000"),
        ({"codec": "mpeg4"}, "a.mp4 has h264.*b.mp4 has mpeg4"),
    ],
)
def test_chapters_that_differ_are_refused_by_name(tmp_path, options, words):
    write_clip(tmp_path / "a.mp4", range(3))
    write_clip(tmp_path / "b.mp4", range(3), **options)
    (tmp_path / "list.txt").write_text("file a.mp4\nfile b.mp4\n")
    with pytest.raises(SourceError, match=words):
        open_source(tmp_path / "list.txt")


@pytest.mark.parametrize("line", ["file '../a.mp4", "option safe 0"])
def test_a_line_that_was_not_checked_never_reaches_ffmpeg(tmp_path, line):
    write_clip(tmp_path / "a.mp4", range(3))
    (tmp_path / "list.txt").write_text(f"file a.mp4\n{line}\n")
    with pytest.raises(SourceError, match="cannot be followed"):
        open_source(tmp_path / "list.txt")


def test_interlaced_video_is_noted_with_a_command(tmp_path):
    path = write_clip(tmp_path / "it's a.ts", options={"x264-params": "tff=1"})
    (note,) = read_all(path)[1].notes
    assert "interlaced" in note
    assert shlex.split(note.partition(": ")[2])[:3] == ["ffmpeg", "-i", str(path)]


@pytest.mark.parametrize("pause", [0, 9])
@pytest.mark.parametrize(("taken", "noted"), [(30, False), (120, True)])
def test_a_late_frame_does_not_change_the_playing_rate(tmp_path, taken, noted, pause):
    def tag(stream):
        stream.container.metadata["com.android.capture.fps"] = f"{taken:f}"

    slots = np.arange(60) * 4 + (np.arange(60) >= 13) + 120 * pause * (np.arange(60) >= 50)
    options = {"prepare": tag, "muxing": {"movflags": "use_metadata_tags"}}
    path = write_clip(tmp_path / "a.mp4", range(60), rate=120, slots=slots.tolist(), **options)
    found, notes = times(path)
    assert found == pytest.approx(slots / 120) and read_all(path)[1].rate == 30
    assert ["--rate recorded" in note for note in notes] == [True] * noted
    assert times(path, rate="recorded") == (pytest.approx(slots / 4 / taken), [])


@pytest.mark.parametrize("rate", [300_000, 10**6, 10**7, 10**9])
def test_a_seek_by_time_is_exact_at_any_rate(tmp_path, rate):
    with open_source(write_clip(tmp_path / "a.mp4"), rate=rate) as source:
        for periods, expected in (5, 5), (7.4, 8), (3, 3):
            seek_to_time(source, periods / rate)
            assert next(source).index == expected
