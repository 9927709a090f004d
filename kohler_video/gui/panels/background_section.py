"""The section that chooses a background."""

from pathlib import Path

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, Section, button, row_of

_TIP = (
    "Analyse only what differs from the background. Whole clip samples the file,\n"
    "Running learns from the frames so far, and a file shows the empty scene."
)


class BackgroundSection(Section):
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
        self._show_state()  # the choice of an image may have been cancelled

    def _show_state(self) -> None:
        background = self._session.settings.background or "none"
        is_image = background not in self._kinds
        for kind, action in self._kinds.items():
            self.kind.allow(kind, action.isEnabled())
        self.kind.rename("image", Path(background).name if is_image else "A file…")
        self.kind.show_value("image" if is_image else background)
        summary = "a file" if is_image else self.kind.currentText().lower()
        self.summarise("" if background == "none" else summary)
