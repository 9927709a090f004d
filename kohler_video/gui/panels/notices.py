"""Banners that last as long as a state does."""

from pathlib import Path

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.pipeline.player.fitting import values_tied_to_scene

_SET_ASIDE = {
    "region": "the regions",
    "exclude": "the regions",
    "roi": "the regions",
    "line": "the lines",
    "zone": "the zones",
    "expect": "the expected number",
    "background": "the background image",
    "scale": "the scale",
}
_NEXT_STEP = "choose Page, Particles or Moving at the top right."
_OFFER = "A camera's automatic exposure answers every object that enters, and spoils a background."
_TAKE_AGAIN = " After locking it, take the background again."


class SetAsideOffer(Banner):
    """Says what a source starts without, until that is back or has been made anew."""

    def __init__(self, session: Session) -> None:
        super().__init__("Set aside")
        self._session = session
        self.dismiss.clicked.connect(lambda: session.set_options(set_aside={}))
        session.changed.connect(self._show_state)

    def _show_state(self) -> None:
        session = self._session
        made_anew = values_tied_to_scene(session.settings)
        values = {k: v for k, v in session.options.set_aside.items() if k not in made_anew}
        for follower, leader in (("change", "background"), ("keep", "scale")):
            if leader not in values:
                values.pop(follower, None)
        if values != session.options.set_aside:
            session.set_options(set_aside=values)
        kinds = list(dict.fromkeys(kind for name, kind in _SET_ASIDE.items() if name in values))
        if not kinds or session.source is None or session.options.recording:
            self.hide()
            return
        listed = " and ".join(filter(None, [", ".join(kinds[:-1]), kinds[-1]]))
        text = f"This source starts without {listed} that you set for another."
        self.say(text, offer=("Use here too", lambda: session.adjust(**values)))


class RecordingNotice(Banner):
    """Says where a recording goes, and why the controls are locked."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Recording")
        self._session, self._record = session, actions.record
        session.changed.connect(self._show_state)

    def _show_state(self) -> None:
        if (recording := self._session.options.recording) is None:
            self.hide()
            return
        names = ", ".join(Path(name).name for name in recording.files.values())
        text = (
            f"Recording to {names}. The controls are locked until you stop, so that every frame "
            "is analysed alike."
        )
        self.say(text, theme.BAD, offer=("Stop recording", self._record.trigger))
        self.dismiss.hide()


class Welcome(Banner):
    """The one line of the first launch, and of the demo. It goes with its source and settings."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Next step")
        self._session, self._actions = session, actions
        self._greeted: object = None
        session.changed.connect(self._show_state)

    def greet(self, *, demo: bool) -> None:
        self._greeted = self._session.player, self._session.settings, False
        if demo:
            text = f"Open your own video or images, then {_NEXT_STEP}"
            self.say(text, offer=("See beetles tracked", self._actions.open_arena_demo.trigger))
        else:
            self.say(f"Next, {_NEXT_STEP}", offer=("Guide", self._actions.guide.trigger))
        self._show_state()

    def _show_state(self) -> None:
        session = self._session
        if (session.player, session.settings, session.options.race) != self._greeted:
            self.hide()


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
        self.say(
            sentence, theme.THRESHOLD, offer=(hint.action, lambda: session.adjust(**hint.changes))
        )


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
