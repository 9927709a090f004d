"""Every command of the window, with its shortcut, its tip, and when it is available."""

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QWidget

from kohler_video.gui.session import Session
from kohler_video.gui.widgets.icons import icon
from kohler_video.gui.widgets.theme import THEMES


class Actions:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session
        self._icons: dict[QAction, str] = {}
        new, switch = self._new, self._switch

        self.open = new("&Open…", "Open a video or a picture", "Ctrl+O", icon="open")
        self.open_folder = new("Open &folder…", "Play a folder of pictures", "Ctrl+Shift+O")
        self.open_url = new("Open &stream…", "Play a stream URL", "Ctrl+U")
        self.open_demo = new("Open the &demo", "Play the demo clip")
        self.open_arena_demo = new("Open the &arena demo", "Play a clip of four beetles")
        self.save_frame = new("Save f&rame…", "Save this segmented frame", "Ctrl+S")
        self.save_curve = new("Save c&urve…", "Save this frame's curve", "Ctrl+Shift+S")
        self.save_background = new("Save &background…", "Save the static scene as a picture")
        self.export = new("&Export…", "Segment the whole file", "Ctrl+E", icon="export")
        self.export_objects = new(
            "Export object &table…", "Write a row for each object in each frame", "Ctrl+T"
        )
        self.record = switch("Re&cord…", "Record the segmented stream", "Ctrl+R", icon="record")
        self.quit = new("&Quit", "Close the window", "Ctrl+Q", "Ctrl+W")

        self.copy_command = new(
            "&Copy as command", "Copy the command line that gives this result", "Ctrl+Shift+C"
        )
        self.load_settings = new("&Load settings…", "Read the settings from a file")
        self.save_settings = new("&Save settings…", "Write a file that --settings reads")
        self.reset_settings = new("Rese&t settings", "Go back to the defaults")
        self.more_classes = new("&More classes", "Add a class", "]")
        self.fewer_classes = new("&Fewer classes", "Remove a class", "[")
        self.automatic = new("&Automatic", "Release the fixed thresholds", "A")
        self.draw_region = switch("&Draw region", "Drag a rectangle on the picture", "D")
        self.draw_region.setIconText("Draw")
        self.pick_colour = switch("&Pick colour", "Segment by the distance to a colour", "P")

        self.play = new("&Play", "Play or pause", "Space", icon="play")
        self.back = new("Pre&vious frame", "One frame back", "Left", ",", icon="back")
        self.forward = new("&Next frame", "One frame on", "Right", ".", icon="forward")
        self.rewind = new("&First frame", "Go to the start", "Home")
        self.loop = switch("&Loop", "Start again at the end", "L", icon="loop")
        self.mark_in = new("Mark &in", "Start exports at this frame", "I")
        self.mark_out = new("Mark &out", "End exports with this frame", "O")
        self.clear_marks = new("&Clear marks", "Export the whole clip", "X")

        self.views = self._group(
            segmented=switch("&Segmented", "The segmented picture alone", "1"),
            side_by_side=switch("Side &by side", "Beside the original", "2"),
            overlay=switch("&Overlay", "The objects tinted on the original", "3"),
        )
        self.race = switch("&Race", "Race the three methods on this source", "R", icon="race")
        self.zoom_in = new("Zoom &in", "Also with the mouse wheel", "+", "=", "Ctrl++")
        self.zoom_out = new("Zoom o&ut", "Also with the mouse wheel", "-", "Ctrl+-")
        self.zoom_fit = new("Fit to &window", "Show the whole picture", "0", "Ctrl+0")
        self.pans = {
            side: new(f"Pan {side.lower()}", "Move the zoomed picture", f"Shift+{side}")
            for side in ("Left", "Right", "Up", "Down")
        }
        self.side_panel = switch("Curve and s&ettings", "Show or hide the side panel", "F9")
        self.full_screen = switch("&Full screen", "Also with a double click", "F11", "F")
        self.escape = new("Escape", "Leave a tool, full screen or the race", "Esc")
        self.themes = self._group(
            **{name: switch(name.capitalize(), f"The {name} theme") for name in THEMES}
        )
        self.about = new("&About", "The version and the method")
        session.changed.connect(self.show_state)
        session.shown.connect(self._show_result)
        self.show_state()

    def adorn(self, action: QAction | None, icon: str) -> None:
        if action is not None:
            self._icons[action] = icon

    def paint_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))

    def show_state(self) -> None:
        session, options = self._session, self._session.options
        source, recording = session.source, options.recording is not None
        picture = "pause" if options.playing else "play"
        if picture != self._icons[self.play]:
            self._icons[self.play] = picture
            self.play.setIcon(icon(picture))
            self.play.setText(f"&{picture.capitalize()}")
        self.loop.setChecked(options.loop)
        self.race.setChecked(options.race)
        self.record.setChecked(recording)
        self.record.setText("Stop re&cording" if recording else "Re&cord…")
        self.record.setIconText("Stop recording" if recording else "Record")
        self.play.setEnabled(source is not None and not recording)
        self.copy_command.setEnabled(source is not None)
        self.export.setEnabled(source is not None and not source.live)
        self.record.setEnabled(source is not None and source.live and not options.race)
        self.automatic.setEnabled(options.settings.thresholds is not None and not recording)
        self.export_objects.setEnabled(source is not None and not recording)
        marks = self.mark_in, self.mark_out, self.clear_marks
        for action in (self.back, self.forward, self.rewind, self.loop, *marks):
            action.setEnabled(session.seekable)
        for action in (self.draw_region, self.pick_colour):
            action.setEnabled(source is not None and not recording and not options.race)
        # A recording keeps the settings that it began with.
        settings = self.load_settings, self.reset_settings, self.more_classes, self.fewer_classes
        for action in (*settings, self.race, *self.views.values()):
            action.setEnabled(not recording)
        self._show_result()

    def _show_result(self) -> None:
        for action in (self.save_frame, self.save_curve):
            action.setEnabled(self._session.result is not None)
        self.save_background.setEnabled(
            self._session.result is not None and self._session.settings.background is not None
        )

    def _new(self, text: str, tip: str, *keys: str, icon: str = "") -> QAction:
        action = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys])
        native = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{tip} ({native})" if keys else tip)
        action.setIconText(text.replace("&", "").removesuffix("…"))
        if icon:
            self.adorn(action, icon)
        self._window.addAction(action)  # so that its shortcut works while the menus are hidden
        return action

    def _switch(self, text: str, tip: str, *keys: str, icon: str = "") -> QAction:
        action = self._new(text, tip, *keys, icon=icon)
        action.setCheckable(True)
        return action

    def _group(self, **actions: QAction) -> dict[str, QAction]:
        group = QActionGroup(self._window)
        for action in actions.values():
            group.addAction(action)
        return actions
