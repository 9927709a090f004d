"""Which files are stills and which are videos, by name and by first bytes."""

import re
from pathlib import Path

STILL_SUFFIXES = frozenset(
    {".apng", ".avif", ".bmp", ".btf", ".gif", ".heic", ".heif", ".hif", ".j2k", ".jfif", ".jp2"}
    | {".jpe", ".jpeg", ".jpg", ".jxl", ".lsm", ".npy", ".pbm", ".pfm", ".pgm", ".png", ".pnm"}
    | {".ppm", ".stk", ".tga", ".tif", ".tiff", ".webp"}
)
SELECTION_SUFFIXES = frozenset({".roi", ".zip"})  # ImageJ's: one selection, or a set
MJPEG_SUFFIXES = frozenset({".mjpeg", ".mjpg"})  # a video whose first bytes are those of a JPEG
VIDEO_SUFFIXES = frozenset(
    {".264", ".265", ".3g2", ".3gp", ".asf", ".avi", ".cine", ".dv", ".flv", ".h264", ".h265"}
    | {".hevc", ".ivf", ".m2ts", ".m2v", ".m4v", ".mjpeg", ".mjpg", ".mkv", ".mov", ".mp4"}
    | {".mpeg", ".mpg", ".mts", ".mxf", ".nut", ".ogv", ".ts", ".vob", ".webm", ".wmv", ".y4m"}
)

_STILL_SIGNATURES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "GIF": rb"GIF8[79]a",
    "WebP": rb"RIFF....WEBP",
    "BMP": rb"BM.{12}[\x0c-\x7c]\0\0\0",
    "PNM": rb"P[1-6f]\s",
    "JPEG 2000": rb"\0\0\0\x0cjP  \r\n\x87\n....ftypjp|\xff\x4f\xff\x51",
    "AVIF": rb"....ftyp(avif|mif1.{4,24}avif)",
    "HEIC": rb"....ftyp(hei[cx]|mif1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL \r\n\x87\n",
    "NumPy": rb"\x93NUMPY",
}
# Palette, colour or grey; too little to go by without the suffix. Colours of 16 bits are left to
# FFmpeg, since Pillow takes their spare bit for transparency.
_TGA_HEADER = rb".(\x01[\x01\x09].{4}[\x18\x20]|\0[\x02\x0a].{13}[\x18\x20]|\0[\x03\x0b])"
# The header of an array of numbers with at least two axes.
_ARRAY_OF_PIXELS = rb"'descr': '.[biuf]\d+'.*'shape': \(\d+L?, \d"


def still_format(path: Path) -> str | None:
    """Name the format of an image file from its first bytes; None for anything else."""
    with path.open("rb") as file:
        head = file.read(48)
    if path.suffix.lower() in MJPEG_SUFFIXES:
        return None
    if path.suffix.lower() == ".tga" and re.match(_TGA_HEADER, head, re.DOTALL):
        return "TGA"
    if is_ome_companion(path):
        return "TIFF"
    return still_format_of_head(head)


def still_format_of_head(head: bytes) -> str | None:
    """Name the format of an image that begins with these bytes."""
    for form, signature in _STILL_SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return form
    return None


def is_ome_companion(path: Path) -> bool:
    """Whether the name is that of the XML file that describes a set of OME-TIFF files."""
    return path.name.lower().endswith((".ome", ".ome.xml"))


def looks_like_still(path: Path) -> bool:
    """Whether the name is that of an image, and not of a hidden file such as '._a.png'.

    Only an array file is opened, because most that lie beside images hold other things.
    """
    suffix = path.suffix.lower()
    if suffix not in STILL_SUFFIXES or path.name.startswith("."):
        return False
    return suffix != ".npy" or not _is_other_array(path)


def looks_like_media(path: Path) -> bool:
    """Whether the name is that of an image or a video."""
    is_video = path.suffix.lower() in VIDEO_SUFFIXES and not path.name.startswith(".")
    return is_video or looks_like_still(path)


def _is_other_array(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            head = file.read(256)
    except OSError:
        return False  # reading it will say why
    return head.startswith(b"\x93NUMPY") and not re.search(_ARRAY_OF_PIXELS, head)
