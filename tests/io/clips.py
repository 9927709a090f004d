"""Writes the scene as video files, and damages them."""

import io
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from kohler_video.io.opening import open_source
from tests.io import scene

B_FRAMES = "keyint=12:min-keyint=12:scenecut=0:bframes=2:b-adapt=0"
CODEC_OPTIONS = {
    "libx264": {"qp": "10", "preset": "veryfast", "x264-params": B_FRAMES},
    "libx264rgb": {"qp": "0"},
    "libx265": {"preset": "ultrafast", "x265-params": f"{B_FRAMES}:qp=10:log-level=none"},
    "libvpx": {"g": "12", "b": "2M", "cpu-used": "8"},
    "libvpx-vp9": {"g": "12", "lossless": "1", "cpu-used": "8"},
    "libsvtav1": {"g": "12", "preset": "12", "crf": "10"},
    "mpeg4": {"g": "12", "bf": "2", "qmax": "2"},
    "mpeg2video": {"g": "12", "bf": "2", "qmax": "2"},
    "mjpeg": {"qmax": "2"},
    "wmv2": {"g": "12", "qmax": "2"},
}
INTRA = {"x264-params": "keyint=1"}
FAST_START = {"movflags": "faststart"}
_MATRIX_TAGS = {Colorspace.ITU709: 1, Colorspace.ITU601: 6}


def write_clip(
    path,
    numbers=range(20),
    *,
    codec="libx264",
    pix_fmt="yuv420p",
    draw=scene.image,
    rate=25,
    times=None,
    slots=None,
    full_range=None,
    matrix=None,
    options=None,
    muxing=None,
    prepare=None,
    audio_s=0,
):
    """Encode `draw(number)` for each number. `prepare(stream)` may set tags before writing."""
    numbers = list(numbers)
    slots = slots or range(len(numbers))  # each frame's time in periods of `rate`
    # FFmpeg puts a playlist's other files beside it only if its path has forward slashes.
    with av.open(f"file:{Path(path).as_posix()}", "w", container_options=muxing or {}) as container:
        settings = CODEC_OPTIONS.get(codec, {}) | (options or {})
        stream = container.add_stream(codec, rate=rate, options=settings)
        stream.codec_context.height, stream.codec_context.width = draw(numbers[0]).shape[:2]
        stream.codec_context.pix_fmt = pix_fmt
        stream.codec_context.thread_count = 1
        tick = stream.codec_context.time_base = Fraction(1, 1000) if times else 1 / Fraction(rate)
        if full_range is not None:
            stream.codec_context.color_range = ColorRange.JPEG if full_range else ColorRange.MPEG
        if matrix is not None:
            stream.codec_context.colorspace = _MATRIX_TAGS[matrix]
        if prepare:
            prepare(stream)
        if audio_s:
            write_silence(container, audio_s)
        for position, number in enumerate(numbers):
            frame = video_frame(draw(number), pix_fmt, full_range, matrix)
            frame.pts = round(times[position] * 1000) if times else slots[position]
            frame.time_base = tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def video_frame(image, pix_fmt, full_range, matrix):
    if pix_fmt == "pal8":
        palette = np.column_stack([np.full(256, 255), *[np.arange(255, -1, -1)] * 3])
        return av.VideoFrame.from_ndarray((255 - image, palette.astype(np.uint8)), pix_fmt)
    layout = "gray16le" if image.dtype == np.uint16 else "gray"
    if image.ndim == 3:
        layout = "rgb24" if image.shape[2] == 3 else "rgba"
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), layout)
    is_full = full_range or not pix_fmt.startswith(("yuv4", "yuva", "yuyv", "uyvy", "nv", "p0"))
    return frame.reformat(
        format=pix_fmt,
        dst_colorspace=matrix,
        src_color_range=ColorRange.JPEG,
        dst_color_range=ColorRange.JPEG if is_full else ColorRange.MPEG,
    )


def write_silence(container, seconds):
    stream = container.add_stream("aac", rate=8000, layout="mono")
    frame = av.AudioFrame.from_ndarray(np.zeros((1, 8000 * seconds), np.float32), "fltp", "mono")
    frame.sample_rate, frame.pts = 8000, 0
    container.mux([*stream.encode(frame), *stream.encode()])


def remux(target, *tracks, start=0, shift_s=0, prepare=None):
    """Copy the video of each file into a track of `target`, from its packet number `start`."""
    with av.open(str(target), "w") as output:
        inputs = [av.open(str(track)) for track in tracks]
        streams = [output.add_stream_from_template(each.streams.video[0]) for each in inputs]
        if prepare:
            prepare(*streams)
        for container, stream in zip(inputs, streams, strict=True):
            with container:
                for packet in [p for p in container.demux(video=0) if p.size][start:]:
                    shift = round(shift_s / packet.time_base)
                    packet.pts += shift
                    packet.dts = None if packet.dts is None else packet.dts + shift
                    packet.stream = stream
                    output.mux(packet)
    return target


def packet_span(path, number):
    """Where the data of a packet starts and ends in the file; packets count in file order."""
    data = path.read_bytes()
    with av.open(io.BytesIO(data)) as container:
        packet = [p for p in container.demux(video=0) if p.size][number]
        start = data.index(bytes(packet)[:24], packet.pos)
        return start, start + packet.size


def overwrite(path, start, filling):
    data = bytearray(path.read_bytes())
    data[start : start + len(filling)] = filling
    path.write_bytes(data)


def truncate(path, size):
    path.write_bytes(path.read_bytes()[:size])


def read_all(path, opener=None, **options):
    """Return the frames, and the closed source for its attributes."""
    with (opener or open_source)(path, **options) as source:
        return list(source), source


def assert_seeks_match(path, frames, targets=None):
    """Each seek, in a source that has read nothing else or from anywhere, gives `frames` again."""
    targets = targets or [len(frames) - 1, 1, len(frames) // 2, 0]
    for order in (targets, range(len(frames) - 1, -1, -1)):
        with open_source(path) as source:
            for target in order:
                source.seek(frames[target].index)
                for expected in frames[target : target + 2]:
                    frame = next(source)
                    assert (frame.index, frame.time) == (expected.index, expected.time)
                    assert np.array_equal(frame.grey, expected.grey)
