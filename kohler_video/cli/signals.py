"""Turn Ctrl-C and requests to terminate into an orderly end."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from kohler_video.pipeline.signals import TERMINATIONS, handled

# A hurried second Ctrl-C must not cost the recording; one this much later means "give up".
_GIVE_UP_AFTER_SECONDS = 5.0


@contextmanager
def stop_on_interrupt(*, also_on_termination: bool) -> Iterator[threading.Event]:
    """Set an event on Ctrl-C, in place of an exception at an arbitrary point."""
    stop = threading.Event()
    requests: list[float] = []

    def request_stop(*unused: object) -> None:
        requests.append(time.monotonic())
        if len(requests) == 1:
            stop.set()
        elif requests[-1] - requests[0] > _GIVE_UP_AFTER_SECONDS:
            raise KeyboardInterrupt

    numbers = [signal.SIGINT, *(TERMINATIONS if also_on_termination else [])]
    with unwind_on_termination(), handled(numbers, request_stop):
        yield stop


@contextmanager
def unwind_on_termination() -> Iterator[None]:
    """Raise KeyboardInterrupt when asked to terminate, so that unfinished files are deleted."""
    with handled(TERMINATIONS, signal.default_int_handler):
        yield
