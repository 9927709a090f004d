"""Holds a camera's exposure, gain and white balance, and gives them back as they were."""

import atexit
import math
import signal
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from kohler_video._frame import Frame
from kohler_video.io.live.controls import EXPOSURE, GAIN, WHITE_BALANCE, Controls
from kohler_video.io.live.exposure import LONGEST_WAIT_S, brightness_ratio, settled_frame
from kohler_video.io.source import Source

_STEADY_VALUES = 0.02  # the share by which a control may still move once it has settled
_SAME_BRIGHTNESS = 0.1
_MOST_CORRECTIONS = 5
_FRAMES_UNDER_WAY = 3  # that were exposed before a control was written
_FATAL_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")

_locks: "weakref.WeakSet[ExposureLock]" = weakref.WeakSet()


class ExposureLock:
    """Outlives a camera's connections, so that each of them gets the same values.

    Controls outlive a process too, so every connection is restored before it is closed.
    """

    def __init__(self) -> None:
        self._guard = threading.RLock()  # a signal's handler may interrupt its holder
        self._controls: Controls | None = None
        self._before: dict[int, int] = {}  # in the order of restoring: values, then switches
        self._held: dict[int, int] | None = None
        self._ended = False
        _locks.add(self)

    def attach(self, controls: Controls) -> None:
        """Take a new connection's controls, and hold them at once if the values are known."""
        with self._guard:
            if self._ended:
                return
            switches = [automatic.switch for automatic in controls.automatics.values()]
            self._before = self._before or _read(
                controls, [*_values_of(controls), *switches, controls.may_slow_down]
            )
            self._controls = controls
            if controls.may_slow_down in self._before:  # or it would settle at a lower rate
                controls.write(controls.may_slow_down, 0)
            self._hold()

    def detach(self, controls: Controls | None) -> None:
        """Restore a connection's controls. After this they are not touched, and can be closed."""
        with self._guard:
            if controls is not None and controls is self._controls:
                # DirectShow resets a value when its switch is written, so manual ones come again.
                automatics, before = controls.automatics.values(), self._before
                manual = [c for a in automatics if before.get(a.switch) in a.off for c in a.values]
                for control in [*before, *(c for c in manual if c in before)]:
                    controls.write(control, before[control])
                self._controls = None

    def end(self) -> None:
        """Restore the controls, and hold no later connection's."""
        with self._guard:
            self._ended = True
            self.detach(self._controls)

    def engage(self, source: Source, *, is_grey: bool) -> str:
        """Let the camera settle, and hold it. Returns a line about what went wrong, if any."""
        settled, values = self._settle(source) if self._before else (None, {})
        with self._guard:
            self._held = values
            self._hold()
            loose = self._not_held(is_grey)
        lines = []
        if loose:
            cause = "the camera or the system offers no such control"
            lines.append(f"its {' and '.join(loose)} cannot be locked: {cause}")
        if settled and EXPOSURE not in loose and not self._match_brightness(source, settled):
            lines.append("its exposure is locked, but not at the brightness that it had settled on")
        return "; ".join(lines)

    def _settle(self, source: Source) -> tuple[Frame | None, dict[int, int]]:
        """The white balance can drift with no change of brightness, so the values count too."""
        deadline, values = time.monotonic() + LONGEST_WAIT_S, self._values()
        while (frame := settled_frame(source)) is not None:
            earlier, values = values, self._values() or values  # none while it is unplugged
            steady = earlier.keys() == values.keys() and all(
                math.isclose(value, earlier[control], rel_tol=_STEADY_VALUES, abs_tol=1)
                for control, value in values.items()
            )
            if steady or time.monotonic() > deadline:
                break
        return frame, values

    def _values(self) -> dict[int, int]:
        with self._guard:
            return _read(self._controls, _values_of(self._controls)) if self._controls else {}

    def _hold(self) -> None:
        """Switching to manual may bring back older values, so the values are written after it."""
        if (controls := self._controls) is None or self._held is None:
            return
        for automatic in controls.automatics.values():
            for off in automatic.off if automatic.switch in self._before else ():
                controls.write(automatic.switch, off)
                if controls.read(automatic.switch) == off:
                    break
        for control, value in self._held.items():
            controls.write(control, value)

    def _not_held(self, is_grey: bool) -> list[str]:
        if (controls := self._controls) is None:  # it is unplugged, and is held when it is back
            return []
        loose = []
        for name, is_expected in ((EXPOSURE, True), (GAIN, False), (WHITE_BALANCE, not is_grey)):
            automatic = controls.automatics.get(name)
            if automatic is None or (state := controls.read(automatic.switch)) is None:
                loose += [name] * is_expected
            elif state not in automatic.off:
                loose.append(name)
        return loose

    def _match_brightness(self, source: Source, settled: Frame) -> bool:
        """Many cameras do not report the exposure that they chose, so it is found by trying."""
        for corrections_left in range(_MOST_CORRECTIONS, -1, -1):
            frame = settled_frame(islice(source, _FRAMES_UNDER_WAY, None))
            ratio = 1.0 if frame is None else brightness_ratio(settled, frame)
            if math.isclose(ratio, 1, rel_tol=_SAME_BRIGHTNESS):
                return True
            if not (corrections_left and self._scale_exposure(ratio)):
                break
        return False

    def _scale_exposure(self, ratio: float) -> bool:
        with self._guard:
            control = self._controls.exposure_time if self._controls else None
            if control is None or self._held is None or control not in self._held:
                return False
            # Grey levels grow with the light, or as slowly as its square root. This power suits
            # both.
            self._held[control] = max(1, round(self._held[control] * ratio**1.3))
            self._hold()
            return True


@atexit.register
def restore_cameras() -> None:
    """Before the process ends, restore every camera that is still held."""
    for lock in list(_locks):
        lock.end()


@contextmanager
def restored_on_signals() -> Iterator[None]:
    """Restore the cameras on a signal that the program does not handle, and then die of it."""

    def restore_and_die(number: int, _frame: object) -> None:
        restore_cameras()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    def replace(earlier: object, later: "signal._HANDLER") -> None:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name, None) for name in _FATAL_SIGNALS):
                if number is not None and signal.getsignal(number) is earlier:
                    signal.signal(number, later)

    replace(signal.SIG_DFL, restore_and_die)
    try:
        yield
    finally:
        replace(restore_and_die, signal.SIG_DFL)


def _values_of(controls: Controls) -> list[int | None]:
    return [value for automatic in controls.automatics.values() for value in automatic.values]


def _read(controls: Controls, wanted: list[int | None]) -> dict[int, int]:
    readings = ((control, controls.read(control)) for control in wanted if control is not None)
    return {control: value for control, value in readings if value is not None}
