"""Every command of the window, with its shortcut, its tip, and when it is available."""

from pathlib import Path

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QWidget

from kohler_video._frame import origin_of
from kohler_video.gui.controllers.dialogs import TABLE_FORMATS
from kohler_video.gui.controllers.presets import STARTS
from kohler_video.gui.image.regions.entries import GRID, LINE
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.icons import icon
from kohler_video.gui.widgets.theme import THEMES
from kohler_video.io.addresses import resolve
from kohler_video.settings.shapes import BORDERS, IMAGE

_SHAPES = {"rect": "&Rectangle", "ellipse": "&Ellipse", "polygon": "&Polygon"}
_SHAPE_KEYS = {"rect": "B", "ellipse": "E", "polygon": "G"}


class Actions:
    """Creates the commands and enables those that apply. Controllers connect them."""

    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session
        self._icons: dict[QAction, str] = {}
        self._had_result = self._was_calibrated = False
        self._add_file_commands()
        self._add_analysis_commands()
        self._add_region_commands()
        self._add_playback_commands()
        self._add_view_commands()
        session.changed.connect(self.show_state)
        session.shown.connect(self._on_frame)
        self.show_state()

    def _add_file_commands(self) -> None:
        new, switch = self._new, self._switch
        self.open = new("&Open…", "Open a video or an image", "Ctrl+O", icon="open")
        self.open_folder = new(
            "Open &folder…", "Open a folder of images", "Ctrl+Shift+O", icon="folder"
        )
        self.open_folder.setIconText("Folder")
        self.set_rate = new("Set the fra&me rate…", "Give the rate at which this file was taken")
        self.open_url = new("Open &stream…", "Play a stream URL", "Ctrl+U")
        self.open_demo = new("Open the &demo", "Play the demo clip")
        self.open_arena_demo = new(
            "Open the &arena demo", "Follow four beetles, and count their crossings"
        )
        self.save_frame = new("Save f&rame…", "Save this frame as it is shown", "Ctrl+S")
        self.save_curve = new("Save c&urve…", "Save this frame's curve", "Ctrl+Shift+S")
        self.save_background = new("Save &background…", "Save the background as an image")
        self.export = new(
            "&Export…", "Write the whole file's tables or images", "Ctrl+E", icon="export"
        )
        tip = "Go through every frame, for the tracks, the totals, the doubts and the report"
        self.analyse = new("Analyse the &whole clip", tip, "Ctrl+T", icon="plot")
        self.analyse.setIconText("Analyse clip")
        self.report = new("Open the re&port", "Show the analysis in a browser", icon="plot")
        self.report.setIconText("Report")
        self.save_background.setIconText("Save…")
        self.record = switch(
            "Re&cord…", "Record the stream, or its tables", "Ctrl+R", icon="record"
        )
        self.record.setVisible(False)
        self.table_formats = self._group(
            **{end: switch(end, f"Write the tables as {end} files") for end in TABLE_FORMATS}
        )
        self.quit = new("&Quit", "Close the window", "Ctrl+Q", "Ctrl+W")

    def _add_analysis_commands(self) -> None:
        new, switch = self._new, self._switch
        self.undo = new("&Undo", "Take back the last change of settings", "Ctrl+Z")
        self.redo = new("R&edo", "Make that change again", "Ctrl+Shift+Z", "Ctrl+Y")
        self.starts = {
            name: new(name.capitalize(), tip, f"Ctrl+{number}")
            for number, (name, tip) in enumerate(STARTS.items(), 1)
        }
        self.track = switch("Trac&k", "Follow each object from frame to frame", "Ctrl+K")
        self.draw_scale = switch("Set the scale by a li&ne", "Drag a line of known length", "S")
        self.draw_scale.setIconText("Calibrate")
        self.file_scale = new("Use the file's calibration", "Measure in the file's own units")
        self.file_scale.setIconText("From file")
        self.backgrounds = self._group(
            none=switch("&None", "Analyse the image itself"),
            clip=switch("&Whole clip", "Estimate the background from the whole file"),
            running=switch("&Running", "Estimate the background from the frames so far"),
            image=switch("A f&ile…", "Use an image or a clip of the empty scene"),
        )
        self.lock_exposure = switch(
            "Lock e&xposure",
            "Let the camera's exposure, gain and white balance settle, and hold them",
        )
        self.take_background = new("&Use this frame", "Take this frame as the background", "K")
        self.show_background = switch("Show the back&ground", "Look at the background", "5")
        self.show_background.setIconText("Show")
        self.copy_command = new(
            "&Copy as command", "Copy the command line that gives this result", "Ctrl+Shift+C"
        )
        self.load_settings = new("&Load settings…", "Read the settings from a file")
        self.save_settings = new("&Save settings…", "Write a file that --settings reads")
        self.reset_settings = new("Rese&t settings", "Go back to the defaults")
        self.more_classes = new("&More classes", "Add a class", "]")
        self.fewer_classes = new("&Fewer classes", "Remove a class", "[")
        self.automatic = new("&Automatic", "Release the fixed thresholds", "A")
        self.pick_colour = switch("&Pick colour", "Segment by the distance to a colour", "P")

    def _add_region_commands(self) -> None:
        new = self._new
        self.shapes: dict[tuple[str, str], QAction] = {}  # by the setting and the kind of shape
        effects = {"region": ("Analyse only", ""), "exclude": ("Leave out", "Shift+")}
        for setting, (effect, modifier) in effects.items():
            for kind, text in _SHAPES.items():
                key = modifier + _SHAPE_KEYS[kind]
                self.shapes[setting, kind] = new(text, f"{effect} what you draw", key)
            if setting == "region":
                self.shapes[setting, GRID] = new("&Grid…", "A region for each well or tube", "W")
            tip = f"{effect} what is not black in an image, or ImageJ's selections"
            self.shapes[setting, IMAGE] = new("&Mask or ImageJ selections…", tip)
        for kind, text in _SHAPES.items():
            keys = ["Z"] * (kind == "rect")
            self.shapes["zone", kind] = new(text, "Count each track's time in what you draw", *keys)
        tip = "Count the tracks that cross what you draw"
        self.draw_line = self.shapes["line", LINE] = new("Counting &line", tip, "C")
        self.shapes["exclude", BORDERS] = new("&Bars at the edges", "Find them and leave them out")
        tip = "Drag the rectangle that decides the thresholds"
        self.draw_roi = self.shapes["roi", "rect"] = self._switch(
            "Draw the threshold rectangle", tip, "D"
        )
        self.draw_roi.setIconText("Draw")
        self.duplicate_shape = new("D&uplicate shape", "Copy the selected shape", "Ctrl+D")
        self.delete_shape = new("&Delete shape", "Remove the selected shape", "Del", "Backspace")
        self.clear_shapes = new("Remove &all shapes", "Analyse the whole image again")

    def _add_playback_commands(self) -> None:
        new, switch = self._new, self._switch
        self.play = new("&Play", "Play or pause", "Space", icon="play")
        self.back = new("Pre&vious frame", "One frame back", "Left", ",", icon="back")
        self.forward = new("&Next frame", "One frame on", "Right", ".", icon="forward")
        self.rewind = new("&First frame", "Go to the start", "Home")
        self.to_end = new("L&ast frame", "Go to the end", "End")
        self.jumps = {
            -1: new("Jump &back", "Go back by a tenth of the clip", "PgUp"),
            1: new("&Jump on", "Go on by a tenth of the clip", "PgDown"),
        }
        self.next_doubt = new("Next &doubtful frame", "Go to one that the analysis doubts", "N")
        self.loop = switch("&Loop", "Start again at the end", "L", icon="loop")
        self.in_point = new("Set &in point", "Start exports at this frame", "I")
        self.out_point = new("Set &out point", "End exports with this frame", "O")
        self.clear_points = new("&Clear in and out points", "Export the whole clip", "X")

    def _add_view_commands(self) -> None:
        new, switch = self._new, self._switch
        self.views = self._group(
            segmented=switch("&Segmented", "The segmented image alone", "1"),
            side_by_side=switch("Side &by side", "Beside the original", "2"),
            overlay=switch("&Overlay", "The objects tinted on the original", "3"),
            objects=switch("Ob&jects", "Outline and count the objects", "4"),
        )
        self.results = switch("Resul&ts", "List this frame's objects, and the tracks", "T")
        self.race = switch("&Race", "Race the three methods on this source", "R", icon="race")
        self.zoom_in = new("Zoom &in", "Also with the mouse wheel", "+", "=", "Ctrl++")
        self.zoom_out = new("Zoom o&ut", "Also with the mouse wheel", "-", "Ctrl+-")
        self.zoom_fit = new("Fit to &window", "Show the whole image", "0", "Ctrl+0")
        self.pans = {
            side: new(f"Pan {side.lower()}", "Move the zoomed image", f"Shift+{side}")
            for side in ("Left", "Right", "Up", "Down")
        }
        self.side_panel = switch("Side pan&el", "Show or hide the side panel", "F9")
        self.full_screen = switch("&Full screen", "Also with a double click", "F11", "F")
        self.escape = new("Escape", "Leave a tool, a selection, full screen or the race", "Esc")
        self.themes = self._group(
            **{name: switch(name.capitalize(), f"The {name} theme") for name in THEMES}
        )
        self.manual = new("&Manual", "What each control does", "F1")
        self.guide = new("&Guide", "From a clip or a folder to an answer")
        self.about = new("&About", "The version and the method")

    def adorn(self, action: QAction | None, icon: str) -> None:
        """Give an action an icon that follows the theme."""
        if action is not None:
            self._icons[action] = icon

    def paint_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))

    def show_state(self) -> None:
        session, options = self._session, self._session.options
        source, recording = session.source, options.recording is not None
        image = "pause" if options.playing else "play"
        if image != self._icons[self.play]:
            self._icons[self.play] = image
            self.play.setIcon(icon(image))
            self.play.setText(f"&{image.capitalize()}")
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
        clip = options.clip
        self.analyse.setVisible(clip is None and (source is None or session.seekable))
        self.report.setVisible(clip is not None)
        self.next_doubt.setEnabled(bool(clip and clip.next_doubt(0)) and not options.race)
        if source is not None:  # one takes the place of the other
            self.export.setVisible(not source.live)
            self.record.setVisible(source.live)
        points = self.in_point, self.out_point, self.clear_points
        moves = self.back, self.forward, self.rewind, self.to_end, *self.jumps.values()
        for action in (*moves, self.loop, *points):
            action.setEnabled(session.seekable and not options.race)
        is_file = session.player and isinstance(resolve(session.player.request.address), Path)
        self.set_rate.setEnabled(bool(is_file) and not (source and source.still))
        self._show_settings()

    def _show_settings(self) -> None:
        """A recording keeps the settings that it began with, so nothing may change them."""
        session, options = self._session, self._session.options
        source, free = session.source, options.recording is None
        for action in (*self.shapes.values(), self.pick_colour, self.draw_scale):
            action.setEnabled(source is not None and free and not options.race)
        changes = self.load_settings, self.reset_settings, self.more_classes, self.fewer_classes
        for action in (*changes, self.race, *self.views.values(), *self.starts.values()):
            action.setEnabled(free)
        is_clip = source is None or not source.still
        self.track.setChecked(options.settings.track)
        self.track.setEnabled(free and is_clip)
        for (setting, _), action in self.shapes.items():
            action.setEnabled(action.isEnabled() and (is_clip or setting not in ("line", "zone")))
        possible = {"clip": is_clip and not (source and source.live), "running": is_clip}
        for kind, action in self.backgrounds.items():
            action.setEnabled(free and possible.get(kind, True))
        background = options.settings.background
        self.backgrounds.get(background or "none", self.backgrounds["image"]).setChecked(True)
        request = session.camera_request
        self.lock_exposure.setEnabled(free and request is not None)
        self.lock_exposure.setChecked(request is not None and request.lock_exposure)
        self._had_result = has_result = session.result is not None
        self.analyse.setEnabled(has_result and session.seekable)
        for action in (self.save_frame, self.save_curve):
            action.setEnabled(has_result)
        for action in (self.save_background, self.show_background):
            action.setEnabled(has_result and background is not None)
        self.take_background.setEnabled(free and source is not None and not source.still)
        self._was_calibrated = self._is_calibrated()
        self.file_scale.setEnabled(free and self._was_calibrated)

    @property
    def table_format(self) -> str:
        """The suffix of the tables that are written beside a video."""
        return next(suffix for suffix, action in self.table_formats.items() if action.isChecked())

    def _is_calibrated(self) -> bool:
        update = self._session.update
        return update is not None and origin_of(update.frame).pixel_height is not None

    def _on_frame(self) -> None:
        has_result = self._session.result is not None
        if (has_result, self._is_calibrated()) != (self._had_result, self._was_calibrated):
            self._show_settings()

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
