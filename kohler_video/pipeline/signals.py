"""The signals that ask a program to end, for the commands and the viewer."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def handled(numbers: Sequence[int], handler: Callable[..., object]) -> Iterator[None]:
    """Give these signals to `handler` for a while. Only the main thread can."""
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
