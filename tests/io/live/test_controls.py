"""Locking the exposure on Windows, against a stand-in that acts as OpenCV's DirectShow code."""

import cv2
import numpy as np
import pytest

from kohler_video.io.live.controls import DirectShowControls
from kohler_video.io.live.exposure_lock import ExposureLock
from tests.pipeline.scripted import ScriptedSource

TEMPERATURE = cv2.CAP_PROP_WHITE_BALANCE_BLUE_U


class Capture:
    def __init__(self):
        self.state = {cv2.CAP_PROP_AUTO_EXPOSURE: 1, cv2.CAP_PROP_AUTO_WB: 1}
        self.state |= {cv2.CAP_PROP_EXPOSURE: -6, TEMPERATURE: 5100}

    def get(self, name):
        return -1.0 if name == cv2.CAP_PROP_AUTO_EXPOSURE else float(self.state.get(name, -1))

    def set(self, name, value):
        if name == cv2.CAP_PROP_AUTO_WB and not value:
            self.state[TEMPERATURE] = 4000  # its default
        switch = {
            TEMPERATURE: cv2.CAP_PROP_AUTO_WB,
            cv2.CAP_PROP_EXPOSURE: cv2.CAP_PROP_AUTO_EXPOSURE,
        }
        self.state |= {name: value} | ({switch[name]: 0} if name in switch else {})
        return True


@pytest.mark.parametrize("automatic_white_balance", [1, 0])
def test_directshow_is_held_at_its_settled_values_and_restored(automatic_white_balance):
    capture, lock = Capture(), ExposureLock()
    capture.state[cv2.CAP_PROP_AUTO_WB] = automatic_white_balance
    before = dict(capture.state)
    lock.attach(DirectShowControls(capture))
    source = ScriptedSource([np.full((8, 8), 90, np.uint8)] * 50)
    assert lock.engage(source, is_grey=False) == ""
    assert capture.state == before | {cv2.CAP_PROP_AUTO_EXPOSURE: 0, cv2.CAP_PROP_AUTO_WB: 0}
    lock.end()
    assert capture.state == before
