"""Write one still, or a folder with a PNG for each frame."""

import re
from pathlib import Path

import cv2

from kohler_video._errors import OutputError
from kohler_video.io.source import Frame, Picture, Source
from kohler_video.io.writers.base import PictureWriter
from kohler_video.io.writers.staging import StagedFile, part_path, real_path, remove, writing

_FRAME_NAME = re.compile(r"frame_[0-9]{6,}\.png")


def is_frame_name(name: str) -> bool:
    """Whether a folder export could give a file this name."""
    return _FRAME_NAME.fullmatch(name) is not None


def frames_in(folder: Path) -> list[Path]:
    """The files that an export to this folder would replace."""
    if not folder.is_dir():
        return []
    return [path for path in folder.iterdir() if is_frame_name(path.name)]


class StillWriter(PictureWriter):
    """One picture, as PNG or TIFF."""

    def __init__(self, path: Path, source: Source, *, overwrite: bool) -> None:
        super().__init__()
        self._source = source
        self._file = StagedFile(path, overwrite=overwrite)
        self._written = False

    def write(self, picture: Picture, frame: Frame) -> None:
        name = self._file.name
        if self._written:
            raise OutputError(
                f"{name} holds one picture, but {self._source.name} has more: "
                "write to .mp4, .mkv or a folder"
            )
        picture = self._with_square_pixels(picture, self._source.pixel_aspect)
        with writing(name):
            self._file.part.write_bytes(_encode(picture, name.suffix.lower()))
        self._written = True

    def finish(self, *, complete: bool) -> None:
        """The picture is already on the disk."""

    def commit(self) -> None:
        self._file.commit()

    def discard(self) -> None:
        self._file.discard()


class FolderWriter(PictureWriter):
    """PNGs named after their frame's number. Other files in the folder are left alone."""

    def __init__(self, path: Path, source: Source, *, overwrite: bool) -> None:
        super().__init__()
        self._name = path
        self._source = source
        self._overwrite = overwrite
        self._final = real_path(path)
        # An existing folder may be another disk, or the only writable place.
        home = self._final if self._final.is_dir() else self._final.parent
        self._part = part_path(self._final, home)
        with writing(path):
            self._part.mkdir(parents=True)

    def write(self, picture: Picture, frame: Frame) -> None:
        picture = self._with_square_pixels(picture, self._source.pixel_aspect)
        with writing(self._name):
            (self._part / f"frame_{frame.index:06d}.png").write_bytes(_encode(picture, ".png"))

    def finish(self, *, complete: bool) -> None:
        """Every picture is already on the disk."""

    def commit(self) -> None:
        with writing(self._name):
            if self._final.exists():
                self._replace_frames()
            else:
                self._part.rename(self._final)

    def discard(self) -> None:
        remove(self._part)

    def _replace_frames(self) -> None:
        earlier = set(frames_in(self._final))
        if earlier and not self._overwrite:
            kept = self._part.rename(self._part.with_name(self._part.stem[1:]))
            raise OutputError(f"{self._name} was filled during the export, which is kept as {kept}")
        for frame in frames_in(self._part):
            earlier.discard(frame.replace(self._final / frame.name))
        # The end of an earlier, longer export would pass for a part of this one.
        for stale in earlier:
            stale.unlink()
        self._part.rmdir()


def _encode(picture: Picture, suffix: str) -> memoryview:
    """Encode in memory: OpenCV's own writing mishandles some paths and hides why it failed."""
    if picture.ndim == 3:
        picture = cv2.cvtColor(picture, cv2.COLOR_RGB2BGR)
    done, encoded = cv2.imencode(suffix, picture)
    if not done:
        raise OSError(f"a {picture.shape[1]}x{picture.shape[0]} picture does not fit this format")
    return encoded.data
