"""The unit of work: a row of the image, or a part of a long row."""

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined

PIECE = 2048  # the most columns in a piece, so that its working arrays stay in the L1 cache


def piece_count(shape: tuple[int, int, int]) -> int:
    planes, height, width = shape
    return planes * height * -(-width // PIECE)


@inlined
def piece_position(image: Array, piece: int) -> tuple[int, int, int]:
    """The row of a piece, numbered through all planes, and its columns [left, right)."""
    width = image.shape[2]
    row, part = (piece, 0) if width <= PIECE else divmod(piece, (width + PIECE - 1) // PIECE)
    return row, part * PIECE, min(part * PIECE + PIECE, width)
