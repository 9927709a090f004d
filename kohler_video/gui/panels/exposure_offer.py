"""Offers to lock a camera's exposure while a background is in use."""

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.banner import Banner

_OFFER = "A camera's automatic exposure answers every object that enters, and spoils a background."
_TAKE_AGAIN = " After locking it, take the background again."


class ExposureOffer(Banner):
    """Once it is dismissed, it stays away until another source is opened."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Exposure")
        self._session, self._lock = session, actions.lock_exposure
        self._dismissed_for: object = None
        self.dismiss.clicked.connect(self._on_dismissed)
        session.changed.connect(self._show_state)

    def _on_dismissed(self) -> None:
        self._dismissed_for = self._session.camera_request

    def _show_state(self) -> None:
        session = self._session
        request, background = session.camera_request, session.settings.background
        is_open = request is not None and session.source is not None
        is_wanted = is_open and background is not None and request is not self._dismissed_for
        if is_wanted and self._lock.isEnabled() and not self._lock.isChecked():
            text = _OFFER + _TAKE_AGAIN * (background != "running")
            self.say(text, offer=("Lock exposure", self._lock.trigger))
        else:
            self.hide()
