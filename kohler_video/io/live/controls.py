"""A camera's controls of exposure, gain and white balance, as each system numbers them."""

from contextlib import suppress
from typing import NamedTuple

import cv2

from kohler_video.io.decoder_logging import quiet_opencv
from kohler_video.io.live import v4l2

EXPOSURE, GAIN, WHITE_BALANCE = "exposure", "gain", "white balance"


class Automatic(NamedTuple):
    """Something that a camera adjusts by itself.

    Attributes:
        switch: The control that turns the adjusting on and off.
        off: The values of the switch that turn it off, the best first.
        values: The controls that it adjusts. A camera has only some of them.
    """

    switch: int
    off: tuple[int, ...]
    values: tuple[int, ...]


class Controls:
    """Those of a system that offers none.

    Attributes:
        automatics: By what a message calls each.
        may_slow_down: The switch that lets the exposure lower the frame rate.
        exposure_time: A control to which the light that a frame gathers is proportional.
    """

    def __init__(self) -> None:
        self.automatics: dict[str, Automatic] = {}
        self.may_slow_down: int | None = None
        self.exposure_time: int | None = None

    def read(self, control: int) -> int | None:
        """None if the camera has no such control."""
        return None

    def write(self, control: int, value: int) -> None:
        """The camera may refuse the value, or take another: read it to find out."""


class V4l2Controls(Controls):
    """The numbers are those of v4l2-controls.h."""

    def __init__(self, device: int) -> None:
        self._device = device
        exposure_auto, exposure_absolute, exposure, iris = 0x9A0901, 0x9A0902, 0x980911, 0x9A0911
        autogain, gain, analogue_gain = 0x980912, 0x980913, 0x9E0903
        auto_white_balance, temperature, red, blue = 0x98090C, 0x98091A, 0x98090E, 0x98090F
        manual, shutter_priority = 1, 2  # with the second, only an iris is left automatic
        self.automatics = {
            EXPOSURE: Automatic(
                exposure_auto, (manual, shutter_priority), (exposure_absolute, exposure, iris)
            ),
            # A USB camera has no switch for its gain, which follows that of the exposure.
            GAIN: Automatic(autogain, (0,), (gain, analogue_gain)),
            WHITE_BALANCE: Automatic(auto_white_balance, (0,), (temperature, red, blue)),
        }
        self.may_slow_down = 0x9A0903  # V4L2_CID_EXPOSURE_AUTO_PRIORITY
        self.exposure_time = exposure_absolute

    def read(self, control: int) -> int | None:
        try:
            return int(v4l2.ask(self._device, v4l2.G_CTRL, v4l2.Control(control)).value)
        except OSError:
            return None

    def write(self, control: int, value: int) -> None:
        with suppress(OSError):
            v4l2.ask(self._device, v4l2.S_CTRL, v4l2.Control(control, value))


class DirectShowControls(Controls):
    """OpenCV's properties on Windows."""

    _UNKNOWN = -1

    def __init__(self, capture: cv2.VideoCapture) -> None:
        super().__init__()
        self._capture = capture
        # OpenCV cannot read this switch. Cameras come with it on.
        self._auto_exposure = 1
        # OpenCV's DirectShow back end has the colour temperature under the name of the first.
        temperatures = cv2.CAP_PROP_WHITE_BALANCE_BLUE_U, cv2.CAP_PROP_WB_TEMPERATURE
        self.automatics = {
            EXPOSURE: Automatic(
                cv2.CAP_PROP_AUTO_EXPOSURE, (0,), (cv2.CAP_PROP_EXPOSURE, cv2.CAP_PROP_GAIN)
            ),
            WHITE_BALANCE: Automatic(cv2.CAP_PROP_AUTO_WB, (0,), temperatures),
        }

    def read(self, control: int) -> int | None:
        if control == cv2.CAP_PROP_AUTO_EXPOSURE:
            return self._auto_exposure
        with quiet_opencv():
            value = round(self._capture.get(control))
        return None if value == self._UNKNOWN else value

    def write(self, control: int, value: int) -> None:
        with quiet_opencv():
            if self._capture.set(control, value) and control == cv2.CAP_PROP_AUTO_EXPOSURE:
                self._auto_exposure = value
