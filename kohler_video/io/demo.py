"""Finds the demo clips."""

from pathlib import Path

from kohler_video._errors import SourceError

_PACKAGE = Path(__file__).resolve().parents[1]


def demo_path() -> Path:
    """The clip of balloons at dusk, whose contrast curve has six clear peaks."""
    return _find("demo.mp4")


def arena_demo_path() -> Path:
    """The clip of four beetles in an unevenly lit round arena."""
    return _find("arena.mp4")


def _find(name: str) -> Path:
    """A clip is inside an installed package, and beside the package in a checkout."""
    for folder in (_PACKAGE, _PACKAGE.parent):
        if (path := folder / "media" / name).is_file():
            return path
    raise SourceError("the demo clip is missing from this installation: name a source to use")
