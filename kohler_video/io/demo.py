"""Finds the demo clip."""

from pathlib import Path

from kohler_video._errors import SourceError

_PACKAGE = Path(__file__).resolve().parents[1]


def demo_path() -> Path:
    """The clip is inside an installed package, and beside the package in a checkout."""
    for folder in (_PACKAGE, _PACKAGE.parent):
        if (path := folder / "media" / "demo.mp4").is_file():
            return path
    raise SourceError("the demo clip is missing from this installation: name a source to use")
