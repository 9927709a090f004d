"""Tells cameras, URLs and paths apart, and hides the passwords in URLs."""

import os
import re
from pathlib import Path
from urllib.parse import urlsplit

Address = str | os.PathLike[str] | int

STANDARD_INPUT = "-"

_URL = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_CAMERA_NODE = re.compile(r"/dev/video([0-9]+)")
# People paste passwords unescaped, so one runs to the last @, whatever it holds.
_PASSWORD = re.compile(r"([a-z][a-z0-9+.-]+:/+[^/:\s]*:)(?:\S*|.*?)@(?=[^@\s]*(?:\s|$))", re.I)
_SECRET_PARAMETER = re.compile(
    r"([?&;/_](?:[\w-]*(?:pass(?:word|wd|phrase)?|pwd|token|secret|signature)"
    r"|loginpas|(?:(?:api|access|auth)[_-]?)?key|auth|sig|jwt)=)"
    r"[^&\s]+",
    re.IGNORECASE,
)


def redact(text: str) -> str:
    """Return `text` with the passwords and tokens of its URLs replaced by ***."""
    if ":/" not in text:
        return text
    return _SECRET_PARAMETER.sub(r"\1***", _PASSWORD.sub(r"\1***@", text))


def has_secret(url: str) -> bool:
    """Whether a URL holds a password or a token, which may also stand where a user's name does."""
    return redact(url) != url or bool(re.match(r"[^:]*://[^/?#]*@", url))


def resolve(source: Address) -> int | str | Path:
    """Return a camera's number, a stream's URL, "-" for standard input, or a path."""
    if isinstance(source, bool) or not isinstance(source, str | os.PathLike | int):
        raise TypeError(
            f"a source is a path, a URL or a camera number, not {type(source).__name__}"
        )
    if isinstance(source, int) or (isinstance(source, str) and source == STANDARD_INPUT):
        return source
    if isinstance(source, str) and not os.path.lexists(source):
        if re.fullmatch("[0-9]+", source):
            return int(source)
        if source.lower().startswith("file://"):
            from urllib.request import url2pathname

            return Path(url2pathname(urlsplit(source).path))
        if _URL.match(source):
            return source
    node = _CAMERA_NODE.fullmatch(os.path.realpath(source))
    return int(node[1]) if node else Path(source)


def is_live(source: Address) -> bool:
    """Whether `source` names a camera, a URL or standard input.

    A URL may turn out to be a file on a server: once it is open, `Source.live` tells.
    """
    return not isinstance(resolve(source), Path)
