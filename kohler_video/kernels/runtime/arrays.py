"""The one array layout that kernels take, so that no other layout costs another compile."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


def as_volume(array: Array) -> Array:
    """A read-only, contiguous (planes, rows, columns) view; a copy only if `array` is strided."""
    if not (array.flags.c_contiguous and array.flags.aligned):
        array = array.copy()
    volume = array[None] if array.ndim == 2 else array[:]
    volume.setflags(write=False)
    return volume


NO_MASK = as_volume(np.empty((0, 0), np.bool_))


def level_count(image: Array) -> int:
    return 1 << (8 * image.itemsize)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that no vector access is split over two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)
