"""ImageJ's selections, from a .roi file or a RoiSet.zip, as one shape each."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array
from kohler_video.io.decoder_logging import quiet_logger
from kohler_video.settings.shapes import Shape

_NO_AREA = {
    ROI_TYPE.LINE: "a straight line",
    ROI_TYPE.POLYLINE: "a segmented line",
    ROI_TYPE.FREELINE: "a freehand line",
    ROI_TYPE.ANGLE: "an angle",
    ROI_TYPE.POINT: "a point selection",
}
_ANNOTATIONS = {
    ROI_SUBTYPE.TEXT: "text",
    ROI_SUBTYPE.IMAGE: "an image",
    ROI_SUBTYPE.ARROW: "an arrow",
}
_OUTLINES = (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
_LARGEST_BYTES = 64 << 20  # of one selection; an archive may hold anything
_MOVE, _CLOSE = 0, 4  # steps of a Java path; those between have as many points as their number
_CURVE = np.linspace(0, 1, 65)[1:, None, None]


def read_selections(path: Path) -> list[tuple[str, Shape]]:
    """Return each selection's name and shape, in the order of ImageJ's ROI Manager."""
    try:
        with quiet_logger("roifile"):
            stored = [(name, ImagejRoi.frombytes(data)) for name, data in _members(path)]
            shapes = [(roi.name or name, _shape_of(roi, roi.name or name)) for name, roi in stored]
    except SettingsError as error:
        cause = str(error)
    except Exception as error:  # roifile and zipfile raise nearly any type on bad data
        system_cause = error.strerror if isinstance(error, OSError) else None
        cause = system_cause.lower() if system_cause else "it is damaged, or is not from ImageJ"
    else:
        if shapes:
            return shapes
        cause = "it holds no .roi file"
    raise SettingsError(f"cannot read the selections {path}: {cause}")


def _members(path: Path) -> Iterator[tuple[str, bytes]]:
    if path.exists() and not path.is_file():
        raise SettingsError("it is not a file")
    if path.suffix.lower() != ".zip":
        yield path.stem, path.read_bytes()
        return
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            name = Path(member.filename)
            if name.suffix.lower() == ".roi" and not name.name.startswith("._"):  # macOS adds those
                with archive.open(member) as file:
                    yield name.stem, file.read(_LARGEST_BYTES)


def _shape_of(roi: ImagejRoi, name: str) -> Shape:
    box = roi.left, roi.top, roi.right - roi.left, roi.bottom - roi.top
    if kind := _ANNOTATIONS.get(roi.subtype) or _NO_AREA.get(roi.roitype):
        raise SettingsError(f"{name!r} is {kind}, which encloses nothing")
    if roi.options & ROI_OPTIONS.SPLINE_FIT:
        raise SettingsError(
            f"{name!r} is a fitted spline, of which only the nodes are stored; in ImageJ, apply "
            "Edit > Selection > Interpolate to it"
        )
    if roi.multi_coordinates is not None:
        rings = _rings_of_path(roi.multi_coordinates)
    elif roi.roitype in _OUTLINES:
        rings = [np.asarray(roi.coordinates(), float)]
    elif roi.roitype not in (ROI_TYPE.RECT, ROI_TYPE.OVAL) or min(box[2:]) <= 0:
        rings = []
    elif roi.roitype == ROI_TYPE.RECT and roi.rounded_rect_arc_size > 0:
        rings = [_rounded_rectangle(*box, roi.rounded_rect_arc_size)]
    else:
        return Shape("rect" if roi.roitype == ROI_TYPE.RECT else "ellipse", box)
    if not (rings := [ring for ring in rings if len(ring) > 2 and np.isfinite(ring).all()]):
        raise SettingsError(f"{name!r} is empty, and encloses nothing")
    return Shape("polygon", tuple(_joined(rings).ravel().tolist()))


def _rounded_rectangle(left: int, top: int, width: int, height: int, diameter: int) -> Array:
    radii = np.minimum((width, height), diameter) / 2
    angles = (np.arange(4)[:, None] + np.linspace(0, 1, 65)) * np.pi / 2
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])[:, None]
    centres = (left + width / 2, top + height / 2) + corners * ((width / 2, height / 2) - radii)
    return np.reshape(centres + radii * np.dstack([np.cos(angles), np.sin(angles)]), (-1, 2))


def _rings_of_path(path: Array) -> list[Array]:
    """Follow a composite selection. roifile cannot where it has curves, as combined ovals do."""
    rings: list[list[Array]] = []
    position = 0
    while position < len(path):
        step = int(path[position])
        count = {_MOVE: 1, 1: 1, 2: 2, 3: 3, _CLOSE: 0}[step]
        points = path[position + 1 : position + 1 + 2 * count].reshape(count, 2).astype(float)
        position += 1 + 2 * count
        if step == _MOVE:
            rings.append([points])
        elif count:
            rings[-1].append(points if count == 1 else _bezier(rings[-1][-1][-1], points))
    return [np.concatenate(ring) for ring in rings]


def _bezier(start: Array, controls: Array) -> Array:
    points = np.vstack([start, controls])[None]
    while points.shape[1] > 1:
        points = points[:, :-1] * (1 - _CURVE) + points[:, 1:] * _CURVE
    return points[:, 0]


def _joined(rings: list[Array]) -> Array:
    """Make one polygon of islands and holes, by paths to each that are walked there and back.

    Those paths are level or upright, so that no rounding can open a slit between their two sides.
    """
    home, corners = rings[0][0], [rings[0], rings[0][:1]]
    for ring in rings[1:]:
        turn = [(ring[0][0], home[1])]
        corners += [np.array(turn), ring, ring[:1], np.array([*turn, home])]
    return np.concatenate(corners)
