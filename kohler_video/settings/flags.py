"""Settings as the command-line flags that reproduce them."""

from dataclasses import fields

from kohler_video.settings.value import Settings


def settings_to_flags(settings: Settings) -> list[str]:
    """Return the unquoted flags for whatever differs from the defaults and has an effect."""
    flags: list[str] = []
    for field in fields(settings):
        value = getattr(settings, field.name)
        replaced = field.name in ("classes", "select") and settings.thresholds is not None
        if value != field.default and not replaced:
            flags += _flags(field.name, value)
    return flags


def _flags(name: str, value: object) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is True:
        return [flag]
    if not isinstance(value, tuple):
        return [flag, str(value)]
    if name == "filters":
        return [word for text in value for word in ("--filter", text)]
    numbers = ",".join(map(str, value))
    # On its own, a leading minus would be read as another flag.
    return [f"{flag}={numbers}"] if numbers.startswith("-") else [flag, numbers]
