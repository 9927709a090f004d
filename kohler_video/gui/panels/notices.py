"""Banners that last as long as a state does, so that no other message covers them."""

from pathlib import Path

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.io.demo import demo_path
from kohler_video.pipeline.player.fitting import values_tied_to_scene

_SET_ASIDE = {
    "region": "the regions",
    "exclude": "the regions",
    "roi": "the regions",
    "expect": "the expected number",
    "background": "the background image",
    "scale": "the scale",
}
_NEXT_STEP = "choose Page, Particles or Moving at the top right."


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
        if "background" not in values:
            values.pop("change", None)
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
    """The one line of the first launch. It goes once a setting has been changed."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Next step")
        self._session, self._tutorial = session, actions.tutorial
        self._settings = session.settings

    def greet(self) -> None:
        self._settings = self._session.settings
        self.show()
        self._show_state()
        self._session.changed.connect(self._show_state)

    def _show_state(self) -> None:
        session = self._session
        if self.isHidden() or session.settings != self._settings or session.options.race:
            self.hide()
            return
        is_demo = session.source is None or session.source.path == demo_path()
        first = "Open your own video or images, then" if is_demo else "Next,"
        self.say(f"{first} {_NEXT_STEP}", offer=("Tutorial", self._tutorial.trigger))
