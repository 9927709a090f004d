"""From any array of grey levels to the unsigned level numbers that the kernels count."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kohler_video.kernels.curve.boundaries import MAX_PIXELS
from kohler_video.settings.scale import PixelSize

Array = NDArray[Any]
Mask = NDArray[np.bool_]
Roi = tuple[int, int, int, int]  # x, y, width, height

_TOP = 65_535


class Scale(NamedTuple):
    """What level numbers mean in the image's own units."""

    levels: Array  # the grey value of each level number
    step: float  # between neighbouring levels: 1 unless floats were binned


class Part(NamedTuple):
    """The pixels of one region, within a box whose top left corner is given."""

    left: int
    top: int
    pixels: Mask

    @property
    def box(self) -> tuple[slice, slice]:
        height, width = self.pixels.shape
        return slice(self.top, self.top + height), slice(self.left, self.left + width)


class Overlaps(NamedTuple):
    """Several regions, which may overlap. They are counted from 0."""

    runs: Array  # of them all, in reading order, labelled by region: see `kernels.objects.runs`
    row_starts: Array  # those of row y are runs[row_starts[y] : row_starts[y + 1]]
    areas: Array  # of each region
    groups: Array  # for each region, the first one that it overlaps, however indirectly
    sets: Array  # an image whose value changes at each region's edge


class Regions(NamedTuple):
    """The pixels that `region` and `exclude` leave."""

    inside: Mask
    parts: tuple[Part, ...]  # each region alone; a grid has one for each cell
    overlaps: Overlaps | None  # where there are several parts
    box: Roi  # around `inside`
    fills_box: bool


class PreparedImage(NamedTuple):
    """A checked image, ready for the kernels."""

    values: Array  # in the image's own type
    codes: Array  # level numbers, uint8 or uint16; `values` itself for those two types
    mask: Mask | None  # the pixels that hold data and that the caller wants counted
    scale: Scale
    regions: Regions | None = None
    unfiltered: Array | None = None  # the grey or RGB source, where it is not `values`
    pixel_size: PixelSize | None = None  # where there is a scale
    file_name: str = ""

    @property
    def inside(self) -> Mask | None:
        """The pixels inside both the mask and the regions; None stands for all."""
        return self.mask if self.regions is None else both(self.mask, self.regions.inside)


def as_array(image: ArrayLike, mask: ArrayLike | None) -> tuple[Array, Mask | None]:
    """Return the image in native byte order and its boolean mask, or say what is wrong."""
    values = np.asarray(image)
    if values.dtype.kind not in "uibf":
        given = f"an array of {values.dtype}" if values.ndim else type(image).__name__
        raise TypeError(
            f"image must be an array of integers, floats or booleans, not {given}; "
            "open_source reads files"
        )
    if values.ndim not in (2, 3):
        raise ValueError(
            f"image must be 2-D (rows, columns) or a 3-D volume, not of shape {values.shape}"
        )
    if not 0 < values.size <= MAX_PIXELS:
        raise ValueError(f"image must have from 1 to {MAX_PIXELS:,} pixels, not {values.shape}")
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    inside = None if mask is None else as_mask(mask)
    if values is not image and isinstance(image, np.ma.MaskedArray):
        inside = both(inside, ~np.ma.getmaskarray(image))
    return values, inside


def looks_like_colour(values: Array) -> bool:
    """Whether the last of three axes is as long as RGB or RGBA."""
    return values.ndim == 3 and values.shape[2] in (3, 4)


def has_channels(values: Array) -> bool:
    """Whether the last of three axes looks like colour, or like grey with alpha."""
    return looks_like_colour(values) or (
        values.ndim == 3 and values.shape[2] == 2 and min(values.shape[:2]) > 2
    )


def check_grey(values: Array, mask: Mask | None) -> None:
    """Raise a ValueError for channels, which would pass for a volume, or for a misfit mask."""
    if values.ndim == 3 and has_channels(values):
        problem = (
            "looks like colour: make it grey first, with cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) "
            "or one channel, image[..., 1]"
            if looks_like_colour(values)
            else "has two channels, such as grey and alpha: pass one of them, image[..., 0]"
        )
        raise ValueError(
            f"an image of shape {values.shape} {problem}. "
            "If it is a volume, move the short axis first: np.moveaxis(image, -1, 0)"
        )
    if mask is not None:
        _check_shapes(mask, values)


def quantise(values: Array, mask: Mask | None) -> PreparedImage:
    """Number the levels of a grey image or volume from `as_array`."""
    check_grey(values, mask)
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "u" and size <= 2:
        return PreparedImage(values, values, mask, _whole_type_scale(size, 0))
    if kind == "b":
        return PreparedImage(values, values.astype(np.uint8), mask, _whole_type_scale(1, 0))
    if kind == "i" and size <= 2:
        sign_bit = 1 << (8 * size - 1)
        codes = values.view(f"u{size}") ^ sign_bit
        return PreparedImage(values, codes, mask, _whole_type_scale(size, -sign_bit))
    return _quantise_floats(values, mask) if kind == "f" else _quantise_wide(values, mask)


def as_mask(mask: ArrayLike) -> Mask:
    inside = np.asarray(mask)
    if inside.dtype.kind not in "bui":
        raise TypeError(f"mask must be boolean (or integer, 0 for outside), not {inside.dtype}")
    return inside.astype(np.bool_, copy=False)


def _check_shapes(mask: Mask, image: Array) -> None:
    if mask.shape != image.shape:
        raise ValueError(f"mask must have the image's shape {image.shape}, not {mask.shape}")


def both(mask: Mask | None, other: Mask) -> Mask:
    """Return the pixels inside both masks."""
    if mask is None:
        return other
    _check_shapes(mask, other)
    return mask & other


@cache
def _whole_type_scale(size: int, lowest: int) -> Scale:
    levels = np.arange(lowest, lowest + 256**size)
    levels.flags.writeable = False
    return Scale(levels, 1)


def _extremes(values: Array, mask: Mask | None) -> tuple[Any, Any]:
    counted = values if mask is None else values[mask]
    return (counted.min().item(), counted.max().item()) if counted.size else (0, 0)


def _window(lowest: int, highest: int) -> tuple[int, np.dtype[Any]]:
    """Return the grey level of number 0 and the type of the level numbers, for whole numbers."""
    if lowest >= 0 and highest <= _TOP:
        return 0, np.min_scalar_type(highest)
    # Anchored at the top, so that no level overflows the image's type.
    return (lowest if lowest < 0 else highest - _TOP), np.dtype(np.uint16)


def _quantise_wide(values: Array, mask: Mask | None) -> PreparedImage:
    lowest, highest = _extremes(values, mask)
    if highest - lowest > _TOP:
        raise ValueError(
            f"this {values.dtype} image spans {lowest} to {highest}, more than 65,536 levels: "
            "pass image.astype(float) to have it binned"
        )
    origin, code_type = _window(lowest, highest)
    codes = (values - origin).astype(code_type)  # wraps only outside the mask
    level_type = np.uint64 if highest >= 2**63 else np.int64
    levels = np.arange(256**code_type.itemsize, dtype=level_type) + origin
    return PreparedImage(values, codes, mask, Scale(levels, 1))


def _quantise_floats(values: Array, mask: Mask | None) -> PreparedImage:
    finite = np.isfinite(values)
    if not finite.all():
        mask = both(mask, finite)
    lowest, highest = map(float, _extremes(values, mask))
    if highest - lowest == np.inf:
        raise ValueError(f"the image spans {lowest} to {highest}, too far to bin: scale it down")
    work = (values if mask is None else np.where(mask, values, lowest)).astype(np.float64)
    if highest - lowest <= _TOP and max(-lowest, highest) < 2**52 and (work == np.rint(work)).all():
        origin, code_type = _window(int(lowest), int(highest))
        edges = np.arange(256**code_type.itemsize, dtype=np.float64) + origin
        codes, step = (work - origin).astype(code_type), 1.0
    else:
        span = highest - lowest or 1.0
        edges, step = np.linspace(lowest, highest, _TOP + 1), span / _TOP
        codes = np.ceil((work - lowest) / span * _TOP).astype(np.uint16)
    return PreparedImage(values, codes, mask, Scale(round_down(edges, values.dtype), step))


def round_down(levels: Array, float_type: np.dtype[Any]) -> Array:
    """Round to values of `float_type`, such that ``image > level`` holds for the same pixels."""
    with np.errstate(over="ignore"):
        rounded = levels.astype(float_type)
        below = np.nextafter(rounded, -np.inf)
    return np.where(rounded > levels, below, rounded).astype(np.float64)
