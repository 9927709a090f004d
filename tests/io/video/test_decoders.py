"""Which decoder does the work, that the two agree, and that neither does more than it must."""

import dataclasses
import os
import subprocess
import sys

import av
import cv2
import numpy as np
import pytest

from kohler_video.io.opening import open_for_playback, open_source
from kohler_video.io.video.opencv_decoder import OpenCvDecoder
from kohler_video.io.video.packets import PacketReader
from kohler_video.io.video.pixels import stretch
from kohler_video.io.video.probe import probe
from kohler_video.io.video.pyav_decoder import PyAvDecoder
from tests.io import scene
from tests.io.clips import INTRA, overwrite, packet_span, read_all, write_clip


def count_calls(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: calls.append(1) or original(*args))
    return calls


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("h264.mp4", {}),
        ("h264.mkv", {"audio_s": 2}),
        ("hevc.mov", {"codec": "libx265"}),
        ("full.mp4", {"full_range": True, "pix_fmt": "yuv444p"}),
        ("turned.mp4", {"prepare": lambda stream: stream.set_display_rotation(90, hflip=True)}),
    ],
)
def test_opencv_decodes_only_playback_and_pyav_agrees(tmp_path, monkeypatch, name, options):
    path = write_clip(tmp_path / name, range(60), **options)
    by_pyav = count_calls(monkeypatch, PyAvDecoder, "read")
    frames, _ = read_all(path, open_for_playback)
    assert len(frames) == 60 and not by_pyav
    by_opencv = count_calls(monkeypatch, OpenCvDecoder, "read")
    for ours, theirs in zip(frames, read_all(path)[0], strict=True):
        assert (ours.index, ours.time) == (theirs.index, theirs.time)
        assert np.array_equal(ours.grey, theirs.grey)
    assert by_pyav and not by_opencv


@pytest.mark.parametrize("wrong", ["gives up", "skips a frame", "gives garbage"])
def test_pyav_takes_over_wherever_opencv_goes_wrong(tmp_path, monkeypatch, wrong):
    class Faulty:
        def __init__(self, capture):
            self._capture, self._reads = capture, 0

        def __getattr__(self, name):
            return getattr(self._capture, name)

        def read(self):
            self._reads += 1
            if self._reads == 15 and wrong == "skips a frame":
                self._capture.read()
            if self._reads == 15 and wrong == "gives up":
                return False, None
            succeeded, luma = self._capture.read()
            return succeeded, 255 - luma if wrong == "gives garbage" else luma

    real_open = OpenCvDecoder._open
    monkeypatch.setattr(OpenCvDecoder, "_open", lambda self: Faulty(real_open(self)))
    frames, source = read_all(write_clip(tmp_path / "clip.mp4", range(30)), open_for_playback)
    assert (scene.numbers(frames), source.damage) == (list(range(30)), [])


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("limited", [False, True])
def test_stretching_follows_the_definition_and_merges_no_levels(bits, limited):
    levels = np.arange(2**bits, dtype=np.uint8 if bits == 8 else np.uint16)[None]
    black, white = (16 * 2 ** (bits - 8), 235 * 2 ** (bits - 8)) if limited else (0, 2**bits - 1)
    top = np.iinfo(levels.dtype).max
    exact = np.clip((levels.astype(float) - black) * top / (white - black), 0, top)
    stretched = stretch(levels, bits, limited)
    assert np.abs(stretched - exact).max() <= 0.51
    assert len(np.unique(stretched)) == white - black + 1


def test_the_first_frame_and_a_near_seek_do_not_read_the_whole_file(tmp_path, monkeypatch):
    path = write_clip(tmp_path / "clip.mp4", range(600))
    packets = count_calls(monkeypatch, PacketReader, "read")
    with open_source(path) as source:
        next(source)
        assert len(packets) < 60
        source.seek(50)
        next(source)
        assert len(packets) < 200


@pytest.mark.parametrize("name", ["clip.mp4", "clip.mkv", "clip.ts"])
def test_a_seek_decodes_from_a_keyframe_and_a_step_back_not_at_all(tmp_path, monkeypatch, name):
    path = write_clip(tmp_path / name, range(200))
    decoded = count_calls(monkeypatch, PyAvDecoder, "read")
    with open_source(path) as source:
        for index in range(190, 180, -1):
            source.seek(index)
            assert scene.number_of(next(source).grey) == index
    assert len(decoded) == 11


@pytest.mark.parametrize("busy", [PacketReader, PyAvDecoder])
def test_an_interrupt_ends_a_long_seek_and_loses_no_frame(tmp_path, monkeypatch, busy):
    with open_source(write_clip(tmp_path / "clip.mp4", range(200))) as source:
        source.seek(190)
        with monkeypatch.context() as patch:
            read = busy.read
            patch.setattr(busy, "read", lambda self: source.interrupt() or read(self))
            assert next(source, None) is None
        assert scene.numbers(source) == list(range(190, 200))


def test_seeks_are_exact_where_packets_may_be_fields(tmp_path, monkeypatch):
    def as_fields(*args):
        return dataclasses.replace(probe(*args), has_fields=True, suits_opencv=False)

    monkeypatch.setattr("kohler_video.io.video.source.probe", as_fields)
    with open_source(write_clip(tmp_path / "clip.ts", range(150))) as source:
        for index in (140, 30, 149):
            source.seek(index)
            assert scene.number_of(next(source).grey) == index


@pytest.fixture
def damaged(tmp_path):
    path = write_clip(tmp_path / "clip.mp4", range(60), options=INTRA)
    overwrite(path, packet_span(path, 50)[0], b"\x7f" * 8)
    return path


def test_reading_prints_nothing_and_leaves_the_process_as_it_was(damaged, capfd):
    def state():
        log = getattr(cv2.utils, "logging", cv2)
        return dict(os.environ), log.getLogLevel(), cv2.getNumThreads(), av.logging.get_level()

    before = state()
    assert read_all(damaged, open_for_playback)[1].damage
    assert state() == before
    assert capfd.readouterr() == ("", "")


def test_verbose_shows_the_decoder_s_own_words(damaged):
    # On Windows, FFmpeg's C runtime has a standard error of its own, which capfd does not see.
    program = (
        "import sys, kohler_video.io.opening as o, kohler_video.io.decoder_logging as log;"
        "log.set_verbose(True); source = o.open_source(sys.argv[1]); list(source); source.close()"
    )
    done = subprocess.run([sys.executable, "-c", program, damaged], capture_output=True, text=True)
    assert "NAL" in done.stderr and not done.stdout
