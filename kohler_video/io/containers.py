"""Opens a container for reading, in the same way under each release of PyAV."""

from typing import Any

import av
from av.container import InputContainer

# Before release 19, a title that is not UTF-8 is an error unless this is given.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def open_input(file: Any, **arguments: Any) -> InputContainer:
    """Call `av.open` to read a URL or a file object, whatever encoding its metadata is in."""
    container: InputContainer = av.open(file, "r", **arguments, **_ANY_METADATA)
    return container
