"""A URL together with how to connect to it, so that every opening makes the same checks."""

from dataclasses import dataclass, field

import av
from av.container import InputContainer


@dataclass(frozen=True)
class Remote:
    """A stream or a file on a server. Only `open` should hand its URL to FFmpeg."""

    url: str = field(repr=False)  # it may hold a password

    def open(self, options: dict[str, str], timeout: float) -> InputContainer:
        return av.open(self.url, options=options, timeout=timeout)
