"""The worker's loop: take the viewer's latest request, and run the state that it calls for."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

import numba  # as a whole: beginning with a submodule can deadlock with another thread's import

from kohler_video._errors import Cancelled, SettingsError
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.player.analysis_runner import AnalysisRunner
from kohler_video.pipeline.player.channel import PlayerChannel, PlayerEvent, Update, WorkRequest
from kohler_video.pipeline.player.fitting import find_remedy
from kohler_video.pipeline.player.playhead import Playhead
from kohler_video.pipeline.player.scanning import ScanAbandoned, Scanner
from kohler_video.pipeline.player.states.paused import pause, stand_still, step
from kohler_video.pipeline.player.states.playing import Playing
from kohler_video.pipeline.player.states.racing import Racing
from kohler_video.pipeline.player.states.recording import record
from kohler_video.pipeline.player.states.redrawing import Redrawing
from kohler_video.settings.changes import without_first_pass

if TYPE_CHECKING:
    from kohler_video.pipeline.player.options import SourceRequest
    from kohler_video.pipeline.player.reader import Reader


class _Compilations(numba.core.event.Listener):
    """A kernel that few frames need is compiled in mid-clip, where the image would just freeze."""

    def __init__(self, channel: PlayerChannel) -> None:
        self._channel = channel
        self._begun: list[AbstractContextManager[None]] = []

    def on_start(self, event: object) -> None:
        self._begun.append(self._channel.loading())
        self._begun[-1].__enter__()

    def on_end(self, event: object) -> None:
        if self._begun:  # it may have begun before the player did
            self._begun.pop().__exit__(None, None, None)


class Playback:
    """Chooses between the states, and decides what follows an error."""

    def __init__(self, channel: PlayerChannel, reader: Reader, source: SourceRequest) -> None:
        self._channel = channel
        self.runner = AnalysisRunner(channel, Scanner(channel, source, reader.source))
        self._head = Playhead(channel, reader, self.runner, source)
        self._redrawing = Redrawing(self._head)
        self._playing = Playing(self._head)
        self._racing = Racing(self._head, source)

    def run(self) -> None:
        with numba.core.event.install_listener("numba:compile", _Compilations(self._channel)):
            self._serve()

    def _serve(self) -> None:
        while (request := self._channel.next_request()) is not None:
            self._head.reports.tell_new(self._head.reader.source)
            try:
                self._run_state(request)
            except Cancelled:
                pass
            except ScanAbandoned as error:
                self._take_back_settings(request, str(error))
            except SettingsError as error:
                self._wait_for_other_settings(request, error)
            except Exception as error:
                self._stop(request, error)

    def _run_state(self, request: WorkRequest) -> None:
        head, options = self._head, request.options
        if request.seek is not None and not head.reader.source.live:
            self._redrawing.seek = request.seek
        if self._redrawing.is_needed(request):
            self._racing.forget()
            self._redrawing.run(request)
        if request.step:
            step(head, request)
        elif options.recording:
            record(head, request, options.recording)
        elif options.playing and not options.held:
            (self._racing if options.race else self._playing).run(request)
        else:
            pause(head, request)

    def _take_back_settings(self, request: WorkRequest, cause: str) -> None:
        """The viewer follows the channel, so its controls go back to what is being played."""
        earlier, options = self.runner.in_force, request.options
        if earlier is not None and earlier.settings != options.settings:
            self._channel.set_options(settings=earlier.settings)
        else:
            self._channel.change_options(lambda now: {"settings": without_first_pass(now.settings)})
        if cause:
            self._channel.tell(PlayerEvent.FAILURE, f"{cause}; the setting was taken back")

    def _wait_for_other_settings(self, request: WorkRequest, error: SettingsError) -> None:
        """Show the frame as it is, with the cause and a way out."""
        head = self._head
        frame = head.frame if self._redrawing.is_needed(request) else self.runner.latest
        self._redrawing.invalidate()
        head.forget_hint()
        settings = request.options.settings
        self._channel.unfit, self._channel.remedy = settings, None
        if frame is not None:
            self._channel.preview(Update(frame, None))
            self._channel.remedy = find_remedy(settings, head.reader.source, frame)
        self._channel.tell(PlayerEvent.UNFIT, str(error))
        self._channel.set_options(recording=None)
        stand_still(head, request)
        self._channel.sleep(request)

    def _stop(self, request: WorkRequest, error: Exception) -> None:
        """Pause, and try again only when the viewer next asks for something."""
        self._channel.tell(PlayerEvent.FAILURE, explain(error))
        self._redrawing.seek = None
        own_changes = self._channel.set_options(playing=False, recording=None)
        stand_still(self._head, request)
        self._channel.sleep(request._replace(revision=request.revision + own_changes))
