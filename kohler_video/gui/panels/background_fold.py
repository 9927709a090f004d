"""The fold that chooses a background."""

from pathlib import Path

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, Fold, button, row_of

_TIP = (
    "Analyse only what differs from the static scene. Whole clip samples the file,\n"
    "Running learns from the frames so far, and a picture is used as it is."
)


class BackgroundFold(Fold):
    """The kind of background, and the commands that take, show and save it."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__("Background")
        self._session, self._kinds = session, actions.backgrounds
        texts = {kind: action.iconText() for kind, action in self._kinds.items()}
        self.kind = Choice("Background", _TIP, texts)
        self.kind.chosen.connect(self._choose)
        commands = actions.take_background, actions.show_background, actions.save_background
        self.form.addRow(self.kind)
        self.form.addRow(row_of(*(button(action, text=True) for action in commands), None))
        session.changed.connect(self._show_state)
        self._show_state()

    def _choose(self, kind: str) -> None:
        self._kinds[kind].trigger()
        self._show_state()  # the choice of a picture may have been cancelled

    def _show_state(self) -> None:
        background = self._session.settings.background or "none"
        is_picture = background not in self._kinds
        for kind, action in self._kinds.items():
            self.kind.allow(kind, action.isEnabled())
        self.kind.rename("picture", Path(background).name if is_picture else "A picture…")
        self.kind.show_value("picture" if is_picture else background)
        summary = "a picture" if is_picture else self.kind.currentText().lower()
        self.summarise("" if background == "none" else summary)
