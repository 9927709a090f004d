"""The columns that follow from an object's outline. They are scikit-image's."""

import math

import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.objects.components import Objects
from kohler_video.kernels.objects.hulls import measure_hulls
from kohler_video.kernels.objects.runs import LABEL


def perimeter_columns(objects: Objects) -> dict[str, Array]:
    """Crofton's formula, which counts how often lines in four directions enter an object."""
    rows, columns, owners = objects.pixels
    labels = np.pad(objects.labels, 1)
    entries = np.zeros(len(objects))
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        enters = labels[rows + 1 - down, columns + 1 - across] != owners + 1
        entries += np.bincount(owners[enters], minlength=len(objects)) / math.hypot(down, across)
    perimeter = entries * (math.pi / 4)
    return {"perimeter": perimeter, "circularity": 4 * math.pi * objects.areas / perimeter**2}


def hull_columns(objects: Objects) -> dict[str, Array]:
    runs = objects.runs[objects.runs[:, LABEL].argsort(kind="stable")]
    room = 2 * int(np.diff(objects.boxes[:, 1::2]).max(initial=0)) + 1
    hulls = np.empty((len(objects), 2))
    measure_hulls(runs, np.empty((2, room), np.int64), np.empty(room, np.int64), hulls)
    return {"solidity": objects.areas / hulls[:, 0], "feret": hulls[:, 1]}
