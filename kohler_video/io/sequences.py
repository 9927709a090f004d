"""Finds the files of a folder of stills, and of a pattern such as frame_%04d.png or *.png."""

import glob
import os
import re
from itertools import pairwise
from pathlib import Path

from kohler_video._errors import SourceError
from kohler_video.io.kinds import VIDEO_SUFFIXES, looks_like_still
from kohler_video.io.name_order import in_natural_order
from kohler_video.io.unsupported import refusal_by_name

_COUNTER = re.compile(r"%%|%([0-9]*)d")
_WILDCARD = re.compile(r"[*?]|\[.+\]")


def is_sequence(path: Path) -> bool:
    """Whether `path` is a pattern. A file or folder of that very name is no pattern."""
    return not os.path.lexists(path) and (has_counter(path) or has_wildcard(path))


def has_counter(path: Path) -> bool:
    """Whether the last part of `path` holds one %d or %04d."""
    return sum(found[0] != "%%" for found in _COUNTER.finditer(path.name)) == 1


def has_wildcard(path: Path) -> bool:
    """Whether `path` holds *, ? or [...], apart from the folders in it that exist."""
    return bool(_WILDCARD.search(str(path.relative_to(_existing_part(path)))))


def files_matching(pattern: Path) -> list[Path]:
    """List the files that a pattern names, of whatever kind, in the order of their numbers."""
    if has_counter(pattern):
        return list(numbered_files(pattern).values())
    folder = _existing_part(pattern)
    # Unlike Path.glob, this passes over hidden files, as a shell does.
    names = glob.glob(str(pattern.relative_to(folder)), root_dir=folder, recursive=True)  # noqa: PTH207
    return _files_in_order([folder / name for name in names])


def numbered_files(pattern: Path) -> dict[int, Path]:
    """Return the files that fit a name with a counter, by their numbers, lowest first."""
    counter = next(found for found in _COUNTER.finditer(pattern.name) if found[0] != "%%")
    before = pattern.name[: counter.start()].replace("%%", "%")
    after = pattern.name[counter.end() :].replace("%%", "%")
    found = {}
    for path in pattern.parent.iterdir():
        digits = path.name[len(before) : len(path.name) - len(after)]
        if digits.isdecimal():
            name = f"{before}{int(digits):0{counter[1] or 1}d}{after}"
            if path == path.with_name(name) and not path.is_dir():  # any case, on Windows
                found[int(digits)] = path
    return dict(sorted(found.items()))


def list_stills(path: Path, name: str) -> tuple[list[Path], list[str]]:
    """Return the images of a folder or a pattern in order, and notes on what was left out."""
    is_folder = path.is_dir()
    files = _files_in_order(list(path.iterdir())) if is_folder else files_matching(path)
    # A pattern that ends in a suffix of its own means every file that fits.
    is_exact = not is_folder and path.suffix and not _WILDCARD.search(path.suffix)
    stills = files if is_exact else [file for file in files if looks_like_still(file)]
    if not stills or (is_exact and path.suffix.lower() in VIDEO_SUFFIXES):
        raise SourceError(f"{name}: {_why_no_stills(files, is_folder)}")
    notes = []
    images = [file for file in stills if file.suffix.lower() != ".npy"]
    if 0 < len(images) < len(stills):  # beside images, arrays are usually their labels
        notes.append("its .npy files are passed over; to read them, give the pattern *.npy")
        stills = images
    if not is_folder and has_counter(path):
        notes += _notes_on_gaps(list(numbered_files(path)))
    return stills, notes


def _why_no_stills(files: list[Path], is_folder: bool) -> str:
    if not files and not is_folder:
        return "no such file or folder, and no file fits it as a pattern"
    cause = "the folder holds no images" if is_folder else "the pattern fits no images"
    if refusal := next(filter(None, map(refusal_by_name, files)), None):
        return f"{cause} that can be read: {refusal}"
    has_videos = any(file.suffix.lower() in VIDEO_SUFFIXES for file in files)
    return f"{cause}; to segment several videos, use `batch`" if has_videos else cause


def _notes_on_gaps(numbers: list[int]) -> list[str]:
    missing = numbers[-1] - numbers[0] + 1 - len(numbers)
    if not missing:
        return []
    first = next(number + 1 for number, later in pairwise(numbers) if later > number + 1)
    return [f"the sequence lacks {missing} number(s), first {first}; the frames leave no gap"]


def _existing_part(path: Path) -> Path:
    return next((folder for folder in path.parents if os.path.isdir(folder)), Path(path.anchor))  # noqa: PTH112


def _files_in_order(paths: list[Path]) -> list[Path]:
    return in_natural_order(path for path in paths if not path.is_dir())
