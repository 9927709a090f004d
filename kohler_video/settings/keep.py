"""The grammar of `keep`: a column of the object table, and the range in which it must lie."""

import math
from typing import NamedTuple

from kohler_video._errors import SettingsError
from kohler_video.settings.columns import EXTRA_COLUMNS, OBJECT_COLUMNS, UNITS

# An object's number is no measurement: it changes with what is kept.
MEASUREMENTS = tuple(c for c in OBJECT_COLUMNS + EXTRA_COLUMNS if c not in ("object", "file"))


class Limit(NamedTuple):
    """Both ends are included."""

    column: str
    least: float
    most: float

    def __str__(self) -> str:
        least, most = ("" if math.isinf(n) else repr(n).removesuffix(".0") for n in self[1:])
        return f"{self.column}={least}" + f"..{most}" * (self.least != self.most)


def parse_limit(text: str) -> Limit:
    """Read ``COLUMN=MIN..MAX``. Either end may be left out, and one value means exactly that."""
    column, _, ends = (part.strip() for part in text.lower().partition("="))
    least, dots, most = (part.strip() for part in ends.partition(".."))
    try:
        if not (least or most) or "nan" in ends or "..." in ends:
            raise ValueError
        limit = Limit(column, float(least or "-inf"), float((most or "inf") if dots else least))
    except ValueError:
        raise SettingsError(f"keep {text!r}: write COLUMN=MIN..MAX, as circularity=0.8..") from None
    if column not in MEASUREMENTS and column not in UNITS:
        raise SettingsError(
            f"keep {text!r}: {column!r} is no measurement of an object; choose from "
            f"{', '.join(MEASUREMENTS)}, or with a scale one such as area_um2"
        )
    if limit.least == math.inf or limit.most == -math.inf:
        raise SettingsError(f"keep {text!r}: no measurement is infinite")
    if limit.least > limit.most:
        raise SettingsError(f"keep {text!r}: the range is reversed; the lower end comes first")
    return limit
