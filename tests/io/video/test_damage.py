"""Damaged videos are read as far as they go and say so; unreadable files are refused."""

import os
import re
import struct

import av
import numpy as np
import pytest
from av.stream import Disposition

from kohler_video._errors import SettingsError, SourceError
from kohler_video.io.opening import open_source
from tests.io import scene
from tests.io.clips import (
    FAST_START,
    INTRA,
    assert_seeks_match,
    overwrite,
    packet_span,
    read_all,
    truncate,
    write_clip,
    write_silence,
)
from tests.io.decoders import decoder  # noqa: F401

MJPEG = {"codec": "mjpeg", "pix_fmt": "yuvj420p"}
HEVC_INTRA = "keyint=1:crf=10:ctu=16:slices=2:log-level=none"
EVERY_FRAME_ALONE = {
    "h264.mp4": {"options": INTRA, "muxing": FAST_START},
    "h264.mkv": {"options": INTRA},
    "h264.flv": {"options": INTRA},
    "mjpeg.avi": MJPEG,
    "vp9.webm": {"codec": "libvpx-vp9", "options": {"g": "1"}},
}


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize(
    ("lost", "named"),
    [
        ([0], ["frame 0"]),
        ([30], ["frame 30"]),
        ([59], ["frame 59"]),
        ([44, 45, 58], ["frames 44 to 45", "frame 58"]),
    ],
)
@pytest.mark.parametrize("name", EVERY_FRAME_ALONE)
def test_a_destroyed_frame_leaves_a_gap(tmp_path, capfd, name, lost, named):
    path = write_clip(tmp_path / name, range(60), **EVERY_FRAME_ALONE[name])
    for start, end in [packet_span(path, number) for number in lost]:
        overwrite(path, start, bytes(end - start))
    frames, source = read_all(path)
    kept = [number for number in range(60) if number not in lost]
    assert scene.numbers(frames) == [frame.index for frame in frames] == kept
    assert [frame.time for frame in frames] == pytest.approx(np.array(kept) / 25)
    assert [re.split(" (is|are) damaged", line)[0] for line in source.damage] == named
    assert capfd.readouterr() == ("", "")
    with open_source(path) as source:
        source.seek(lost[0])
        assert scene.numbers(source) == [number for number in kept if number > lost[0]]


@pytest.mark.parametrize("name", ["h264.mp4", "h264.avi", "hevc.mkv"])
def test_zeros_inside_a_frame_are_noticed(tmp_path, name):
    hevc = {"codec": "libx265", "options": {"x265-params": "keyint=1:qp=5:log-level=none"}}
    path = write_clip(tmp_path / name, **(hevc if "hevc" in name else {"options": INTRA}))
    overwrite(path, packet_span(path, 7)[1] - 40, bytes(20))
    frames, source = read_all(path)
    assert scene.numbers(frames) == [number for number in range(20) if number != 7]
    assert source.damage == ["frame 7 is damaged and was skipped"]


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize("packet", [12, 13, 14])
def test_reading_recovers_at_the_keyframe_after_a_lost_reference(tmp_path, packet):
    path = write_clip(tmp_path / "clip.mp4", range(48))
    overwrite(path, packet_span(path, packet)[0], b"\x7f" * 8)
    frames, source = read_all(path)
    sound = [frame for frame in frames if not 12 <= frame.index < 24]
    assert scene.numbers(sound) == [frame.index for frame in sound] == [*range(12), *range(24, 48)]
    assert source.damage
    assert_seeks_match(path, frames)


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize("inside", [0, 0.5])
@pytest.mark.parametrize("name", EVERY_FRAME_ALONE)
def test_a_truncated_file_is_read_as_far_as_it_goes(tmp_path, capfd, name, inside):
    path = write_clip(tmp_path / name, **EVERY_FRAME_ALONE[name])
    start, end = packet_span(path, 13)
    truncate(path, int(start + inside * (end - start)))
    frames, source = read_all(path)
    assert scene.numbers(frames) == list(range(13))
    assert any("cut off" in line for line in source.damage)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clip.ts", {}),
        ("clip.m2ts", {}),
        ("clip.wmv", {"codec": "wmv2"}),
        ("clip.ogv", {"codec": "libvpx"}),
        ("live.webm", {"codec": "libvpx", "muxing": {"live": "1"}}),
        ("fragments.mp4", {"muxing": {"movflags": "frag_keyframe+empty_moov"}}),
    ],
)
def test_truncation_is_noticed_in_other_containers(tmp_path, name, options):
    path = write_clip(tmp_path / name, range(200), **options)
    assert not read_all(path)[1].damage
    truncate(path, path.stat().st_size * 2 // 3 | 1)
    frames, source = read_all(path)
    assert scene.numbers(frames)[:60] == list(range(60)) and len(frames) < 200
    assert any("cut off" in line for line in source.damage)


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize("name", ["clip.mkv", "clip.ts", "clip.avi"])
def test_a_hole_that_swallows_whole_packets_is_reported(tmp_path, name):
    muxing = {"cluster_size_limit": "1"} if name == "clip.mkv" else {}
    path = write_clip(tmp_path / name, range(60), options=INTRA, muxing=muxing)
    with av.open(str(path)) as container:
        starts = [packet.pos for packet in container.demux(video=0)]
    margin = {"clip.mkv": 4, "clip.ts": 0, "clip.avi": 8}[name]
    overwrite(path, starts[20] - margin, bytes(starts[23] - starts[20]))
    frames, source = read_all(path)
    numbers = scene.numbers(frames)
    assert numbers[:19] == list(range(19)) and numbers[-30:] == list(range(30, 60))
    assert 21 not in numbers and source.damage


def noisy(number):
    noise = np.random.default_rng(number).integers(0, 12, (scene.HEIGHT, scene.WIDTH), np.uint8)
    return np.minimum(scene.grey(number), 240) + noise


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("h264.mp4", {"options": INTRA}),
        ("hevc.mp4", {"codec": "libx265", "options": {"x265-params": HEVC_INTRA}}),
        ("ffv1.mkv", {"codec": "ffv1", "options": {"level": "3", "slicecrc": "1", "g": "1"}}),
    ],
)
@pytest.mark.parametrize("number", [0, 7])
def test_altered_bytes_in_a_well_formed_packet_are_reported(tmp_path, name, options, number):
    path = write_clip(tmp_path / name, range(12), draw=noisy, **options)
    sound, source = read_all(path)
    assert not source.damage
    end = packet_span(path, number)[1]
    if name == "hevc.mp4":  # HEVC notices little in so small an image, but a bad slice header
        data = path.read_bytes()
        start = max(
            at for at in range(end - 8) if int.from_bytes(data[at : at + 4]) == end - at - 4
        )
        overwrite(path, start + 6, b"\x00\x40")
    else:
        overwrite(path, end - 900, b"\xff" * 400)
    frames, source = read_all(path)
    assert source.damage == [f"frame {number} is damaged and was skipped"]
    assert len(frames) == 11 and all(np.array_equal(f.grey, sound[f.index].grey) for f in frames)


def test_data_after_the_end_is_not_damage(tmp_path):
    for name in ("clip.mp4", "clip.mkv", "clip.avi"):
        path = write_clip(tmp_path / name)
        path.write_bytes(path.read_bytes() + b"\x00\x10\x00\x00note from the phone")
        frames, source = read_all(path)
        assert (len(frames), source.damage) == (20, [])


def test_looping_reports_each_fault_once(tmp_path):
    path = write_clip(tmp_path / "clip.mp4", options=INTRA)
    overwrite(path, packet_span(path, 3)[0], b"\x7f" * 8)
    with open_source(path) as source:
        for _ in range(2):
            source.seek(0)
            assert len(list(source)) == 19
    assert len(source.damage) == 1


def write_audio_with_cover(path):
    with av.open(str(path), "w", format="mp4") as container:
        cover = container.add_stream("mjpeg", width=scene.WIDTH, height=scene.HEIGHT)
        cover.codec_context.pix_fmt, cover.disposition = "yuvj420p", Disposition.attached_pic
        write_silence(container, 1)
        container.mux(cover.encode(av.VideoFrame.from_ndarray(scene.image(0))))


def write_huge_header(path):
    write_clip(path, [0], codec="rawvideo", pix_fmt="gray")
    size = struct.pack("<ii", scene.WIDTH, scene.HEIGHT)
    header = path.read_bytes().replace(struct.pack("<ii", scene.WIDTH, -scene.HEIGHT), size)
    path.write_bytes(header.replace(size, struct.pack("<ii", 30_000, 20_000)))


REFUSALS = {
    "missing.mp4": (lambda path: None, "no such file"),
    "empty.mp4": (lambda path: path.touch(), "empty"),
    "notes.txt": (lambda path: path.write_text("Some notes.\n" * 500), "not a video"),
    "notes.mp4": (lambda path: path.write_text("Some notes.\n" * 500), "not a video"),
    "notes.h264": (lambda path: path.write_text("Some notes.\n" * 500), "not a video"),
    "noise.png": (lambda path: path.write_bytes(np.random.default_rng(0).bytes(5000)), "not a"),
    "unfinished.mp4": (lambda path: truncate(write_clip(path), 1500), "never finished"),
    "song.m4a": (write_audio_with_cover, "audio only"),
    "huge.avi": (write_huge_header, "260 megapixels"),
    "photo.heic": (lambda path: path.write_bytes(b"\0\0\0\x18ftypheic" + bytes(99)), "damaged"),
    "folder": (lambda path: path.mkdir(), "no images"),
}
if hasattr(os, "mkfifo"):
    REFUSALS["pipe"] = (os.mkfifo, "pipe")


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals_name_the_file_and_the_cause_in_one_line(tmp_path, monkeypatch, capfd, name):
    write, cause = REFUSALS[name]
    write(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SourceError) as refusal:
        open_source(name)
    named, _, said = str(refusal.value).partition(": ")
    assert named == name and cause in said and "\n" not in said
    assert capfd.readouterr() == ("", "")


def test_misuse_is_refused(tmp_path):
    path = write_clip(tmp_path / "clip.mp4")
    with pytest.raises(SettingsError, match="only be asked of a camera"):
        open_source(path, size=(64, 48))
    with pytest.raises(TypeError, match="a path, a URL or a camera number"):
        open_source(1.5)
    with open_source(path) as source, pytest.raises(ValueError, match="no frame -1"):
        source.seek(-1)
    with pytest.raises(SourceError, match="closed"):
        next(source)
