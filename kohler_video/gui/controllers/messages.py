"""Decides what the banner says about the source and the settings, and when it is over."""

from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.value import Settings


class Messages(Banner):
    def __init__(self, session: Session) -> None:
        super().__init__("Message")
        self._session = session
        self._unfit: Settings | None = None  # what the message is about, if about settings
        self._player = session.player
        session.news.connect(self._hear)
        session.changed.connect(self._retract)

    def _hear(self, news: PlayerEvent, text: str) -> None:
        if news is PlayerEvent.UNFIT:
            self.say(text, theme.BAD, offer=("Reset settings", self._session.reset_settings))
        elif news in (PlayerEvent.REFUSED, PlayerEvent.FAILURE):
            self.say(text, theme.BAD)
        elif news is PlayerEvent.DAMAGE:
            self.say(text, theme.THRESHOLD)
        elif news is PlayerEvent.NOTE:
            self.say(text, theme.GOOD, brief=True)
        else:
            return
        self._unfit = (
            self._session.settings if news in (PlayerEvent.UNFIT, PlayerEvent.REFUSED) else None
        )

    def _retract(self) -> None:
        session = self._session
        if session.player is not self._player or self._unfit not in (None, session.settings):
            self._player, self._unfit = session.player, None
            self.hide()
