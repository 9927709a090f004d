"""A flash and a beep that start together in the input start together in the export."""

from fractions import Fraction

import av
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.frame_range import FrameRange
from tests.pipeline.scripted import halves, read_video

RATE = 48_000


def write_flash_and_beep(path, codecs, *, image_start=0.0, sound_start=0.0):
    """Two seconds of image and three of sound; the flash and the beep come at time 1."""
    with av.open(path, "w") as container:
        video = container.add_stream("libx264", 25, width=48, height=32)
        tracks = [container.add_stream(codec, RATE, layout="mono") for codec in codecs]
        packets = []
        for tick in range(round(image_start * 25), round(image_start * 25) + 50):
            frame = av.VideoFrame.from_ndarray(halves(0, 250 if tick >= 25 else 60), "gray")
            frame.pts, frame.time_base = tick, Fraction(1, 25)
            packets += video.encode(frame)
        packets += video.encode(None)
        for track in tracks:
            track.metadata["language"] = "fra"
            for first in range(round(sound_start * RATE), 3 * RATE, 960):
                packets += track.encode(beep(first, 960))
            packets += track.encode(None)
        container.mux(sorted(packets, key=lambda p: (p.dts or 0) * p.time_base))
    return path


def beep(first, count):
    seconds = np.arange(first, first + count) / RATE
    samples = np.where(seconds >= 1, 20_000 * np.sin(2 * np.pi * 440 * seconds), 0)
    frame = av.AudioFrame.from_ndarray(samples.astype(np.int16)[None], "s16", "mono")
    frame.sample_rate, frame.pts, frame.time_base = RATE, first, Fraction(1, RATE)
    return frame


def sound(path):
    """When the first track's beep starts and when the track ends, both counted from the flash."""
    times, images = read_video(path)
    flash = next(time for time, image in zip(times, images, strict=True) if image.max() > 200)
    with av.open(path) as container:
        frames = list(container.decode(audio=0))
    for frame in frames:
        samples = np.abs(frame.to_ndarray()[0].astype(float))
        full_scale = 1 if frame.format.name.startswith("flt") else 2 ** (frame.format.bits - 1)
        if (loud := np.flatnonzero(samples > 0.2 * full_scale)).size:
            end = frames[-1].time + frames[-1].samples / RATE
            return frame.time + loud[0] / RATE - flash, end - flash
    raise AssertionError("there is no beep")


def export_file(source, output, **options):
    with kv.open_source(source) as opened:
        return export(opened, kv.Settings(), Destinations(output=output), **options)


def codecs_of(path):
    with av.open(path) as container:
        return [stream.codec_context.codec.canonical_name for stream in container.streams.audio]


@pytest.mark.parametrize("starts", [{}, {"image_start": 0.4}, {"sound_start": 0.4}])
@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
@pytest.mark.parametrize(
    ("name", "codec"),
    [("in.mp4", "aac"), ("in.ts", "aac"), ("in.mkv", "pcm_s16le"), ("in.mov", "pcm_mulaw")],
)
def test_sound_stays_in_step_and_whole(name, codec, output, starts, tmp_path):
    source = write_flash_and_beep(tmp_path / name, [codec], **starts)
    export_file(source, tmp_path / output)
    (lag, end), (source_lag, source_end) = sound(tmp_path / output), sound(source)
    assert lag == pytest.approx(source_lag, abs=0.002)
    assert end == pytest.approx(source_end, abs=0.03)
    times = read_video(tmp_path / output)[0]
    assert (times[0], len(times)) == (0, 50)


def test_every_track_is_copied_or_else_converted_with_a_note(tmp_path):
    source = write_flash_and_beep(tmp_path / "in.mkv", ["ac3", "pcm_s16le"])
    assert export_file(source, tmp_path / "out.mkv").notes == ()
    assert codecs_of(tmp_path / "out.mkv") == ["ac3", "pcm_s16le"]
    notes = export_file(source, tmp_path / "out.mp4").notes
    assert notes == ("the pcm_s16le audio was converted to AAC",)
    assert codecs_of(tmp_path / "out.mp4") == ["ac3", "aac"]
    with av.open(tmp_path / "out.mp4") as container:
        assert [stream.language for stream in container.streams.audio] == ["fra", "fra"]


def test_an_export_that_ends_early_ends_its_sound_too(tmp_path):
    source = write_flash_and_beep(tmp_path / "in.mp4", ["aac"])
    export_file(source, tmp_path / "out.mp4", frame_range=FrameRange(duration=1.4))
    assert sound(tmp_path / "out.mp4")[1] == pytest.approx(0.4, abs=0.03)


def test_sound_goes_on_where_the_inputs_clock_restarts(tmp_path):
    once = write_flash_and_beep(tmp_path / "once.ts", ["aac"])
    (tmp_path / "twice.ts").write_bytes(once.read_bytes() * 2)
    export_file(tmp_path / "twice.ts", tmp_path / "out.mp4")
    assert sound(tmp_path / "out.mp4")[1] > 4


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
@pytest.mark.parametrize(
    ("name", "codec"),
    [("in.mp4", "aac"), ("in.ts", "aac"), ("in.mkv", "pcm_s16le"), ("in.mov", "pcm_mulaw")],
)
def test_sound_is_in_step_from_a_later_start(name, codec, output, tmp_path):
    source = write_flash_and_beep(tmp_path / name, [codec])
    export_file(source, tmp_path / output, frame_range=FrameRange(0.59, 0.8))
    lag, end = sound(tmp_path / output)
    assert lag == pytest.approx(sound(source)[0], abs=0.002)
    assert end == pytest.approx(0.4, abs=0.045)  # a packet, and AAC's padding
    times = read_video(tmp_path / output)[0]
    assert (times[0], len(times)) == (0, 20)


def test_sound_is_left_out_with_a_note_when_the_rate_is_replaced(tmp_path):
    with kv.open_source(write_flash_and_beep(tmp_path / "in.mp4", ["aac"]), rate=100) as source:
        [note] = export(source, kv.Settings(), Destinations(tmp_path / "a.mp4")).notes
    with av.open(tmp_path / "a.mp4") as written:
        assert (len(written.streams.audio), written.duration) == (0, av.time_base // 2)
    assert "sound was left out" in note
