"""Time contenders in turns, so that a change in the machine's load falls on all of them."""

import math
import random
import statistics
import time
from collections.abc import Callable, Mapping, Sequence, Sized
from itertools import count
from typing import NamedTuple, TypeVar

Name = TypeVar("Name")
Input = TypeVar("Input")

# Does the work of the round with this number, and returns the seconds that it took.
Trial = Callable[[int], float]

LEAST_RUNS = 3
_LONG_RUN_SECONDS = 0.05


class Timing(NamedTuple):
    """Seconds: the median, and the quartiles below and above it."""

    median: float
    low: float
    high: float
    runs: int

    @classmethod
    def of(cls, seconds: Sequence[float]) -> "Timing":
        low, median, high = statistics.quantiles(seconds, method="inclusive")
        return cls(median, low, high, len(seconds))

    def milliseconds(self) -> str:
        """Such as '1.25 (1.21 to 1.40)'."""
        median, low, high = (figure(1000 * seconds) for seconds in self[:3])
        return f"{median} ({low} to {high})"


def figure(number: float) -> str:
    """Three significant digits, or a whole number; never an exponent."""
    exponent = int(f"{number:.2e}".partition("e")[2])
    return f"{number:,.{max(0, 2 - exponent)}f}"


def timed(work: Callable[[Input], object], inputs: Sequence[Input]) -> Trial:
    """Warm `work` up, and return a trial that gives it each input in turn."""
    work(inputs[0])

    def trial(round_number: int) -> float:
        given = inputs[round_number % len(inputs)]
        start = time.perf_counter()
        work(given)
        return time.perf_counter() - start

    return trial


def alternate(
    trials: Mapping[Name, Trial], budget: float, least_runs: int = LEAST_RUNS
) -> dict[Name, Timing]:
    """Run rounds of the trials for `budget` seconds, and then any that has had too few runs."""
    seconds: dict[Name, list[float]] = {name: [] for name in trials}
    spent = dict.fromkeys(trials, 0.0)
    shuffler = random.Random(0)
    end = time.perf_counter() + budget
    for round_number in count():
        if time.perf_counter() < end:
            due = _due(spent, seconds)
        elif not (due := [name for name in trials if len(seconds[name]) < least_runs]):
            break
        # Whoever goes first fetches the input into the processor's cache for the others.
        shuffler.shuffle(due)
        for name in due:
            start = time.perf_counter()
            seconds[name].append(trials[name](round_number))
            spent[name] += time.perf_counter() - start
    return {name: Timing.of(runs) for name, runs in seconds.items()}


def _due(spent: Mapping[Name, float], runs: Mapping[Name, Sized]) -> list[Name]:
    """A slow contender skips rounds, so that it takes no more time than all the quick ones."""
    quick = [name for name in spent if spent[name] <= len(runs[name]) * _LONG_RUN_SECONDS]
    allowance = sum(spent[name] for name in quick) if quick else math.inf
    return [name for name in spent if spent[name] <= allowance]
