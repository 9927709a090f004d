"""Sources made of given images, and the means to read exports back."""

import csv
import threading
import time
from bisect import bisect_left

import av
import cv2
import numpy as np

from kohler_video._frame import Frame
from kohler_video.io.source import Source


def halves(dark, light, shape=(32, 48), dtype=np.uint8):
    """An image whose threshold lies midway between its two grey levels."""
    image = np.full(shape, dark, dtype)
    image[:, shape[1] // 2 :] = light
    return image


def numbered(count, shape=(32, 48)):
    """Image n has threshold 60 + n."""
    return [halves(10 + n, 110 + n, shape) for n in range(count)]


def two_squares(count):
    """A small square that moves right and a larger one that moves left, by 3 pixels a frame."""
    images = np.full((count, 40, 64), 40, np.uint8)
    for n, image in enumerate(images):
        image[8:14, 2 + 3 * n : 8 + 3 * n] = image[24:32, 50 - 3 * n : 58 - 3 * n] = 200
    return list(images)


class ScriptedSource(Source):
    """Gives its images, raising any exception among them. A live one then stalls."""

    def __init__(self, images, *, times=None, live=False, rate=25.0):
        super().__init__("scripted")
        self.live, self.rate = live, rate
        self.drained = threading.Event()
        self.position = 0
        self._images = images
        self._times = times or [n / rate for n in range(len(images))]
        self._woken = threading.Event()

    def interrupt(self):
        super().interrupt()
        self._woken.set()

    def _read(self):
        while self.position < len(self._images):
            index, self.position = self.position, self.position + 1
            image = self._images[index]
            if isinstance(image, Exception):
                raise image
            if image is not None:
                self._arrived_at = time.perf_counter()
                colour = np.dstack([image] * 3) if self._colour else None
                return Frame(index, self._times[index], image, colour)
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


def write_image(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(".png", image)[1].tobytes())
    return path


def read_image(path):
    image = cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)
    return image[..., ::-1] if image.ndim == 3 else image


def write_video(path, images):
    """Lossless, at 25 frames a second, in the container that the name implies."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with av.open(f"file:{path}", "w") as container:
        stream = container.add_stream("ffv1", 25)
        codec = stream.codec_context
        (codec.height, codec.width), codec.pix_fmt = images[0].shape, "gray"
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "gray")))
        container.mux(stream.encode(None))
    return path


def read_video(path, form="gray"):
    """The frames' times, and their images."""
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
