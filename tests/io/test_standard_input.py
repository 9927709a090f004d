"""A stream on standard input, through a real pipe."""

import io
import os
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import tifffile

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.io import standard_input
from kohler_video.io.opening import open_for_playback
from tests.io import scene
from tests.io.clips import FAST_START, overwrite, packet_span, read_all, write_clip

Y4M = {"codec": "wrapped_avframe"}


@pytest.fixture
def piped(monkeypatch):
    @contextmanager
    def pipe(data, stays_open=False):
        reading, writing = os.pipe()
        done = threading.Event()

        def write():
            with suppress(BrokenPipeError), os.fdopen(writing, "wb") as file:
                file.write(data)
                file.flush()
                done.wait(None if stays_open else 0)

        writer = threading.Thread(target=write)
        writer.start()
        with os.fdopen(reading) as stdin:
            monkeypatch.setattr("sys.stdin", stdin)
            try:
                yield
            finally:
                done.set()
                stdin.buffer.read()
                writer.join()
                # Or a late reader would take the data of the next pipe with this descriptor.
                for reader in threading.enumerate():
                    if reader.name == "pipe":
                        reader.join(5)

    return pipe


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.y4m", Y4M),
        (
            "a.y4m",
            {**Y4M, "pix_fmt": "gray16le", "draw": scene.grey_16_bit, "muxing": {"strict": "-1"}},
        ),
        ("a.mkv", {"times": [n * n / 100 for n in range(20)]}),
        ("a.ts", {"codec": "libx265"}),
        ("a.mp4", {"muxing": FAST_START}),
        ("a.mjpeg", {"codec": "mjpeg", "pix_fmt": "yuvj420p"}),
    ],
)
def test_a_pipe_gives_what_the_file_does(tmp_path, piped, name, options):
    path = write_clip(tmp_path / name, **options)
    expected, file = read_all(path)
    with piped(path.read_bytes()):
        frames, source = read_all("-")
    assert [(f.index, f.time) for f in frames] == [(f.index, f.time) for f in expected]
    assert np.array_equal([f.grey for f in frames], [f.grey for f in expected])
    assert (source.notes, source.damage, file.damage, source.live) == (file.notes, [], [], False)


@pytest.mark.parametrize(("name", "options"), [("a.y4m", Y4M), ("a.mkv", {}), ("a.ts", {})])
def test_a_stream_that_is_cut_off_says_so(tmp_path, piped, name, options):
    path = write_clip(tmp_path / name, **options)
    path.write_bytes(path.read_bytes()[:-501])
    with piped(path.read_bytes()):
        frames, source = read_all("-")
    assert len(frames) > 8 and any("cut off" in line for line in source.damage)
    assert source.damage == read_all(path)[1].damage


def test_a_damaged_frame_leaves_a_gap(tmp_path, piped):
    path = write_clip(tmp_path / "a.mkv", codec="mjpeg", pix_fmt="yuvj420p")
    start, end = packet_span(path, 7)
    overwrite(path, start, bytes(end - start))
    with piped(path.read_bytes()):
        frames, source = read_all("-")
    assert scene.numbers(frames) == [f.index for f in frames] == [*range(7), *range(8, 20)]
    assert source.damage == ["frame 7 is damaged and was skipped"]


def test_the_commands_take_a_part_at_a_rate(tmp_path, piped, capsys):
    path = write_clip(tmp_path / "a.y4m", **Y4M)
    for words in (
        ["segment", "--rate", "10", "--start", "0.5", "--duration", "0.3"],
        ["curve", "--frame", "7"],
    ):
        assert main([*words, str(path)]) == 0
        expected = capsys.readouterr().out
        with piped(path.read_bytes(), stays_open=True):
            assert main([*words, "-"]) == 0
        assert capsys.readouterr().out == expected


@pytest.mark.parametrize("setting", [{"background": "clip"}, {"whole_clip": True}])
def test_what_needs_two_passes_is_refused_before_any_frame_is_lost(tmp_path, piped, setting):
    with piped(write_clip(tmp_path / "a.ts").read_bytes()), kv.open_source("-") as source:
        with pytest.raises(kv.SettingsError, match="two passes"):
            kv.segment_source(source, **setting)
        assert next(source).index == 0
        with pytest.raises(kv.SourceError, match="cannot go back"):
            source.seek(0)
        assert scene.numbers(source) == list(range(1, 20))


def test_what_a_pipe_cannot_give_is_refused(tmp_path, piped):
    tifffile.imwrite(stack := io.BytesIO(), [scene.grey(0), scene.grey(1)])
    for cause, data in {
        "it is empty": b"",
        "not a video": b"some words\n" * 100,
        "index at the end": write_clip(tmp_path / "a.mp4").read_bytes(),
        "TIFF cannot be read from a pipe": stack.getvalue(),
        "a playlist": f"ffconcat version 1.0\nfile {tmp_path}/a.mp4\n".encode(),
    }.items():
        with piped(data), pytest.raises(kv.SourceError, match=f"standard input: .*{cause}"):
            kv.open_source("-")


def test_an_interrupt_ends_the_wait_for_a_silent_writer(tmp_path, piped):
    data = write_clip(tmp_path / "a.y4m", **Y4M).read_bytes()[:-100]
    with piped(data, stays_open=True), kv.open_source("-") as source:
        assert [next(source).index for _ in range(19)] == list(range(19))
        threading.Timer(0.05, source.interrupt).start()
        assert (list(source), source.damage) == ([], [])


def test_the_viewer_goes_on_after_a_pause(tmp_path, piped):
    numbers = []
    with piped(write_clip(tmp_path / "a.y4m", **Y4M).read_bytes()):
        try:
            with open_for_playback("-", rate=1000) as source:
                numbers += scene.numbers([next(source), next(source)])
            numbers += scene.numbers(read_all("-", open_for_playback, rate=1000)[0])
        finally:
            standard_input._read_ahead.cache_clear()
    assert source.live and numbers == list(range(20))
