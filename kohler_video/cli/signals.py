"""Turn Ctrl-C and requests to terminate into an orderly end."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

# A hurried second Ctrl-C must not cost the recording; one this much later means "give up".
_GIVE_UP_AFTER_SECONDS = 5.0
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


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

    numbers = [signal.SIGINT, *(_TERMINATIONS if also_on_termination else [])]
    with unwind_on_termination(), _handled(numbers, request_stop):
        yield stop


@contextmanager
def unwind_on_termination() -> Iterator[None]:
    """Raise KeyboardInterrupt when asked to terminate, so that unfinished files are deleted."""
    with _handled(_TERMINATIONS, signal.default_int_handler):
        yield


@contextmanager
def _handled(numbers: Sequence[int], handler: Callable[..., object]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    # Under nohup, a hang-up stays ignored.
    hang_up = getattr(signal, "SIGHUP", None)
    wanted = [n for n in numbers if n != hang_up or signal.getsignal(n) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, handler) for number in wanted}
    try:
        yield
    finally:
        for number, earlier_handler in earlier.items():
            signal.signal(number, earlier_handler)
