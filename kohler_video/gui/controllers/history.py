"""Undo and redo for the settings."""

import time

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.settings.value import Settings

_MOST_STEPS = 200
_RUN_SECONDS = 0.6
_DRAGGED = {"thresholds", "stabilise", "min_area", "max_area"}  # these change many times a second


class SettingsHistory:
    """The settings used so far, so also those from before a source. A drag counts as one step."""

    def __init__(self, session: Session, actions: Actions) -> None:
        self._session, self._actions = session, actions
        self._steps: list[Settings] = [session.settings]
        self._place = 0
        self._dragged_at = -_RUN_SECONDS
        actions.undo.triggered.connect(lambda: self._go(-1))
        actions.redo.triggered.connect(lambda: self._go(1))
        session.changed.connect(self._follow)
        self._follow()

    def _go(self, steps: int) -> None:
        self._place += steps
        self._dragged_at = -_RUN_SECONDS
        self._session.set_options(settings=self._steps[self._place])
        self._follow()

    def _follow(self) -> None:
        session = self._session
        if session.settings != self._steps[self._place]:
            self._add(session.settings)
        free = not session.options.recording
        self._actions.undo.setEnabled(free and self._place > 0)
        self._actions.redo.setEnabled(free and self._place < len(self._steps) - 1)

    def _add(self, settings: Settings) -> None:
        before, now = vars(self._steps[self._place]), time.monotonic()
        is_drag = all(
            name in _DRAGGED for name, value in vars(settings).items() if value != before[name]
        )
        continues = is_drag and self._place > 0 and now - self._dragged_at < _RUN_SECONDS
        self._dragged_at = now if is_drag else -_RUN_SECONDS
        self._steps = [*self._steps[: self._place + (not continues)], settings][-_MOST_STEPS:]
        self._place = len(self._steps) - 1
