"""Settings as the command-line flags that reproduce them."""

from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings


def flag_of(name: str) -> str:
    """Return a setting's flag."""
    return DECLARATIONS[name].flag or "--" + name.replace("_", "-")


def repeats(name: str) -> bool:
    """Whether a setting's flag is given once for each item."""
    return isinstance(DEFAULTS[name], tuple)


def settings_to_flags(settings: Settings) -> list[str]:
    """Return the unquoted flags for whatever differs from the defaults and has an effect."""
    flags: list[str] = []
    for name, value in vars(settings).items():
        replaced = name in ("classes", "select") and settings.thresholds is not None
        if value != DEFAULTS[name] and not replaced:
            flags += _flags(name, value)
    return flags


def _flags(name: str, value: object) -> list[str]:
    flag = flag_of(name)
    if value is True:
        return [flag]
    if not isinstance(value, tuple):
        return [flag, str(value)]
    if repeats(name):
        return [word for text in value for word in _with_value(flag, text)]
    return _with_value(flag, ",".join(map(str, value)))


def _with_value(flag: str, text: str) -> list[str]:
    """On its own, a leading minus would be read as another flag."""
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]
