"""Sources made of given pictures, and the means to read exports back."""

import csv
import threading
from bisect import bisect_left

import av
import cv2
import numpy as np

from kohler_video.io.frame import Frame
from kohler_video.io.source import Source


def halves(dark, light, shape=(32, 48), dtype=np.uint8):
    """A picture whose threshold lies midway between its two greys."""
    picture = np.full(shape, dark, dtype)
    picture[:, shape[1] // 2 :] = light
    return picture


def numbered(count, shape=(32, 48)):
    """Picture n has threshold 60 + n."""
    return [halves(10 + n, 110 + n, shape) for n in range(count)]


def two_squares(count):
    """A small square that moves right and a larger one that moves left, by 3 pixels a frame."""
    pictures = np.full((count, 40, 64), 40, np.uint8)
    for n, picture in enumerate(pictures):
        picture[8:14, 2 + 3 * n : 8 + 3 * n] = picture[24:32, 50 - 3 * n : 58 - 3 * n] = 200
    return list(pictures)


class ScriptedSource(Source):
    """Gives its pictures, raising any exception among them. A live one then stalls."""

    def __init__(self, pictures, *, times=None, live=False, rate=25.0):
        super().__init__("scripted")
        self.live, self.rate = live, rate
        self.drained = threading.Event()
        self.position = 0
        self._pictures = pictures
        self._times = times or [n / rate for n in range(len(pictures))]
        self._woken = threading.Event()

    def interrupt(self):
        super().interrupt()
        self._woken.set()

    def _read(self):
        while self.position < len(self._pictures):
            index, self.position = self.position, self.position + 1
            picture = self._pictures[index]
            if isinstance(picture, Exception):
                raise picture
            if picture is not None:
                colour = np.dstack([picture] * 3) if self._colour else None
                return Frame(index, self._times[index], picture, colour)
        self.drained.set()
        if self.live:
            assert self._woken.wait(60), "nobody interrupted the stalled source"
        return None

    def _seek(self, index):
        self.position = index

    def _seek_time(self, seconds):
        self.position = bisect_left(self._times, seconds)

    def _release(self):
        pass


def write_picture(path, picture):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(".png", picture)[1].tobytes())
    return path


def read_picture(path):
    picture = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)
    return picture[..., ::-1] if picture.ndim == 3 else picture


def write_video(path, pictures):
    """Lossless, at 25 frames a second, in the container that the name implies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(f"file:{path}", "w") as container:
        stream = container.add_stream("ffv1", 25)
        codec = stream.codec_context
        (codec.height, codec.width), codec.pix_fmt = pictures[0].shape, "gray"
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        container.mux(stream.encode(None))
    return path


def read_video(path, form="gray"):
    """The frames' times, and their pictures."""
    with path.open("rb") as file, av.open(file) as container:
        frames = list(container.decode(video=0))
    return [frame.time for frame in frames], [frame.to_ndarray(format=form) for frame in frames]


def read_table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_numbers(path):
    """A table's columns by name, with NaN for an empty cell."""
    rows = read_table(path)
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


def names_in(folder):
    """Everything below a folder, hidden or not."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))
