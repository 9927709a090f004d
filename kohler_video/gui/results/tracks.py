"""The tab of the tracks: those of the analysed clip, or else those that are still going."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kohler_video.gui.results.tab import Tab
from kohler_video.gui.results.table import WITH_UNIT
from kohler_video.gui.widgets.controls import counted

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.gui.image.selection import ObjectSelection
    from kohler_video.gui.session import Session
    from kohler_video.settings.value import Settings

_LAST = "displacement", "region", "first_frame", "last_frame", "frames_seen"


class TracksTab(Tab):
    """A click on a row selects its track, and goes to it if the frame does not show it."""

    title = "Tracks"

    def __init__(self, session: Session, selection: ObjectSelection) -> None:
        super().__init__(session, selection)
        self.columns: dict[str, Array] = {}
        self.table.picked.connect(self._pick)
        selection.changed.connect(lambda: self.table.show_selected(selection.tracks, reveal=True))

    @staticmethod
    def applies(settings: Settings) -> bool:
        return settings.track

    def refresh(self) -> None:
        result, clip = self.session.result, self.session.options.clip
        columns = (
            clip.tracks if clip else result.tracks.summary() if result and result.tracks else {}
        )
        self.columns = {name: columns[name] for name in sorted(columns, key=_place)}
        self.table.show_columns(self.columns, self.selection.tracks)
        tracks = counted(len(columns.get("track", ())), "track")
        self.summary.setText(f"{tracks} in the clip" if clip else f"{tracks} measured so far")
        self.copy.setEnabled(bool(columns))

    def _pick(self, tracks: list[int]) -> None:
        session = self.session
        self.selection.select_tracks(session.result, tracks)
        if len(tracks) == 1 and not self.selection.numbers and session.options.clip:
            session.seek(int(self.columns["first_frame"][self.columns["track"] == tracks[0]][0]))


def _place(column: str) -> int:
    """The number comes first, and then what is in real units."""
    if column.startswith(_LAST):
        return 2
    return 0 if column == "track" or WITH_UNIT.fullmatch(column) else 1
