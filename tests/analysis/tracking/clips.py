"""Small clips of discs, and their tracks."""

import cv2
import numpy as np

import kohler_video as kv
from kohler_video._frame import Frame
from kohler_video.analysis.stages.analyser import Analyser

SIZE = 120, 200


def discs(*places, radius=6):
    image = np.full(SIZE, 30, np.uint8)
    for x, y in places:
        cv2.circle(image, (round(16 * x), round(16 * y)), 16 * radius, 200, -1, shift=4)
    return image


def analyse(frames, rate=25, **options):
    return kv.analyse(list(frames), rate=rate, thresholds=[100], track=True, **options)


def linked(numbered, **options):
    """The final records of frames that are given with their numbers and times."""
    analyser = Analyser(kv.Settings(thresholds=(100,), track=True, **options))
    records = [analyser.process(Frame(*frame)) for frame in numbered]
    records[-1].tracks.finish()
    return records


def spans(result):
    return list(zip(result.tracks["first_frame"], result.tracks["last_frame"], strict=True))
