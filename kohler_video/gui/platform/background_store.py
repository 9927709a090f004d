"""Keeps the frames that were taken as backgrounds, since settings can only name a file."""

from __future__ import annotations

import hashlib
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QStandardPaths

from kohler_video._errors import OutputError
from kohler_video.io.writers.staging import StagedFile, writing

if TYPE_CHECKING:
    from kohler_video._frame import Frame, Image
    from kohler_video.pipeline.player.options import SourceRequest
    from kohler_video.settings.value import Settings

_MOST_KEPT = 20  # besides those that a copied command names
_PATTERN = "background-*.png"


def backgrounds_folder() -> Path:
    home = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(home, "kohler-video", "backgrounds")


def store_frame(request: SourceRequest, frame: Frame, settings: Settings) -> str:
    """Store a frame, in colour if its source has any."""
    from kohler_video.pipeline.export.footage import colour_with_its_grey

    colour = request.colour_of(frame)
    if colour is None or (colour[..., 1:] == colour[..., :2]).all():
        return str(store_background(frame.grey))
    # A colour filter reads the colours themselves. Otherwise the grey levels must come back
    # exactly.
    image = colour if settings.needs_colour else colour_with_its_grey(colour, frame.grey)
    return str(store_background(image))


def store_background(image: Image) -> Path:
    """Store a grey or RGB image under a name made from its content, and delete old ones."""
    digest = hashlib.sha256(repr(image.shape).encode() + image.tobytes()).hexdigest()
    folder = backgrounds_folder()
    path = folder / _PATTERN.replace("*", digest[:12])
    with writing(path):
        folder.mkdir(parents=True, exist_ok=True)
    write_image(path, image)
    with suppress(OSError):  # another window may be tidying up too
        others = [old for old in folder.glob(_PATTERN) if old != path and not _pin(old).exists()]
        for old in sorted(others, key=lambda old: -old.stat().st_mtime_ns)[_MOST_KEPT - 1 :]:
            old.unlink()
    return path


def keep_for_good(settings: Settings) -> None:
    """Exempt the settings' background from deletion, as its path is about to leave the viewer."""
    if (path := _stored_path(settings)) is not None:
        with writing(path):
            _pin(path).touch()


def with_background_in(folder: Path, settings: Settings) -> Settings:
    """Copy a stored background to the folder of a settings file, which then needs no other."""
    if (path := _stored_path(settings)) is None:
        return settings
    copy = folder.absolute() / path.name
    if not copy.exists():  # the name says what it holds
        with writing(copy):
            shutil.copyfile(path, copy)
    return replace(settings, background=str(copy))


def write_image(path: Path, image: Image) -> None:
    """Write a grey or RGB image with every bit, replacing a file only once it is whole."""
    import cv2

    if (suffix := path.suffix.lower()) not in (".png", ".tif", ".tiff"):
        raise OutputError(f"cannot write {path}: use .png or .tif, which lose nothing")
    data = cv2.imencode(suffix, image if image.ndim == 2 else image[..., ::-1])[1]
    file = StagedFile(path, overwrite=True)
    try:
        with writing(path):
            file.part.write_bytes(data.tobytes())
        file.commit()
    finally:
        file.discard()


def _stored_path(settings: Settings) -> Path | None:
    path = Path(settings.background or "")
    return path if path.parent == backgrounds_folder() else None


def _pin(path: Path) -> Path:
    return path.with_suffix(".keep")
