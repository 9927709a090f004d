"""Decides what the banner says about the source and the settings, and when it is over."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtGui import QColor

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.io.addresses import has_secret
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.value import Settings

_PROGRESS_STEPS = 100

Offer = tuple[str, Callable[[], object]]


class Messages(Banner):
    """The banner above the image, with a button wherever one click mends the trouble."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Message")
        self._session, self._set_rate = session, actions.set_rate
        self._unfit: Settings | None = None  # what the message is about, if about settings
        self._player, self._recording = session.player, session.options.recording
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
        if event is PlayerEvent.UNFIT:
            self.say(text, theme.BAD, offer=self._way_out())
        elif event is PlayerEvent.FAILURE and (damage := self._shown(PlayerEvent.DAMAGE)):
            # What a recording lacks must not be covered by its camera's failure to open again.
            self.say(f"{damage}\n{text}", theme.BAD)
        elif event in (PlayerEvent.REFUSED, PlayerEvent.FAILURE):
            self._say_with_remedy(text, theme.BAD)
        elif event in (PlayerEvent.DAMAGE, PlayerEvent.WARNING):
            if event is PlayerEvent.WARNING:
                text = self._after_earlier_notes(text)
            self._say_with_remedy(text, theme.THRESHOLD)
        elif event in (PlayerEvent.NOTE, PlayerEvent.DOUBT) and not self._scanning:
            self.say(text, theme.GOOD if event is PlayerEvent.NOTE else theme.THRESHOLD, brief=True)
        else:
            return
        about_settings = event in (PlayerEvent.UNFIT, PlayerEvent.REFUSED)
        self._unfit = self._session.settings if about_settings else None
        self._latest = None if about_settings else (event, text)

    def _shown(self, kind: PlayerEvent) -> str:
        event, text = self._latest or (None, "")
        return text if event is kind and not self.isHidden() else ""

    def _after_earlier_notes(self, text: str) -> str:
        """A source's second note must not cover its first."""
        source, earlier = self._session.source, self._shown(PlayerEvent.WARNING)
        name = f"{source.name}: " if source else None
        if name and earlier.startswith(name) and text.startswith(name):
            return f"{earlier}; {text.removeprefix(name)}"
        return text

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

    def _say_with_remedy(self, text: str, colour: QColor) -> None:
        """Where a message names a flag, the window offers its own control."""
        offer = self._trust() if "--self-signed" in text else None
        if " --rate" in text and self._set_rate.isEnabled():
            offer = "Set the rate…", self._set_rate.trigger
            text = text.replace(" --rate recorded", " the recorded rate")
            text = text.replace("give --rate", "give the rate").replace(" --rate", " rate")
        text += ", or in the list under the image" * text.endswith("--channel")
        self.say(text, colour, offer=offer)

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
        return "Trust it and send the password", partial(self._session.reopen, self_signed=True)

    def _retract(self) -> None:
        session = self._session
        has_begun = session.options.recording not in (None, self._recording)
        self._recording = session.options.recording
        is_stale = session.player is not self._player or self._unfit not in (None, session.settings)
        if is_stale or has_begun:
            self._player, self._unfit, self._scanning = session.player, None, False
            self.hide()
