"""kohler-video cameras: list the cameras by number and name."""

import argparse
import sys

from kohler_video.io.cameras import camera_modes, known_obstacle, list_cameras

SUMMARY = "list the cameras, with the sizes and rates that they offer"
EXAMPLES = (
    ("list the cameras", "cameras"),
    ("watch camera 0 in one of its modes", "view 0 --size 1280x720 --rate 30"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Give a camera's number as SOURCE, and ask for a mode with --size and --rate."


def run(args: argparse.Namespace) -> int:
    cameras = list_cameras()
    if not cameras:
        print("No cameras were found.", file=sys.stderr)
    for camera in cameras:
        print(f"{camera.index}  {camera.name}")
        if obstacle := known_obstacle(camera.index):
            print(f"camera {camera.index}: {obstacle}", file=sys.stderr)
        rates: dict[str, list[str]] = {}
        for width, height, rate in camera_modes(camera.index):
            rates.setdefault(f"{width}x{height}", []).append(f"{rate:g}")
        for size, offered in rates.items():
            print(f"   {size:>9} at {', '.join(offered)} fps")
    return 0
