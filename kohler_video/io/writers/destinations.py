"""Decide what an output path means, and refuse one that would destroy something."""

import os
from pathlib import Path

from kohler_video._errors import OutputError
from kohler_video.io.kinds import looks_like_still
from kohler_video.io.source import Source
from kohler_video.io.writers.base import PictureWriter
from kohler_video.io.writers.pictures import FolderWriter, StillWriter, frames_in, is_frame_name
from kohler_video.io.writers.staging import identity, real_path, writing
from kohler_video.io.writers.table import is_stream

FOLDER = "folder"
_STILL_KINDS = (".png", ".tif", ".tiff")
_VIDEO_KINDS = (".mp4", ".mkv")


def output_kind(output: str) -> str:
    """FOLDER, or the lower-case extension of a format that can be written."""
    if not output:
        raise OutputError("the output's name is empty")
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


def open_writer(
    output: str, source: Source, *, overwrite: bool, threads: int | None
) -> PictureWriter:
    """The writer for a checked output."""
    kind = output_kind(output)
    if kind == FOLDER:
        return FolderWriter(Path(output), source, overwrite=overwrite)
    if kind in _STILL_KINDS:
        return StillWriter(Path(output), source, overwrite=overwrite)
    from kohler_video.io.writers.video import MatroskaWriter, Mp4Writer

    video_writer = Mp4Writer if kind == ".mp4" else MatroskaWriter
    return video_writer(Path(output), source, overwrite=overwrite, threads=threads)


def check_destinations(
    source: Source, output: str | None, csv: str | None, *, overwrite: bool
) -> None:
    """Raise an OutputError, before any work, unless both can be written and nothing is lost."""
    folder = None
    if output is not None:
        with writing(output):
            if output_kind(output) == FOLDER:
                folder = real_path(output)
                _check_folder(source, output, overwrite)
            else:
                check_file(source, output, overwrite=overwrite)
    if csv is not None:
        with writing(csv):
            if is_stream(csv):
                return
            if output is not None:
                _check_apart(output, csv, folder)
            check_file(source, csv, overwrite=overwrite, new_folder=folder)


def check_file(
    source: Source, name: str, *, overwrite: bool, new_folder: Path | None = None
) -> None:
    """Check one output file, whose folder exists or is `new_folder`."""
    path = real_path(name)
    if path.exists():
        _check_not_input(source, [path], name)
    if looks_like_still(path):
        _check_not_input_folder(source, path.parent, name)
    if name.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
        raise OutputError(f"cannot write {name}: it is a folder or a device, not a file")
    if not path.parent.is_dir() and path.parent != new_folder:
        raise OutputError(f"cannot write {name}: there is no folder {path.parent}")
    if path.exists() and not overwrite:
        raise OutputError(f"{name} exists: choose another name, or replace it with --overwrite")
    if path.exists() and not os.access(path, os.W_OK):
        raise OutputError(f"cannot write {name}: it is read-only")


def _check_folder(source: Source, name: str, overwrite: bool) -> None:
    path = real_path(name)
    _check_not_input_folder(source, path, name)
    if path.exists() and not path.is_dir():
        _check_not_input(source, [path], name)
        raise OutputError(f"cannot write frames to {name}: it is not a folder")
    if earlier := frames_in(path):
        _check_not_input(source, earlier, name)
        if not overwrite:
            raise OutputError(
                f"{name} already holds frames: choose another folder, or replace them with "
                "--overwrite"
            )


def _check_not_input(source: Source, replaced: list[Path], name: str) -> None:
    """Compare the files themselves: links and case-blind disks give one file many names."""
    if source.path is None:
        return
    inputs = [source.path]
    if source.path.is_dir():
        inputs = [path for path in source.path.iterdir() if looks_like_still(path)]
    if (set(map(identity, inputs)) & set(map(identity, replaced))) - {None}:
        raise OutputError(f"cannot write {name}: that would overwrite the input")


def _check_not_input_folder(source: Source, folder: Path, name: str) -> None:
    if source.path is not None and folder.is_dir() and identity(folder) == identity(source.path):
        raise OutputError(f"cannot write {name}: pictures in the input folder become input")


def _check_apart(output: str, csv: str, folder: Path | None) -> None:
    pictures, table = real_path(output), real_path(csv)
    same_file = table.exists() and identity(table) == identity(pictures)
    same_name = str(table).casefold() == str(pictures).casefold()
    if same_file or same_name or (table.parent == folder and is_frame_name(table.name)):
        raise OutputError(f"the pictures and the CSV cannot both go to {csv}")
