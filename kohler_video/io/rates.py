"""The frame rate that a user asks for, as `--rate` and `open_source` take it."""

from fractions import Fraction
from numbers import Real
from typing import Final, Literal

from kohler_video._errors import SettingsError

RECORDED: Final = "recorded"  # the rate at which a file says that it was taken
ASSUMED_RATE = 25  # for frames that carry no times, as in FFmpeg

Rate = Fraction | Literal["recorded"]

_LIMIT = 10**9  # frames a second, and seconds a frame
_MILLION = 10**6


def parse_rate(rate: object) -> Rate:
    """Interpret a number, or text such as "29.97", "30000/1001" or "recorded"."""
    if isinstance(rate, str) and rate.strip().lower() == RECORDED:
        return RECORDED
    try:
        if isinstance(rate, str):
            above, slash, below = rate.partition("/")
            value = _exact(float(above)) / (_exact(float(below)) if slash else 1)
        else:
            is_number = isinstance(rate, Real) and not isinstance(rate, bool)
            value = _exact(float(rate)) if is_number else Fraction(0)  # type: ignore[arg-type]
    except (ValueError, ArithmeticError):
        value = Fraction(0)
    if not Fraction(1, _LIMIT) <= value <= _LIMIT:
        raise SettingsError(
            "a rate is a positive number of frames a second, such as 90, 30000/1001 or 1/3600, "
            f"or {RECORDED}, not {rate!r}"
        )
    return value


def rate_text(rate: object) -> str:
    """Return one short spelling of a rate, which `parse_rate` reads back exactly."""
    value = parse_rate(rate)
    if isinstance(value, str) or _MILLION % value.denominator:
        return str(value)
    return f"{float(value):.6f}".rstrip("0").rstrip(".")


def assumed_rate_note(cause: str | None = None) -> str:
    return f"{cause or 'it holds no times'}, so {ASSUMED_RATE} fps is assumed; give the true --rate"


def nothing_recorded(name: str, cause: str = "it does not say how fast it was taken") -> Exception:
    """Return the error for a source that cannot be read at its recorded rate."""
    return SettingsError(f"{name}: {cause}; give --rate a number, or leave it out")


def _exact(number: float) -> Fraction:
    """Return the fraction that a float stands for: 1/3600, and not its binary neighbour."""
    simple = Fraction(number).limit_denominator(_MILLION)
    return simple if float(simple) == number else Fraction(repr(number))
