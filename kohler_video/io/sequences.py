"""Finds the files of a folder of stills, and of a pattern such as frame_%04d.png or *.png."""

import glob
import os
import re
from pathlib import Path

from kohler_video.io.kinds import looks_like_still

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
    return _in_natural_order([folder / name for name in names])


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


def stills_in(folder: Path) -> list[Path]:
    """List the files of a folder that are named as pictures."""
    return _in_natural_order([path for path in folder.iterdir() if looks_like_still(path)])


def _existing_part(path: Path) -> Path:
    return next((folder for folder in path.parents if os.path.isdir(folder)), Path(path.anchor))  # noqa: PTH112


def _in_natural_order(paths: list[Path]) -> list[Path]:
    """Sort files as people count: 2 comes before 10, and case does not matter."""
    from natsort import natsorted, ns

    files = sorted(path for path in paths if not path.is_dir())
    return natsorted(files, key=lambda path: (path.parent.parts, path.stem), alg=ns.IGNORECASE)
