"""The names of the object table's columns."""

from collections.abc import Iterable

from kohler_video.settings.choices import check_choice

OBJECT_COLUMNS = (
    *("object", "region", "x", "y", "area", "left", "top", "width", "height"),
    *("major_axis", "minor_axis", "angle", "mean", "contrast"),
)
EXTRA_COLUMNS = ("perimeter", "circularity", "solidity", "feret", "total", "file")


def check_columns(names: Iterable[str]) -> tuple[str, ...]:
    """Return the further columns of the object table, each once. One text may hold several."""
    listed = names.split(",") if isinstance(names, str) else names
    spelt = (name.strip().lower() if isinstance(name, str) else name for name in listed)
    return tuple(
        dict.fromkeys(str(check_choice("a column", name, EXTRA_COLUMNS)) for name in spelt)
    )
