"""Decide what an output path means, and refuse one that would destroy something."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from kohler_video._errors import OutputError
from kohler_video._frame import Length
from kohler_video.io.kinds import looks_like_still
from kohler_video.io.source import Source, files_read
from kohler_video.io.writers.base import ImageWriter
from kohler_video.io.writers.images import FolderWriter, StillWriter, frames_in, is_frame_name
from kohler_video.io.writers.pipes import STANDARD_OUTPUT, is_standard_output, is_stream
from kohler_video.io.writers.recorded import reserved_names
from kohler_video.io.writers.staging import identity, real_path, writing
from kohler_video.io.writers.y4m import Y4mWriter

FOLDER = "folder"
_STILL_KINDS = (".png", ".tif", ".tiff")
_VIDEO_KINDS = (".mp4", ".mkv")


def output_kind(output: str) -> str:
    """FOLDER, STANDARD_OUTPUT, or the lower-case extension of a format that can be written."""
    if not output:
        raise OutputError("the output's name is empty")
    if is_standard_output(output):
        return STANDARD_OUTPUT
    suffix = Path(output).suffix.lower()
    if output.endswith(("/", os.sep)) or not suffix:
        return FOLDER
    if suffix in _STILL_KINDS + _VIDEO_KINDS:
        return suffix
    if Path(output).is_dir():
        return FOLDER
    raise OutputError(
        f"cannot write {output}: use .mp4, .mkv, .png or .tif, or end a folder's name with /"
    )


def holds_one_image(output: str | os.PathLike[str]) -> bool:
    """Whether an output is a PNG or a TIFF, which take one image of a live source."""
    name = os.fspath(output)
    return not name.endswith(("/", os.sep)) and Path(name).suffix.lower() in _STILL_KINDS


def open_writer(
    output: str,
    source: Source,
    *,
    overwrite: bool,
    threads: int | None,
    pixel_height: Length | None = None,
) -> ImageWriter:
    """The writer for a checked output. `pixel_height` overrides the source's calibration."""
    kind, path = output_kind(output), Path(output)
    if kind == FOLDER:
        return FolderWriter(path, source, pixel_height, overwrite=overwrite)
    if kind == ".png":
        return StillWriter(path, source, pixel_height, overwrite=overwrite)
    if kind == STANDARD_OUTPUT:
        return Y4mWriter(source)
    if kind in _STILL_KINDS:
        from kohler_video.io.writers.stack import TiffWriter

        return TiffWriter(path, source, pixel_height, overwrite=overwrite)
    from kohler_video.io.writers.video_formats import MatroskaWriter, Mp4Writer

    video_writer = Mp4Writer if kind == ".mp4" else MatroskaWriter
    return video_writer(path, source, overwrite=overwrite, threads=threads)


def check_destinations(
    source: Source,
    *,
    images: str | None = None,
    figure: str | None = None,
    tables: Mapping[str, str | None],
    also_read: Iterable[Path] = (),
    overwrite: bool,
) -> None:
    """Raise an OutputError, before any work, unless all can be written and nothing is lost.

    `tables` is keyed by what a message calls each. `also_read` lists the files that are read
    besides the source's.
    """
    checker = _Checker(source, also_read, overwrite)
    for role, name in {"the images": images, "the figure": figure, **tables}.items():
        if name is None:
            continue
        with writing(name):
            if not name:
                raise OutputError(f"the name for {role} is empty")
            checker.check_unshared(role, name)
            if source.live:
                reserved_names.add(real_path(name).name.casefold())
            if role == "the images" and output_kind(name) == FOLDER:
                checker.check_folder(name)
            elif role == "the images" and is_standard_output(name):
                continue
            elif role not in tables or not is_stream(name):
                checker.check_file(name)


class _Checker:
    """Checks the destinations of one export in turn."""

    def __init__(self, source: Source, also_read: Iterable[Path], overwrite: bool) -> None:
        self._source = source
        self._also_read = list(also_read)
        self._overwrite = overwrite
        self._roles: dict[object, str] = {}  # by each thing that identifies a destination
        self._frames_folder: Path | None = None

    def check_unshared(self, role: str, name: str) -> None:
        path = real_path(name)
        if path == real_path(os.devnull):
            return
        keys: list[object] = [str(path).casefold(), identity(path) or path]
        if is_standard_output(name):
            name, keys = "standard output", [STANDARD_OUTPUT]
        other = next((self._roles[key] for key in keys if key in self._roles), None)
        if path.parent == self._frames_folder and is_frame_name(path.name):
            other = "the images"
        if other is not None:
            raise OutputError(f"{other} and {role} cannot both go to {name}")
        self._roles.update(dict.fromkeys(keys, role))

    def check_file(self, name: str) -> None:
        path = real_path(name)
        if path.exists():
            self._check_not_read([path], name)
        if looks_like_still(path):
            self._check_not_input_folder(path.parent, name)
        if name.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
            raise OutputError(f"cannot write {name}: it is a folder or a device, not a file")
        if not path.parent.is_dir() and path.parent != self._frames_folder:
            raise OutputError(f"cannot write {name}: there is no folder {path.parent}")
        if path.exists() and not self._overwrite:
            raise OutputError(f"{name} exists: choose another name, or replace it with --overwrite")
        if path.exists() and not os.access(path, os.W_OK):
            raise OutputError(f"cannot write {name}: it is read-only")

    def check_folder(self, name: str) -> None:
        path = self._frames_folder = real_path(name)
        self._check_not_input_folder(path, name)
        if path.exists() and not path.is_dir():
            self._check_not_read([path], name)
            raise OutputError(f"cannot write frames to {name}: it is not a folder")
        if earlier := frames_in(path):
            self._check_not_read(earlier, name)
            if not self._overwrite:
                raise OutputError(
                    f"{name} already holds frames: choose another folder, or replace them with "
                    "--overwrite"
                )

    def _check_not_read(self, replaced: list[Path], name: str) -> None:
        """Compare the files themselves: links and case-blind disks give one file many names."""
        lost = set(map(identity, replaced)) - {None}
        if not lost.isdisjoint(map(identity, files_read(self._source))):
            raise OutputError(f"cannot write {name}: that would overwrite the input")
        for path in self._also_read:
            if identity(path) in lost:
                raise OutputError(
                    f"cannot write {name}: that would overwrite {path}, which the settings need"
                )

    def _check_not_input_folder(self, folder: Path, name: str) -> None:
        path = self._source.path
        if path is not None and folder.is_dir() and identity(folder) == identity(path):
            raise OutputError(f"cannot write {name}: images in the input folder become input")
