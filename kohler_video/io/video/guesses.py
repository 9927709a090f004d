"""Tells a format that FFmpeg recognised from one that it merely guessed.

A raw stream has no header, so FFmpeg searches for its frames. It also finds them inside files
of formats that it does not know, and then reads some of them, with no sign of the others.
"""

import re
from pathlib import Path

from av.format import ContainerFormat

from kohler_video.io.kinds import VIDEO_SUFFIXES
from kohler_video.io.unsupported import refusal_by_name

_START_CODE = rb"\0{2,}\x01"
# How each raw stream begins, and the suffix that vouches for one that begins otherwise.
_RAW_STREAMS = {
    "mjpeg": (rb"\xff\xd8|\s*--", ".mjpeg"),
    "h264": (_START_CODE, ".h264"),
    "hevc": (_START_CODE, ".hevc"),
    "vvc": (_START_CODE, ".vvc"),
    "m4v": (_START_CODE, ".m4v"),
    "mpegvideo": (_START_CODE, ".m2v"),
    "vc1": (_START_CODE, ".vc1"),
    "cavsvideo": (_START_CODE, ".avs"),
    "h261": (rb"\0\x01", ".h261"),
    "h263": (rb"\0\0[\x80-\x83]", ".h263"),
    "dv": (rb"\x1f\x07\0", ".dv"),
}
# Formats with no signature, or one of a few bytes, which any table of numbers may happen to fit.
_WEAK_SIGNATURES = {
    "alias_pix": ".pix",
    "c93": ".c93",
    "cdxl": ".cdxl",
    "dsicin": ".cin",
    "gem_pipe": ".img",
    "idcin": ".cin",
    "iv8": ".iv8",
    "lmlm4": ".lmlm4",
    "mm": ".mm",
    "nc": ".v",
    "sga": ".sga",
    "tiertexseq": ".seq",
    "txd": ".txd",
    "vmd": ".vmd",
}


def refusal_of_guess(path: Path, found: ContainerFormat) -> str | None:
    """Say why a file is not read as the format that FFmpeg found; None if that can be trusted."""
    suffix = path.suffix.lower()
    if found.name in _WEAK_SIGNATURES and suffix != _WEAK_SIGNATURES[found.name]:
        return refusal_by_name(path) or "not a video or an image of any format that is known"
    if found.name in ("mpeg", "mpegts"):  # recorders put headers of their own before these
        return refusal_by_name(path)
    if found.name not in _RAW_STREAMS:
        return None
    start, own_suffix = _RAW_STREAMS[found.name]
    with path.open("rb") as file:
        if re.match(start, file.read(64)) or suffix in (*VIDEO_SUFFIXES, own_suffix):
            return None
    return refusal_by_name(path) or (
        f"its format is not known, and only parts of it look like {found.name} video; export it "
        f"from the program that wrote it, or rename it to {own_suffix} if it is a raw stream"
    )
