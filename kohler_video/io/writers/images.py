"""Write one still, or a folder with a PNG for each frame."""

import re
from pathlib import Path

from kohler_video._errors import OutputError
from kohler_video._frame import Frame, Image, Length, origin_of
from kohler_video.io.source import Source, resolution_of
from kohler_video.io.stills.density import UNITS_PER_INCH, describe_pixel
from kohler_video.io.writers.base import ImageWriter
from kohler_video.io.writers.encoding import can_store, encode_still
from kohler_video.io.writers.recorded import DiskSync, unfinished_path
from kohler_video.io.writers.staging import (
    StagedFile,
    cause_of,
    keep_aside,
    part_path,
    real_path,
    remove,
    rename,
    writing,
)

_FRAME_NAME = re.compile(r"frame_[0-9]{6,}\.png")


def is_frame_name(name: str) -> bool:
    """Whether a folder export could give a file this name."""
    return _FRAME_NAME.fullmatch(name) is not None


def frames_in(folder: Path) -> list[Path]:
    """The files that an export to this folder would replace."""
    if not folder.is_dir():
        return []
    return [path for path in folder.iterdir() if is_frame_name(path.name)]


class _StillsWriter(ImageWriter):
    """Keeps an image's resolution, and with it the proportions of pixels that are not square.

    `pixel_height` takes the place of the source's own calibration.
    """

    def __init__(self, source: Source, pixel_height: Length | None) -> None:
        super().__init__()
        self._source, self._pixel_height = source, pixel_height

    def finish(self, *, complete: bool) -> None:
        """Every image is already on the disk."""

    def _encode(self, image: Image, frame: Frame, suffix: str) -> bytes:
        origin, resolution = origin_of(frame), resolution_of(self._source, frame)
        height, aspect = self._pixel_height or origin.pixel_height, origin.pixel_aspect
        if self._pixel_height is not None:
            down = UNITS_PER_INCH[self._pixel_height.unit] / self._pixel_height.value
            resolution = down / aspect, down
        if resolution is not None and not can_store(resolution, suffix):
            self._note(f"{suffix} cannot hold such a resolution, so other programs will see none")
            resolution = None
        if resolution is None and height is None:
            image = self._with_square_pixels(image, aspect)
        return encode_still(image, suffix, resolution, height and describe_pixel(height, aspect))


class StillWriter(_StillsWriter):
    """One image, as PNG or TIFF."""

    def __init__(
        self, path: Path, source: Source, pixel_height: Length | None, *, overwrite: bool
    ) -> None:
        super().__init__(source, pixel_height)
        self.file = StagedFile(path, overwrite=overwrite)
        self._time: float | None = None  # of the frame that was written

    def write(self, image: Image, frame: Frame) -> None:
        name = self.file.name
        if self._time is not None:
            gap = frame.time - self._time  # 0 between the planes of one time point
            flags = f"--start {self._time:.12g} " * bool(self._time) + f"--duration {gap / 2:.1g}"
            raise OutputError(
                f"{name} holds one image, but {self._source.name} has more: write to .mp4, .mkv, "
                ".tif or a folder" + f"; {flags} gives one frame" * (gap > 0)
            )
        with writing(name):
            self.file.part.write_bytes(self._encode(image, frame, name.suffix.lower()))
        self._time = frame.time

    def commit(self) -> None:
        self.file.commit()

    def discard(self) -> None:
        self.file.discard()


class FolderWriter(_StillsWriter):
    """PNGs named after their frame's number. Other files in the folder are left alone."""

    def __init__(
        self, path: Path, source: Source, pixel_height: Length | None, *, overwrite: bool
    ) -> None:
        super().__init__(source, pixel_height)
        self._name = path
        self._overwrite = overwrite
        self._kept = False
        self._final = real_path(path)
        # An existing folder may be another disk, or the only writable place.
        parent = self._final if self._final.is_dir() else self._final.parent
        if source.live:
            self._part = unfinished_path(self._final, parent, "")
        else:
            self._part = part_path(self._final, parent)
        with writing(path):
            self._part.mkdir(parents=True)
        self._sync = DiskSync() if source.live else None
        self._torn: Path | None = None  # the file that is being written

    def write(self, image: Image, frame: Frame) -> None:
        path = self._torn = self._part / f"frame_{frame.index:06d}.png"
        with writing(self._name):
            path.write_bytes(self._encode(image, frame, ".png"))
        self._torn = None
        if self._sync is not None:
            self._sync.add(path, self._part, self._part.parent)
            self._kept = True

    def cut_back(self) -> None:
        if self._torn is not None:
            remove(self._torn)

    def commit(self) -> None:
        self._stop_syncing()
        try:
            if not self._final.exists():
                rename(self._part, self._final)
                return
            earlier = set(frames_in(self._final))
            if earlier and not self._overwrite:
                raise FileExistsError("it was filled during the export")
            for frame in frames_in(self._part):
                rename(frame, self._final / frame.name)
                earlier.discard(self._final / frame.name)
        except OSError as error:
            self._kept = True
            raise OutputError(
                f"cannot write {self._name}: {cause_of(error)}; the frames that did not get there "
                f"are kept in {keep_aside(self._part, self._final)}"
            ) from error
        self._remove_stale(earlier)

    def discard(self) -> None:
        self._stop_syncing()
        if not self._kept:
            remove(self._part)

    def _stop_syncing(self) -> None:
        if self._sync is not None:
            self._sync.stop()

    def _remove_stale(self, frames: set[Path]) -> None:
        """The end of an earlier, longer export would pass for a part of this one."""
        for path in (*frames, self._part):
            remove(path)
        if left := sorted(frame.name for frame in frames if frame.exists()):
            raise OutputError(
                f"{self._name} was written, but {len(left)} of its earlier frames cannot be "
                f"deleted, such as {left[0]}"
            )
