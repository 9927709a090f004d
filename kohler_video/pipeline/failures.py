"""Errors as messages, for the places that must go on after any of them."""

import logging
import traceback

from kohler_video._errors import KohlerError
from kohler_video.io.addresses import redact

_LOG = logging.getLogger("kohler_video")


def explain(error: BaseException) -> str:
    """One line for the user, whatever went wrong."""
    if isinstance(error, KohlerError):
        return str(error)
    _LOG.debug("unexpected error", exc_info=error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return redact(f"unexpected {type(error).__name__}: {error}")


def traceback_of(error: BaseException) -> str:
    """The traceback as text, for an error that another process will show."""
    return "".join(traceback.format_exception(error))


def show_details() -> None:
    """Print the decoders' messages, and the tracebacks of errors that were only explained."""
    from kohler_video.io.opening import set_verbose

    set_verbose(True)
    logging.basicConfig()
    _LOG.setLevel(logging.DEBUG)
