"""A test image that shows its own number, which way up it is, and known grey levels and colours."""

import numpy as np

WIDTH, HEIGHT, CELL = 128, 80, 16
INTENSITIES = (0, 20, 60, 100, 140, 190, 230, 255)
COLOURS = ((220, 30, 30), (30, 200, 60), (40, 60, 220), (230, 200, 40))


def image(number):
    """RGB, in rows of cells: the number in binary, grey levels, colours, and a moving block."""
    cells = np.full((HEIGHT // CELL, WIDTH // CELL, 3), 90, np.uint8)
    cells[0] = np.array([235 if number >> bit & 1 else 25 for bit in range(8)])[:, None]
    cells[1] = np.array(INTENSITIES)[:, None]
    cells[2] = np.repeat(COLOURS, 2, axis=0)
    rgb = cells.repeat(CELL, axis=0).repeat(CELL, axis=1)
    left = 3 * number % (WIDTH - CELL)
    rgb[56:72, left : left + CELL] = 180
    return rgb


def grey(number):
    return np.ascontiguousarray(image(number)[..., 1])


def grey_16_bit(number):
    """uint16, with a ramp in the last row that 8 bits cannot hold."""
    levels = grey(number).astype(np.uint16) * 257
    levels[-1] = 30_000 + np.arange(WIDTH)
    return levels


def row(image, which):
    """The middle of each cell of one row, on a scale of 0 to 255, whatever the size and depth."""
    height, width = image.shape[:2]
    centres = image[(2 * which + 1) * height // 10, (2 * np.arange(8) + 1) * width // 16]
    return centres / (257 if image.dtype == np.uint16 else 1)


def number_of(image):
    """Read the number back; None if the image is not upright, or its grey levels are wrong."""
    if np.abs(row(image, 1) - INTENSITIES).max() > 12:
        return None
    return sum(int(level > 128) << bit for bit, level in enumerate(row(image, 0)))


def numbers(frames):
    return [number_of(frame.grey) for frame in frames]
