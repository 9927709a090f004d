"""Errors as messages, for the places that must go on after any of them."""

import logging

from kohler_video._errors import KohlerError
from kohler_video.io.addresses import redact


def explain(error: BaseException) -> str:
    """One line for the user, whatever went wrong."""
    if isinstance(error, KohlerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    logging.getLogger("kohler_video").debug("unexpected error", exc_info=error)
    return redact(f"unexpected {type(error).__name__}: {error}")
