"""A child that is forked while another thread computes a result can compute its own."""

import os
import signal
import threading
import warnings

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.record import FrameRecord


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_child_does_not_wait_for_the_parents_thread(monkeypatch):
    image = np.uint8([[0, 9, 0, 9]])
    held, own = kv.segment(image), kv.segment(image)
    entered, released, foreground = threading.Event(), threading.Event(), FrameRecord.foreground

    def slowly(record, side):
        if record is held._record:
            entered.set()
            released.wait(60)
        return foreground(record, side)

    monkeypatch.setattr(FrameRecord, "foreground", slowly)
    thread = threading.Thread(target=lambda: held.mask)
    thread.start()
    assert entered.wait(60)
    with warnings.catch_warnings(action="ignore"):  # from Python 3.12, about this very hazard
        child = os.fork()
    if not child:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(30)
        os._exit(int(own.mask.sum()))
    released.set()
    thread.join()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 2
