"""An image pyramid: copies at half the size, a quarter, and so on."""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask


class Pyramid:
    """Makes each copy when it is first asked for. In all of them, objects are light.

    A pixel of a copy is called a cell. It is the mean of the pixels under it that count, or of all
    of them if none counts.
    """

    def __init__(self, image: Array, mask: Mask | None, dark: bool) -> None:
        self.image, self.mask, self.dark = image, mask, dark
        self._copies = [image]
        self._insides = [None if mask is None else np.ascontiguousarray(mask).view(np.uint8)]

    def intensities(self, halvings: int) -> Array:
        """Return the copy whose cells are ``2 ** halvings`` pixels wide. Do not write to it."""
        self._extend(halvings)
        return np.invert(self.image) if self.dark and halvings == 0 else self._copies[halvings]

    def inside(self, halvings: int) -> Array | None:
        """Return 1 for that copy's cells that count and 0 for the others; None if all count."""
        self._extend(halvings)
        return self._insides[halvings]

    def _extend(self, halvings: int) -> None:
        while len(self._copies) <= halvings:
            image, inside = self._copies[-1], self._insides[-1]
            half = _halve(image)
            if inside is not None:
                counts = _halve(inside * np.uint8(4))
                quarter_sums = _halve(image * inside)
                means = cv2.divide(quarter_sums, counts.astype(image.dtype, copy=False), scale=4)
                inside = (counts > 0).view(np.uint8)
                cv2.copyTo(means, inside, half)
            if self.dark and image is self.image:
                np.invert(half, out=half)
            self._copies.append(half)
            self._insides.append(inside)


def _halve(image: Array) -> Array:
    rows, columns = image.shape
    if rows % 2 or columns % 2:
        image = cv2.copyMakeBorder(image, 0, rows % 2, 0, columns % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
