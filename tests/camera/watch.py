"""Reads the mock webcam through `open_source`, and prints what it saw as JSON."""

import ctypes
import json
import sys
import time

import numpy as np

from kohler_video import open_source

BLACK_16_BIT, STEP_16_BIT = 29_000, 8


def band(grey, which, blocks=32):
    """The grey levels in the middle of each block of a band. README.md describes them."""
    height, width = grey.shape
    return grey[(2 * which + 1) * height // 24, (2 * np.arange(blocks) + 1) * width // (2 * blocks)]


def number_in(grey, which):
    middle = BLACK_16_BIT + 128 * STEP_16_BIT if grey.dtype == np.uint16 else 128
    return int("".join("1" if level > middle else "0" for level in band(grey, which)), 2)


def watch(frames=1, hold_gil_s=0, until_back=False, times=1, **request):
    """Read `frames` frames, or up to the end of an outage, from each of `times` openings."""
    seen, statuses = [], []
    for _ in range(times):
        with open_source(0, on_status=statuses.append, **request) as source:
            for count, frame in enumerate(source, 1):
                captured_ms = number_in(frame.grey, 1)
                seen.append(
                    {
                        "index": frame.index,
                        "time": frame.time,
                        "top": number_in(frame.grey, 0),
                        "bottom": number_in(frame.grey, 11),
                        "captured": captured_ms / 1000,
                        "age": (time.monotonic() * 1000 - captured_ms) % 2**32 / 1000,
                    }
                )
                if ("" in statuses) if until_back else count == frames:
                    break
                ctypes.PyDLL(None).usleep(int(hold_gil_s * 1e6))  # PyDLL keeps the GIL
    return {
        **{key: [each[key] for each in seen] for key in seen[0]},
        "intensities": band(frame.grey, 2, 16).tolist(),
        "dtype": frame.grey.dtype.name,
        "description": source.description,
        "damage": source.damage,
        "notes": source.notes,
    }


if __name__ == "__main__":
    print(json.dumps(watch(**json.loads(sys.argv[1]))))
