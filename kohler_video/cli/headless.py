"""What plain `kohler-video` does where there is no display: the demo, to a file."""

import os
import tempfile
from itertools import count
from pathlib import Path

from kohler_video.cli import status
from kohler_video.cli.main import main
from kohler_video.io.demo import demo_path

_CLASSES = 7  # as in the paper's example
_BENCH_SECONDS = 4


def run_demo() -> int:
    """Segment the demo clip to a new file, and print the speed of each method."""
    clip, output = str(demo_path()), _unused_path()
    status.say(f"there is no display, so the demo clip is segmented to {output}")
    # `segment` itself replaces no file, should one of this name appear meanwhile.
    if failure := main(["segment", clip, "-o", str(output), "--classes", str(_CLASSES)]):
        return failure
    return main(["bench", clip, "--budget", str(_BENCH_SECONDS)])


def _unused_path() -> Path:
    folder = Path.cwd() if _is_writable(Path()) else Path(tempfile.mkdtemp(prefix="kohler-video-"))
    names = (f"kohler-demo{f'-{number}' if number > 1 else ''}.mp4" for number in count(1))
    return next(folder / name for name in names if not os.path.lexists(folder / name))


def _is_writable(folder: Path) -> bool:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
