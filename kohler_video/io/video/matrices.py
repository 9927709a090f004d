"""Colour for the matrices of ITU-T H.273 that FFmpeg's scaler refuses.

As for all other video, the result is the R'G'B' code values: there is no tone mapping.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kohler_video._frame import Image

KNOWN_TO_FFMPEG = frozenset({0, 1, 2, 4, 5, 6, 7, 9})
_YCGCO, _BT2020_CONSTANT_LUMINANCE, _ICTCP = 8, 10, 14
COMPUTED_HERE = frozenset({_YCGCO, _BT2020_CONSTANT_LUMINANCE, _ICTCP})

_HLG_TAG = 18
_RED, _GREEN, _BLUE = 0.2627, 0.6780, 0.0593  # their shares of BT.2020's luminance
# The forward matrices of ITU-R BT.2100, in units of 1/4096.
_RGB_TO_LMS = ((1688, 2146, 262), (683, 2951, 462), (99, 309, 3688))
_LMS_TO_ICTCP_PQ = ((2048, 2048, 0), (6610, -13613, 7003), (17933, -17390, -543))
_LMS_TO_ICTCP_HLG = ((2048, 2048, 0), (3625, -7465, 3840), (9500, -9212, -288))


class _Transfer(NamedTuple):
    """Between light and code values, both from 0 to 1."""

    to_light: Callable[[Image], Image]
    to_code: Callable[[Image], Image]


_ALPHA, _BETA = 1.0993, 0.0181
_BT2020 = _Transfer(
    lambda v: np.where(v < 4.5 * _BETA, v / 4.5, ((v + _ALPHA - 1) / _ALPHA) ** (1 / 0.45)),
    lambda e: np.where(e < _BETA, 4.5 * e, _ALPHA * e**0.45 - (_ALPHA - 1)),
)
_M1, _M2, _C1, _C2, _C3 = 2610 / 16384, 2523 / 32, 107 / 128, 2413 / 128, 299 / 16
_PQ = _Transfer(
    lambda v: (np.maximum(v ** (1 / _M2) - _C1, 0) / (_C2 - _C3 * v ** (1 / _M2))) ** (1 / _M1),
    lambda e: ((_C1 + _C2 * e**_M1) / (1 + _C3 * e**_M1)) ** _M2,
)
_A, _B, _C = 0.17883277, 0.28466892, 0.55991073
_HLG = _Transfer(
    lambda v: np.where(v <= 0.5, v * v / 3, (np.exp((v - _C) / _A) + _B) / 12),
    lambda e: np.where(e <= 1 / 12, np.sqrt(3 * e), _A * np.log(np.maximum(12 * e, 1) - _B) + _C),
)


def to_rgb(samples: Image, matrix: int, transfer_tag: int) -> Image:
    """Turn float pixels, with luma in 0..1 and two chromas in -0.5..0.5, into RGB in 0..1."""
    if matrix == _YCGCO:
        rgb = samples @ np.array([[1, 1, 1], [-1, 1, -1], [1, 0, -1]], np.float32)
    elif matrix == _BT2020_CONSTANT_LUMINANCE:
        rgb = _from_constant_luminance(samples)
    else:
        is_hlg = transfer_tag == _HLG_TAG
        transfer, mixing = (_HLG, _LMS_TO_ICTCP_HLG) if is_hlg else (_PQ, _LMS_TO_ICTCP_PQ)
        cones = transfer.to_light(_undo(mixing, samples))
        rgb = transfer.to_code(_undo(_RGB_TO_LMS, cones))
    clipped: Image = rgb.clip(0, 1)
    return clipped


def _undo(forward: tuple[tuple[int, ...], ...], pixels: Image) -> Image:
    inverse = np.linalg.inv(np.array(forward) / 4096).astype(np.float32)
    result: Image = (pixels @ inverse.T).clip(0, 1)
    return result


def _from_constant_luminance(samples: Image) -> Image:
    luma, to_blue, to_red = np.moveaxis(samples, -1, 0)
    blue = (luma + np.where(to_blue <= 0, 1.9404 * to_blue, 1.5816 * to_blue)).clip(0, 1)
    red = (luma + np.where(to_red <= 0, 1.7184 * to_red, 0.9936 * to_red)).clip(0, 1)
    light = _BT2020.to_light
    green = (light(luma.clip(0, 1)) - _RED * light(red) - _BLUE * light(blue)) / _GREEN
    return np.dstack([red, _BT2020.to_code(green.clip(0, 1)), blue])
