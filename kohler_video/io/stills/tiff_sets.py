"""Opens a TIFF with the metadata of its set: the files that hold one series between them."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import tifffile

from kohler_video.io.decoder_logging import quiet_logger
from kohler_video.io.kinds import is_ome_companion
from kohler_video.io.stills.pages import Unreadable
from kohler_video.io.stills.tiff_stack import SERIES, Plane, Stack, find_stack


def open_tiff(path: Path, **options: Any) -> Any:
    """Return tifffile's TiffFile."""
    with path.open("rb") as file:
        is_big = b"+" in file.read(4)
    # Of an older ScanImage file, tifffile would guess the pages instead of reading their headers.
    options |= {"is_ndpi": False} | ({} if is_big else {"is_scanimage": False})
    try:
        return tifffile.TiffFile(path, **options)
    except Exception:  # it repairs a Zeiss file as it opens it, which fails if that is cut off
        return tifffile.TiffFile(path, is_lsm=False, **options)


def open_stack(path: Path) -> tuple[Any, Stack]:
    """Return the planes of a TIFF or of its whole set, and an open file for the caller to close.

    An OME set may be described in only one of its files, or in a companion file of XML.
    """
    if is_ome_companion(path):
        return _studied(_open_companion(path), path)
    own = open_tiff(path)
    with suppress(Exception):  # its own pages can still be read, with a note
        if described_in := _metadata_file(own):
            is_xml = is_ome_companion(described_in)
            opened = _open_companion(described_in) if is_xml else open_tiff(described_in)
            file, stack = _studied(opened, described_in)
            if path.resolve() in stack.files:
                own.close()
                return file, stack
            file.close()
    return _studied(own, None)


def planes_through(stack: Stack, path: Path) -> list[Plane]:
    """Return all planes of the images that a file has a part in; for a companion, of all images.

    Other images of a set, such as other stage positions, are opened through their own files.
    """
    images = set(map(_image_of, stack.files.get(path.resolve(), stack.planes)))
    return [plane for plane in stack.planes if _image_of(plane) in images]


def planes_within(stack: Stack, files: Iterable[Path]) -> list[Plane]:
    """Return the planes that lie in some files. If that is all of them, the missing ones too."""
    if len(stack.files) == 1:
        return stack.planes
    chosen = {path.resolve() for path in files}
    is_whole = chosen >= stack.files.keys()
    return sorted((p for p in stack.planes if is_whole or p.file in chosen), key=_image_of)


def one_file_for_each_series(paths: list[Path]) -> dict[Path, list[Path]]:
    """Leave out the TIFFs that an earlier one's series covers, and list each one's other files."""
    kept: dict[Path, list[Path]] = {}
    covered: set[Path] = set()
    stacks: dict[Path, Stack] = {}
    plain_names: set[tuple[Path, str]] = set()
    for path in sorted(paths, key=is_ome_companion):
        if covered and path.resolve() in covered:
            continue
        kept[path] = []
        # Opening each of a hundred thousand frames would take long, and they are all alike.
        if (family := (path.parent, re.sub(r"\d+", "", path.name))) in plain_names:
            continue
        with quiet_logger("tifffile"), suppress(Exception):  # reading it will give the cause
            if (stack := stacks.get(path.resolve())) is None:
                if not _names_other_files(path):
                    plain_names |= set() if ".ome." in path.name.lower() else {family}
                    continue
                file, stack = open_stack(path)
                file.close()
                stacks.update(dict.fromkeys(stack.files, stack))
            counts = Counter(plane.file for plane in planes_through(stack, path))
            whole = {file for file, planes in stack.files.items() if counts[file] == len(planes)}
            if whole and whole <= covered:
                del kept[path]
                continue
            covered |= whole
            read = {*filter(None, [*counts, stack.described_in])}
            kept[path] = sorted(read - {path.resolve()})
    return kept


def _image_of(plane: Plane) -> tuple[int, int]:
    return plane.position.get(SERIES, 0), plane.position.get("R", 0)


def _names_other_files(path: Path) -> bool:
    if is_ome_companion(path):
        return True
    if not path.is_file():
        return False
    with open_tiff(path) as file:
        names = re.findall(
            r'(?:FileName|MetadataFile)\s*=\s*["\']([^"\']*)', file.ome_metadata or ""
        )
        return bool(set(names) - {path.name} or file.is_mmstack or file.is_ndtiff)


def _studied(file: Any, described_in: Path | None) -> tuple[Any, Stack]:
    try:
        stack = find_stack(file)
    except BaseException:
        file.close()
        raise
    stack.described_in = described_in and described_in.resolve()
    return file, stack


def _metadata_file(file: Any) -> Path | None:
    if "BinaryOnly" not in (file.ome_metadata or ""):
        return None
    pointer = ElementTree.fromstring(file.ome_metadata).find("{*}BinaryOnly")
    path = Path(file.filehandle.dirname, "" if pointer is None else pointer.get("MetadataFile", ""))
    return path if path.is_file() else None


def _open_companion(path: Path) -> Any:
    """Open the first file that it names, as if the description were in that one."""
    root = ElementTree.parse(path).getroot()
    root.attrib.pop("UUID", None)  # tifffile would take it for the opened file's
    named = (uuid.get("FileName", "") for uuid in root.iterfind(".//{*}TiffData/{*}UUID"))
    first = next(filter(os.path.isfile, (path.parent / name for name in named)), None)
    if first is None:
        raise Unreadable("none of the TIFF files that it describes is beside it")
    return open_tiff(first, omexml=ElementTree.tostring(root, "unicode"))
