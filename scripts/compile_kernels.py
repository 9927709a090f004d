"""Compile the kernels for the usual settings now, so that no later run has to wait for them.

python scripts/compile_kernels.py

Run it with the Python that has kohler-video installed. The set-up scripts do so.
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from kohler_video import Settings
from kohler_video._frame import Frame
from kohler_video.analysis.stages.warm_up import warm_up
from kohler_video.settings.presets import with_preset

# Settings and a type of pixel. Each list is for one process, and they share little code.
SHARES = (
    [
        (Settings(), "uint8"),
        (Settings(select="robust", stabilise=True, classes=3), "uint8"),
        (with_preset("moving", None, live=True), "uint8"),
    ],
    [
        (Settings(), "uint16"),
        (Settings(method="fast", filters=("flatten",)), "uint8"),
        (Settings(method="direct"), "uint8"),
        (Settings(track=True, min_area=2), "uint8"),
    ],
)


def compile_share(share: list[tuple[Settings, str]]) -> None:
    for settings, pixel in share:
        warm_up(settings, Frame(0, 0.0, np.zeros((1, 1), pixel)), measure=bool(settings.min_area))


if __name__ == "__main__":
    with ProcessPoolExecutor(len(SHARES)) as pool:
        list(pool.map(compile_share, SHARES))
