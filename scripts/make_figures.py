"""Draw the README's comparison with Otsu's threshold, and the tutorial's plots, into `media`.

python scripts/make_figures.py

It needs the project with its test extra. The plots are made by running the tutorial itself.
"""

import contextlib
import doctest
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import kohler_video as kv
from kohler_video.cli.main import main as run_command

ROOT = Path(__file__).resolve().parents[1]


def seeds_on_a_shaded_background() -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Return an image of small dark objects under a lamp, and which pixels are theirs."""
    rng = np.random.default_rng(7)
    y, x = np.mgrid[:360, :480]
    light = 120 + 110 * np.exp(-((x - 150) ** 2 + (y - 120) ** 2) / (2 * 190**2))
    cover = np.zeros(light.shape, np.uint8)
    for row, column in np.ndindex(4, 6):
        centre = np.array([40 + 80 * column, 45 + 90 * row]) + rng.integers(-26, 27, 2)
        axes = int(rng.integers(6, 11)), int(rng.integers(3, 6))
        cv2.ellipse(cover, centre.tolist(), axes, rng.uniform(0, 180), 0, 360, 255, -1, cv2.LINE_AA)
    image = light * (1 - 0.7 * cover / 255) + rng.normal(0, 3, light.shape)
    return image.round().clip(0, 255).astype(np.uint8), cover > 127


def draw_comparison(path: Path) -> None:
    image, _ = seeds_on_a_shaded_background()
    _, otsu = cv2.threshold(image, 0, 255, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)
    panels = {
        "Original": image,
        "Otsu's threshold": 255 - otsu,
        "Köhler's threshold": 255 - kv.segment(image, objects="dark").render("mask"),
    }
    figure = Figure(figsize=(10, 2.85), layout="constrained")
    for axes, (title, shown) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.imshow(shown, cmap="gray", vmin=0, vmax=255)
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(path, dpi=110)


def run_tutorial() -> None:
    """Run its commands and its Python in the working folder."""
    page = ROOT / "docs" / "tutorial.md"
    shutil.copy(ROOT / "media" / "arena.mp4", ".")
    for line in "".join(re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.S)).splitlines():
        if run_command(shlex.split(line)[1:]):
            raise RuntimeError(f"this command of the tutorial failed: {line}")
    matplotlib.use("agg")
    if doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed:
        raise RuntimeError("the tutorial's Python does not give what it says")


def main() -> None:
    draw_comparison(ROOT / "media" / "otsu.png")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        run_tutorial()
        for name in ("curve", "tracks"):
            shutil.copy(f"{name}.png", ROOT / "media" / f"tutorial-{name}.png")


if __name__ == "__main__":
    main()
