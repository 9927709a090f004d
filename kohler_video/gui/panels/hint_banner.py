"""Shows the session's hint, with a button that follows it."""

from kohler_video.gui.session import Session
from kohler_video.gui.widgets.banner import Banner


class HintBanner(Banner):
    """A hint that was dismissed stays away until another source is opened."""

    def __init__(self, session: Session) -> None:
        super().__init__("Hint")
        self._session, self._player = session, session.player
        self._dismissed: set[str] = set()
        self._action = ""
        self.dismiss.clicked.connect(lambda: self._dismissed.add(self._action))
        session.hint_changed.connect(self._show_hint)
        session.changed.connect(self._show_hint)

    def _show_hint(self) -> None:
        session, hint = self._session, self._session.hint
        if session.player is not self._player:
            self._player = session.player
            self._dismissed.clear()
        if hint is None or hint.action in self._dismissed or session.options.recording:
            self.hide()
            return
        self._action = hint.action
        sentence = f"{hint.problem[:1].upper()}{hint.problem[1:]}."
        self.say(sentence, offer=(hint.action, lambda: session.adjust(**hint.changes)))
