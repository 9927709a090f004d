"""Errors whose message is written for the user: one line that names the cause."""


class KohlerError(Exception):
    """Base of the errors that are shown without a traceback."""


class SourceError(KohlerError, OSError):
    """A file, camera or stream cannot be read. The message names it and the cause.

    Examples
    --------
    >>> import kohler_video as kv
    >>> try:
    ...     kv.open_source("missing.mp4")
    ... except kv.SourceError as error:
    ...     print(error)
    missing.mp4: no such file or folder
    """


class OutputError(KohlerError, OSError):
    """A result cannot be written."""


class SettingsError(KohlerError, ValueError):
    """A setting is invalid, or does not apply to this input. The message says what to write.

    Examples
    --------
    >>> import kohler_video as kv
    >>> try:
    ...     kv.Settings(select="best")
    ... except kv.SettingsError as error:
    ...     print(error)
    select must be one of paper, robust, not 'best'
    """


class Cancelled(Exception):
    """The caller withdrew the work before it finished."""
