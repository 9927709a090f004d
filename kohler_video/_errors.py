"""Errors whose message is written for the user: one line that names the cause."""


class KohlerError(Exception):
    """Base of the errors that are shown without a traceback."""


class SourceError(KohlerError, OSError):
    """A file, camera or stream cannot be read."""


class OutputError(KohlerError, OSError):
    """A result cannot be written."""


class SettingsError(KohlerError, ValueError):
    """A setting is invalid, or does not apply to this input."""


class Cancelled(Exception):
    """The caller withdrew the work before it finished."""
