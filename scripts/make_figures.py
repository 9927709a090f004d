"""Draw the comparison with Otsu's threshold, and the guide's pictures, into `media`.

python scripts/make_figures.py

The pictures show what the guide's own commands write. That of the report needs Chromium.
"""

import contextlib
import re
import shlex
import subprocess
import tempfile
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from make_examples import PARTICLES, Array, seeds_on_a_shaded_background, write_examples
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

import kohler_video as kv
from kohler_video.cli.main import main as run_command

ROOT = Path(__file__).resolve().parents[1]
PICTURES = ROOT / "media" / "guide"


def draw_panels(path: Path, panels: dict[str, Array]) -> None:
    height, width = next(iter(panels.values())).shape[:2]
    figure = Figure(figsize=(9, 9 / len(panels) * height / width + 0.35), layout="constrained")
    for axes, (title, shown) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        axes.imshow(shown, cmap="gray", vmin=0, vmax=255)
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(path, dpi=100)


def draw_comparison(path: Path) -> None:
    image, _ = seeds_on_a_shaded_background()
    _, otsu = cv2.threshold(image, 0, 255, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)
    kohler = kv.segment(image, objects="dark").render("inverse-mask")
    panels = {"Original": image, "Otsu's threshold": 255 - otsu, "Köhler's threshold": kohler}
    draw_panels(path, panels)


def commands(page: str) -> list[list[str]]:
    """Return the arguments of each command in a page's `sh` blocks."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    return [shlex.split(line)[1:] for line in "".join(blocks).replace("\\\n", "").splitlines()]


def follow(job: str, *more: str) -> None:
    """Run the last command of a page of the guide."""
    if run_command([*commands(f"docs/guide/{job}.md")[-1], *more]):
        raise RuntimeError(f"the command of {job}.md failed")


def frame_of(path: str, index: int = 0) -> Array:
    with kv.open_source(path, colour=True) as source:
        frame = next(islice(source, index, None))
    return frame.grey if frame.colour is None else frame.colour


def save(name: str, image: Array) -> None:
    picture = Image.fromarray(image)
    picture.thumbnail((900, 900), Image.Resampling.LANCZOS)
    picture.save(PICTURES / f"{name}.jpg", quality=80, subsampling=0, optimize=True)


def draw_paths(path: Path) -> None:
    table = np.genfromtxt("positions.csv", delimiter=",", names=True)
    figure = Figure(figsize=(5.6, 4.2))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(frame_of("arena.mp4"))
    axes.add_patch(Circle((360, 270), 120, fill=False, color="white", linestyle="--"))
    for track in range(1, 5):
        rows = table[table["track"] == track]
        axes.plot(rows["x"], rows["y"], label=f"track {track}")
    axes.legend(loc="lower right")
    axes.set_axis_off()
    figure.savefig(path, dpi=100)


def live_panels(indices: Iterable[int]) -> dict[str, Array]:
    words = "--preset moving --background running --duration 2 --render outlines -o live.mkv"
    if run_command(["segment", "arena.mp4", *words.split()]):
        raise RuntimeError("the arena could not be analysed as if it were live")
    return {f"frame {index}": frame_of("live.mkv", index)[20:520, 110:610] for index in indices}


def screenshot(page: str) -> Array:
    options = "--headless --no-sandbox --hide-scrollbars --window-size=900,900"
    browser = ["chromium", *options.split(), "--screenshot=shot.png", Path(page).resolve().as_uri()]
    subprocess.run(browser, check=True, capture_output=True)
    return frame_of("shot.png")


def draw_guide() -> None:
    """The working folder holds the examples."""
    follow("race")
    save("curve", frame_of("curve.png"))
    follow("open-field")
    draw_paths(PICTURES / "open-field.jpg")
    follow("passers-by")
    save("passers-by", frame_of("counted.mp4", 88))
    follow("plate", "--render", "outlines", "-o", "wells.mkv")
    save("plate", frame_of("wells.mkv", 40))
    follow("particles")
    save("particles", frame_of("outlined.png"))
    follow("page")
    draw_panels(PICTURES / "page.jpg", {name: frame_of(name) for name in ("page.png", "clean.png")})
    draw_panels(PICTURES / "camera.jpg", live_panels([0, 5, 45]))
    follow("many-files")
    results = {name: frame_of(f"results/{name}.png") for name in PARTICLES}
    draw_panels(PICTURES / "many-files.jpg", results)
    follow("checking")
    save("checking", screenshot("check.html"))


def main() -> None:
    draw_comparison(ROOT / "media" / "otsu.png")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_examples(Path())
        draw_guide()


if __name__ == "__main__":
    main()
