"""Paused: use no processor time and no camera, and step to the next frame when asked."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from kohler_video.pipeline.player.channel import Update, WorkRequest

if TYPE_CHECKING:
    from kohler_video.pipeline.player.playhead import Playhead

_SECONDS_BEFORE_A_HINT = 0.15  # so that none is looked for while a slider is dragged


def step(head: Playhead, request: WorkRequest) -> None:
    if (frame := head.reader.peek()) is not None:
        head.show(request, Update(frame, head.next_result or head.runner.process(request, frame)))
        head.break_run()


def pause(head: Playhead, request: WorkRequest) -> None:
    """Return at the next request."""
    if (frame := head.frame_to_catch_up_with(request)) is not None:
        head.show(request, Update(frame, head.runner.process(request, frame)))
    stand_still(head, request)
    shown = head.published
    if head.channel.sleep(request, time.perf_counter() + _SECONDS_BEFORE_A_HINT):
        if shown and shown.analysis and not (request.options.held or request.options.race):
            head.look_for_hint(shown.analysis.result, closely=True)
        head.channel.sleep(request)


def stand_still(head: Playhead, request: WorkRequest) -> None:
    head.break_run()
    if request.options.held:
        head.reader.forget_missed()  # they pass while the window and the kernels load
    else:
        head.release_live_source()
