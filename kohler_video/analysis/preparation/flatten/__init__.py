"""Internal: the `flatten` filter, which removes uneven light.

`background` estimates the image without its objects, `width` finds how wide those are, and `memory`
holds that width steady on video. All work on reduced copies, so a wide filter costs no more.
"""

import cv2
import numpy as np

from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.flatten.background import enlarge, estimate_background
from kohler_video.analysis.preparation.flatten.memory import FlattenMemory
from kohler_video.analysis.preparation.flatten.pyramid import Pyramid
from kohler_video.analysis.preparation.flatten.width import choose_width, widest
from kohler_video.kernels.background.flatten_shade import remove_shade

__all__ = ["FlattenMemory", "flatten"]

_HIGHEST_GAIN = 2  # more would turn the noise of a black margin into objects


def flatten(
    image: Array, width: int | None, dark: bool, mask: Mask | None, memory: FlattenMemory | None
) -> tuple[Array, int]:
    """Return the image on an even background, and the width that was used.

    The background comes out white if the objects are `dark`, and black otherwise.
    """
    pyramid = Pyramid(image, mask, dark)
    if width is None:
        width = choose_width(pyramid) if memory is None else memory.width_for(pyramid)
    if width >= widest(image):
        return image.copy(), width
    small, halvings = estimate_background(pyramid, width)
    if not dark:
        return cv2.subtract(image, enlarge(small, halvings, image.shape)), width
    # Dark objects take away a share of the light, so their contrast in the shade is scaled up.
    inside = pyramid.inside(halvings)
    least = small.min() if inside is None else cv2.minMaxLoc(small, inside)[0]
    brightest = max(np.iinfo(image.dtype).max - int(least), 1)
    return remove_shade(image, small, brightest, brightest / _HIGHEST_GAIN), width
