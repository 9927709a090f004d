"""The names of the object table's columns."""

from collections.abc import Iterable

from kohler_video._errors import SettingsError
from kohler_video.settings.scale import NANOMETRES, scaled_columns

OBJECT_COLUMNS = (
    *("object", "region", "x", "y", "area", "left", "top", "width", "height"),
    *("major_axis", "minor_axis", "angle", "mean", "contrast"),
)
EXTRA_COLUMNS = (
    *("perimeter", "circularity", "solidity", "feret", "total", "file"),
    *("diameter", "cut"),
)
LENGTHS = ("perimeter", "feret", "diameter")  # which can be asked for in any unit, as `feret_um`

_LENGTH_UNITS = {f"{name}_{unit}": unit for name in LENGTHS for unit in NANOMETRES}
# The unit of each column that needs a scale.
UNITS = {name: unit for unit in NANOMETRES for name in scaled_columns(unit)} | _LENGTH_UNITS


def check_columns(names: Iterable[str]) -> tuple[str, ...]:
    """Return the further columns of the object table, each once. One text may hold several."""
    listed = names.split(",") if isinstance(names, str) else names
    spelt = tuple(dict.fromkeys(str(name).strip().lower() for name in listed))
    for name in spelt:
        if name not in EXTRA_COLUMNS and name not in _LENGTH_UNITS:
            raise SettingsError(
                f"a column must be one of {', '.join(EXTRA_COLUMNS)}, or a length with a unit, "
                f"such as feret_um, not {name!r}"
            )
    return spelt


def check_scale(names: Iterable[str], scale: object) -> None:
    """Raise a SettingsError for a column in real units, if there is no scale."""
    for name in names:
        if scale is None and name in UNITS:
            raise SettingsError(f"the column {name} needs a scale, such as 0.05{UNITS[name]}")
