"""Standard output as the commands see it, the same on every system."""

import unicodedata
from typing import Any, TextIO

from kohler_video.io.writers.pipes import closed_pipe_as_broken


class PortableOutput:
    """Writes any text in any code page, and raises BrokenPipeError when the reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with closed_pipe_as_broken():
            try:
                return self._stream.write(text)
            except UnicodeEncodeError:  # redirected on Windows, in a legacy code page
                return self._stream.write("".join(map(self._nearest_character, text)))

    def flush(self) -> None:
        with closed_pipe_as_broken():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _nearest_character(self, character: str) -> str:
        """The character itself, or else its letter without the accent, or else a question mark."""
        choices = (character, unicodedata.normalize("NFKD", character)[0])
        return next((c for c in choices if c.encode(self._stream.encoding, "ignore")), "?")
