"""The rows of the settings panel that choose a background."""

from pathlib import Path

from PyQt6.QtWidgets import QFormLayout

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, button, with_aside

_CHANGES = {"any": "Any change", "darker": "Darker only", "lighter": "Lighter only"}
_TIP = (
    "Analyse only what differs from the static scene. Whole clip samples the file,\n"
    "Running learns from the frames so far, and a picture is used as it is."
)


class BackgroundRows:
    """The kind of background, and below it, while there is one, which change counts."""

    def __init__(self, session: Session, actions: Actions, form: QFormLayout) -> None:
        self._session, self._actions, self._form = session, actions, form
        texts = {kind: action.iconText() for kind, action in actions.backgrounds.items()}
        self.kind = Choice("Background", _TIP, texts)
        self.kind.chosen.connect(self._choose)
        self.change = Choice("Change", "Which differences from the background count", _CHANGES)
        self.change.chosen.connect(lambda change: session.adjust(change=change))
        take, show, save = (
            button(action, text=True)
            for action in (
                actions.take_background,
                actions.show_background,
                actions.save_background,
            )
        )
        self._details = with_aside(self.change, show, save)
        form.addRow("Background", with_aside(self.kind, take))
        form.addRow("Change", self._details)
        session.changed.connect(self._show_state)
        self._show_state()

    def _choose(self, kind: str) -> None:
        self._actions.backgrounds[kind].trigger()
        self._show_state()  # the choice of a picture may have been cancelled

    def _show_state(self) -> None:
        settings, kinds = self._session.settings, self._actions.backgrounds
        background = settings.background or "none"
        is_picture = background not in kinds
        for kind, action in kinds.items():
            self.kind.allow(kind, action.isEnabled())
        self.kind.rename("picture", Path(background).name if is_picture else "A picture…")
        self.kind.show_value("picture" if is_picture else background)
        self.change.show_value(settings.change)
        self._form.setRowVisible(self._details, settings.background is not None)
