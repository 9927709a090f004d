"""Offers the robust selection while the threshold isolates only specks."""

from typing import TYPE_CHECKING

from kohler_video.gui.session import Session
from kohler_video.gui.widgets.banner import Banner

if TYPE_CHECKING:
    from kohler_video.analysis.segmentation import Segmentation

_LINGER_FRAMES = 100  # a hint that blinked with the frames could not be read


def _has_hint(result: "Segmentation") -> bool:
    from kohler_video.analysis.hints import find_hint

    return find_hint(result) is not None


class SpeckHint(Banner):
    def __init__(self, session: Session) -> None:
        super().__init__("Hint")
        self._session = session
        self._dismissed = False
        self._frames_left = 0
        self.dismiss.clicked.connect(self._dismiss)
        session.shown.connect(self._consider)

    def _dismiss(self) -> None:
        self._dismissed = True

    def _consider(self) -> None:
        session = self._session
        update, result = session.update, session.result
        if update is None:  # another source
            self._dismissed = False
        if result and _has_hint(result):
            self._frames_left = _LINGER_FRAMES
        else:
            self._frames_left = self._frames_left - 1 if update and update.due else 0
        if self._dismissed or self._frames_left <= 0:
            self.hide()
        elif self.isHidden():
            robust = ("Use robust", lambda: session.adjust(select="robust"))
            self.say("The threshold isolates only specks.", offer=robust)
