"""What a camera writes about an image: that it is a photograph, and when it was taken."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from PIL import ExifTags, Image

DATE_TIME = 306  # when the file was written, which for a microscope is when it was taken

_EXPOSURE_TAGS = {"exposuretime", "fnumber", "focallength"}
_DATE = re.compile(r"(\d{4})\D(\d\d)\D(\d\d)\D(\d\d:\d\d:\d\d(?:\.\d+)?)")


class Exif(NamedTuple):
    """The tags that EXIF shares with TIFF, by number, and its own, by name in lower case."""

    shared: Mapping[int, Any]
    own: Mapping[str, Any]

    @property
    def is_photograph(self) -> bool:
        """False for a scan, or what a program drew."""
        return not _EXPOSURE_TAGS.isdisjoint(self.own)

    @property
    def taken_at(self) -> datetime | None:
        stated = {
            "original": self.own.get("datetimeoriginal"),
            "digitized": self.own.get("datetimedigitized"),
            "": self.shared.get(DATE_TIME),
        }
        for kind, text in stated.items():
            if found := _DATE.match(str(text)):
                part = re.match(r"\d+", str(self.own.get(f"subsectime{kind}")).strip())
                zone = re.match(r"[+-]\d\d:\d\d", str(self.own.get(f"offsettime{kind}")))
                time = found[4] + (f".{part[0]}" if part else "") + (zone[0] if zone else "")
                with suppress(ValueError):  # a camera whose clock was never set writes zeros
                    return datetime.fromisoformat(f"{found[1]}-{found[2]}-{found[3]}T{time}")
        return None


def read_exif(holder: Image.Image | bytes | None) -> Exif:
    """Read the tags of an open image, or a block of them."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if isinstance(holder, Image.Image):
                tags = holder.getexif()
            else:
                (tags := Image.Exif()).load(holder or b"")
            own = tags.get_ifd(ExifTags.IFD.Exif).items()
            return Exif(dict(tags), {ExifTags.TAGS.get(n, "").lower(): value for n, value in own})
    except Exception:  # broken metadata is common, and spoils no pixel
        return Exif({}, {})


def exif_of_page(header: Any) -> Exif:
    """Read the same from tifffile's page."""
    codes = (270, 282, 283, 296, DATE_TIME)
    own = header.tags.valueof("ExifTag")
    return Exif(
        {code: header.tags.valueof(code) for code in codes if code in header.tags},
        {str(name).lower(): value for name, value in own.items()} if isinstance(own, dict) else {},
    )
