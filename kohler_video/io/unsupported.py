"""Formats that hold images which we cannot read: their names, and what to do about each.

FFmpeg finds something to decode in many of them, such as a preview or some of the frames.
"""

import re
from pathlib import Path
from typing import NamedTuple

HEAD_BYTES = 1024  # enough to tell every format

_WITH_FIJI = "save it as TIFF or OME-TIFF, with Fiji (Bio-Formats) or bfconvert"
_AS_IMAGES = "export its pages as PNG or TIFF"
_UNPACK = "unpack it first"


class _Format(NamedTuple):
    name: str
    signature: bytes | None  # a pattern for the first bytes
    suffixes: str  # those that it goes by where the first bytes say nothing
    way_out: str


_CAMERA_RAW = _Format(
    "a camera's raw file",
    rb"II\*\0.{4}CR\x02|....ftypcrx |FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|FOVb|II\x1a\0\0\0HEAP",
    ".arw .cr2 .cr3 .crw .dng .nef .nrw .orf .pef .raf .rw2 .srw",
    "develop it to TIFF, with darktable or RawTherapee",
)
_FORMATS = (
    _Format("DICOM", rb".{128}DICM", ".dcm .dicom .ima", _WITH_FIJI),
    _Format("PDF", rb"\s*%PDF-", ".pdf", f"{_AS_IMAGES}, as `pdftoppm -png -r 300` does"),
    _Format("PostScript", rb"%!PS|\xc5\xd0\xd3\xc6", ".eps .ps", _AS_IMAGES),
    _Format("DjVu", rb"AT&TFORM", ".djvu", _AS_IMAGES),
    _Format("SVG", rb"(\xef\xbb\xbf)?\s*(<[?!][^>]*>\s*)*<svg", ".svg", "export it as PNG"),
    _Format("GIMP's XCF", rb"gimp xcf", ".xcf", "export it as PNG or TIFF"),
    _Format("JPEG XR", rb"II\xbc", ".jxr .wdp", "convert it to PNG or TIFF"),
    _Format("Nikon ND2", rb"\xda\xce\xbe\x0a", ".nd2", _WITH_FIJI),
    _Format("Zeiss CZI", rb"ZISRAW", ".czi", _WITH_FIJI),
    _Format("Zeiss ZVI", None, ".zvi", _WITH_FIJI),
    _Format("Leica LIF", rb"p\0\0\0.{4}\*.{4}<\0", ".lif .lof", _WITH_FIJI),
    _Format("Olympus OIR, OIB or VSI", rb"OLYMPUSRAWFORMAT", ".oib .oif .oir .vsi", _WITH_FIJI),
    _Format("Gatan DigitalMicrograph", None, ".dm3 .dm4", _WITH_FIJI),
    _Format("MRC", rb".{208}MAP [\x44\x11]", ".mrc .mrcs", _WITH_FIJI),
    _Format("NIfTI", rb".{344}n[+i]1\0|.{4}n[+i]2\0\r\n", ".nii", _WITH_FIJI),
    _Format("NRRD", rb"NRRD000", ".nrrd", _WITH_FIJI),
    _Format("Norpix SEQ", rb"\xed\xfe\0\0", ".seq", "export it as AVI or TIFF"),
    _Format("HDF5", rb"\x89HDF\r\n", ".h5 .hdf5 .ims", "save the array as .npy or TIFF"),
    _Format("MATLAB", rb"MATLAB \d\.\d MAT", ".mat", "save the array as .npy or TIFF"),
    _Format("NumPy's .npz", rb"PK\x03\x04.{26}[^\0]{1,80}\.npy", ".npz", "save one array as .npy"),
    _Format("an archive", rb"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|.{257}ustar", "", _UNPACK),
    _Format("a compressed file", rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "", _UNPACK),
    _Format("a DASH manifest", rb"\s*(<[?!][^>]*>\s*)*<MPD", ".mpd", "remux it to MP4 or MKV"),
    _CAMERA_RAW,
)
_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")


def refusal_by_content(path: Path) -> str | None:
    """Say why a file that begins as one of these formats is not read."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if _TIFF.match(head) and path.suffix.lower() in _CAMERA_RAW.suffixes.split():
        return _refusal(_CAMERA_RAW)
    return refusal_by_head(head)


def refusal_by_head(head: bytes) -> str | None:
    """Say why data that begins with these bytes is not read."""
    # Whatever else a TIFF is, its pages can be read, unless they are previews.
    candidates = (_CAMERA_RAW,) if _TIFF.match(head) else _FORMATS
    found = (f for f in candidates if f.signature and re.match(f.signature, head, re.DOTALL))
    return next(map(_refusal, found), None)


def refusal_by_name(path: Path) -> str | None:
    """Say why a file with the suffix of one of these formats is not read. It is not opened."""
    found = (form for form in _FORMATS if path.suffix.lower() in form.suffixes.split())
    return next(map(_refusal, found), None)


def _refusal(form: _Format) -> str:
    return f"{form.name} cannot be read; {form.way_out}"
