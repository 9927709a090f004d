"""Decides what the banner says about the source and the settings, and when it is over."""

from collections.abc import Callable
from functools import partial

from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.io.addresses import has_secret
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.value import Settings

_PROGRESS_STEPS = 100

Offer = tuple[str, Callable[[], object]]


class Messages(Banner):
    """The banner above the picture, with a button wherever one click mends the trouble."""

    def __init__(self, session: Session) -> None:
        super().__init__("Message")
        self._session = session
        self._unfit: Settings | None = None  # what the message is about, if about settings
        self._player = session.player
        self._scanning = False
        self._after_scan: tuple[PlayerEvent, str] | None = None  # a message that a scan covered
        self._latest: tuple[PlayerEvent, str] | None = None
        session.player_event.connect(self._on_event)
        session.changed.connect(self._retract)
        session.scan_advanced.connect(
            lambda done: self.progress.setValue(int(_PROGRESS_STEPS * done))
        )

    def _on_event(self, event: PlayerEvent, text: str) -> None:
        if event is PlayerEvent.SCANNING:
            self._show_scan(text)
            return
        if event is PlayerEvent.OPENED and self._session.set_aside:
            self._offer_what_was_set_aside()
        elif event is PlayerEvent.UNFIT:
            self.say(text, theme.BAD, offer=self._way_out())
        elif event is PlayerEvent.FAILURE and (damage := self._damage_shown()):
            # What a recording lacks must not be covered by its camera's failure to open again.
            self.say(f"{damage}\n{text}", theme.BAD)
        elif event in (PlayerEvent.REFUSED, PlayerEvent.FAILURE):
            self.say(text, theme.BAD, offer=self._trust() if "--self-signed" in text else None)
        elif event in (PlayerEvent.DAMAGE, PlayerEvent.WARNING):
            chooser = ", or in the list under the picture" * text.endswith("--channel")
            self.say(text + chooser, theme.THRESHOLD)
        elif event is PlayerEvent.NOTE and not self._scanning:
            self.say(text, theme.GOOD, brief=True)
        else:
            return
        about_settings = event in (PlayerEvent.UNFIT, PlayerEvent.REFUSED)
        self._unfit = self._session.settings if about_settings else None
        self._latest = None if about_settings else (event, text)

    def _damage_shown(self) -> str:
        event, text = self._latest or (None, "")
        return text if event is PlayerEvent.DAMAGE and not self.isHidden() else ""

    def _show_scan(self, activity: str) -> None:
        player = self._session.player
        if activity and player is not None:
            if not self._scanning:
                self._after_scan = None if self.isHidden() else self._latest
            known = player.channel.scan_progress is not None
            self.progress.setRange(0, _PROGRESS_STEPS if known else 0)
            self.progress.setValue(0)
            self.say(activity, offer=("Cancel", player.channel.scan_cancelled.set), working=True)
            self._scanning, self._unfit = True, None
        elif self._scanning:
            self._scanning = False
            self.hide()
            if self._after_scan is not None:
                self._on_event(*self._after_scan)

    def _offer_what_was_set_aside(self) -> None:
        session, values = self._session, self._session.set_aside

        def use_them() -> None:
            session.set_aside = {}
            self.hide()
            session.adjust(**values)

        kinds = ["regions"] * ("region" in values or "exclude" in values)
        kinds += ["background picture"] * ("background" in values)
        text = f"This source starts without the {' and the '.join(kinds)} made for another."
        self.say(text, offer=("Use here too", use_them))

    def _way_out(self) -> Offer:
        session = self._session
        if session.player is not None and (remedy := session.player.channel.remedy):
            return remedy.action, partial(session.adjust, **remedy.changes)
        return "Reset settings", session.reset_settings

    def _trust(self) -> Offer | None:
        if (player := self._session.player) is None or player.request.self_signed:
            return None
        if not has_secret(str(player.request.address)):
            return None
        request = player.request._replace(self_signed=True)
        return "Trust it and send the password", partial(self._session.open, request)

    def _retract(self) -> None:
        session = self._session
        if session.player is not self._player or self._unfit not in (None, session.settings):
            self._player, self._unfit, self._scanning = session.player, None, False
            self.hide()
