"""One run of the viewer, from the window's opening to the end of its last thread."""

import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import TracebackType

from PyQt6.QtCore import QCoreApplication, QSocketNotifier, QTimer
from PyQt6.QtWidgets import QApplication

from kohler_video.gui.platform.preferences import (
    load_preferences,
    preferences_path,
    save_preferences,
)
from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.window import TITLE, Window
from kohler_video.pipeline.failures import explain
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.pipeline.player.fitting import carried_over
from kohler_video.pipeline.player.meters import PaintStatistics
from kohler_video.pipeline.player.options import PlaybackOptions, Scene, SourceRequest
from kohler_video.pipeline.signals import TERMINATIONS, handled
from kohler_video.settings.value import Settings

_PATIENCE_SECONDS = 1.5
_LONGEST_TIMER_MS = (1 << 31) - 1
_ENDS_OF_WAITING = PlayerEvent.READY, PlayerEvent.SCANNING, PlayerEvent.FAILURE, PlayerEvent.UNFIT
_LOGGED = {
    PlayerEvent.FAILURE: "error",
    PlayerEvent.UNFIT: "error",
    PlayerEvent.DAMAGE: "warning",
    PlayerEvent.WARNING: "note",
}


@dataclass
class ViewerReport:
    """What the command needs for its exit status and for `--stats`."""

    statistics: PaintStatistics
    dropped: int = 0
    events: set[PlayerEvent] = field(default_factory=set)  # of the first source
    interrupted: bool = False
    threads_ended: bool = True  # False if one is stuck in a driver or in the compiler


def run_viewer(
    request: SourceRequest,
    choose_settings: Callable[[Settings], Settings],
    *,
    start: float | None,
    race: bool,
    outlines: bool,
    demo: bool = False,
    quit_after: float | None,
    say: Callable[[str], None],
) -> ViewerReport:
    """`choose_settings` lays this run's flags over the settings that were last used.

    With `outlines` it starts in the Objects view, and as the `demo` side by side, whichever view
    was last used.
    """
    application: QCoreApplication = QApplication.instance() or QApplication(["kohler-video"])
    QApplication.setStyle("Fusion")
    QApplication.setApplicationName(TITLE)
    is_first_launch = not os.path.lexists(preferences_path())
    preferences, complaint = load_preferences(preferences_path())
    if complaint:
        say(f"warning: {complaint}")
    options = PlaybackOptions(
        preferences.settings,
        held=True,
        loop=preferences.loop,
        race=race,
        scene=Scene(preferences.scene),
        scenes=preferences.scenes,
    )
    options = replace(options, **carried_over(Scene(request.scene), options))
    remembered, settings = options.settings, choose_settings(options.settings)
    options, is_new_user = replace(options, settings=settings), is_first_launch or demo
    if outlines or is_new_user:
        side_by_side = not outlines and settings.render != "overlay"
        preferences = replace(preferences, objects_view=outlines, side_by_side=side_by_side)
    if demo and not outlines:
        preferences = replace(preferences, results=False)  # which would bring the Objects view
    session = Session(options)
    window = Window(session, preferences)
    report = ViewerReport(session.statistics)
    deadline = _Deadline(session, quit_after)
    last_logged: list[str] = []

    def log(event: PlayerEvent, text: str) -> None:
        if event in _LOGGED and text not in last_logged:
            last_logged[:] = [text]  # unfit settings are reported again at each pause and play
            say(f"{_LOGGED[event]}: {text}")
            if session.player is first_player:
                report.events.add(event)

    session.player_event.connect(log)
    window.show()
    # What a flag asks for is refused aloud; what was only remembered gives way.
    needs = [(each.background, each.whole_clip, each.scale) for each in (settings, remembered)]
    # A closing terminal sends more than one signal, and none may cut short a recording's end.
    with _quit_on_signals(report):
        session.open(request, start=start, adapt=needs[0] == needs[1])
        first_player = session.player
        if is_new_user and settings == remembered:
            window.welcome.greet(demo=demo)
        if complaint:
            window.saving.banner.say(complaint, theme.THRESHOLD)
        with _errors_shown(session):
            application.exec()
        deadline.stop()
        window.hide()
        window.saving.close()
        report.threads_ended = session.close(_PATIENCE_SECONDS)
        if not report.threads_ended:  # the process will end without closing its camera
            from kohler_video.io.live.exposure_lock import restore_cameras

            restore_cameras()
    report.dropped = session.dropped_in_all
    # Flags are for one run: they are remembered only if the user went on from them.
    last, scene = (
        replace(window.preferences(), scenes=session.options.scenes),
        session.options.scene,
    )
    if (session.settings, scene.name) != (settings, request.scene):
        last = replace(last, settings=session.settings, scene=scene.name)
    try:
        save_preferences(last, preferences_path())
    except OSError as error:
        say(f"warning: the window's layout and settings were not saved: {error}")
    return report


class _Deadline(QTimer):
    """Quits after a time. Loading kernels and scanning before the first frame do not count."""

    def __init__(self, session: Session, seconds: float | None) -> None:
        super().__init__()
        self._session = session
        if seconds is not None:
            self.timeout.connect(_quit)
            self.start(min(round(1000 * seconds), _LONGEST_TIMER_MS))
            session.player_event.connect(self._on_event)

    def _on_event(self, event: PlayerEvent, text: str) -> None:
        if self._session.statistics.shown and self.isActive():
            return
        if event is PlayerEvent.LOADING or (event is PlayerEvent.SCANNING and text):
            self.stop()
        elif not self.isActive() and event in _ENDS_OF_WAITING:
            self.start()


def _quit() -> None:
    QApplication.exit()  # unlike quit, it asks no window whether it may


@contextmanager
def _errors_shown(session: Session) -> Iterator[None]:
    """Without a hook, PyQt aborts the process at an exception in a slot."""

    def show(_kind: type, error: BaseException, _trace: TracebackType | None) -> None:
        session.player_event.emit(PlayerEvent.FAILURE, explain(error))

    earlier, sys.excepthook = sys.excepthook, show
    try:
        yield
    finally:
        sys.excepthook = earlier


@contextmanager
def _quit_on_signals(report: ViewerReport) -> Iterator[None]:
    """Python runs handlers only when it runs at all, so a socket wakes the idle event loop."""

    def interrupt(*_details: object) -> None:
        report.interrupted = True
        QTimer.singleShot(0, _quit)  # the event loop may not have begun

    listener, alarm = socket.socketpair()
    with listener, alarm:
        alarm.setblocking(False)
        notifier = QSocketNotifier(listener.fileno(), QSocketNotifier.Type.Read)  # type: ignore[call-overload]
        notifier.activated.connect(lambda: listener.recv(1))
        earlier_alarm = signal.set_wakeup_fd(alarm.fileno())
        try:
            with handled([signal.SIGINT, *TERMINATIONS], interrupt):
                yield
        finally:
            notifier.setEnabled(False)
            signal.set_wakeup_fd(earlier_alarm)
