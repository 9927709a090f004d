"""Runs `view` with these arguments, and presses Record as soon as a frame is shown."""

import sys

from kohler_video.cli.main import main
from kohler_video.gui.controllers import saving
from kohler_video.gui.window import Window


def record_once(window, shown=Window._on_frame):
    shown(window)
    options = window.session.options
    if window.session.result is not None and not (options.held or options.recording):
        window.commands.record.trigger()


if __name__ == "__main__":
    saving.ask_destination = lambda parent, title, proposal, kinds: ("a.mp4", kinds[0])
    Window._on_frame = record_once
    sys.exit(main(["view", *sys.argv[1:]]))
