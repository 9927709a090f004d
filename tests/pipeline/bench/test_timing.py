"""The schedule of a benchmark, on a clock that only the contenders move."""

from types import SimpleNamespace

import pytest

from kohler_video.pipeline.bench import timing as bench_timing
from kohler_video.pipeline.bench.timing import LEAST_RUNS, Timing, alternate, figure, timed


class Track:
    def __init__(self):
        self.now = 0.0
        self.log = []

    def contender(self, name, seconds):
        def work(given):
            first = all(earlier != name for earlier, _ in self.log)
            self.now += 100 if first else seconds  # as if it had to be compiled
            self.log.append((name, given))

        return timed(work, range(1000))

    def race(self, budget, **costs):
        trials = {name: self.contender(name, seconds) for name, seconds in costs.items()}
        self.log, self.now = [(name, None) for name in costs], 0.0
        timings = alternate(trials, budget)
        self.log = self.log[len(costs) :]
        return timings


@pytest.fixture
def track(monkeypatch):
    track = Track()
    monkeypatch.setattr(bench_timing, "time", SimpleNamespace(perf_counter=lambda: track.now))
    return track


def test_contenders_take_turns_on_the_same_input_in_a_changing_order(track):
    track.race(1, a=0.01, b=0.02)
    rounds = list(zip(track.log[::2], track.log[1::2], strict=True))
    assert [set(pair) for pair in rounds] == [{("a", n), ("b", n)} for n in range(len(rounds))]
    assert {first for (first, _), _ in rounds} == {"a", "b"}


def test_warm_up_is_not_timed(track):
    timing = track.race(1e-9, a=0.01)["a"]
    assert timing == pytest.approx((0.01, 0.01, 0.01, LEAST_RUNS))


def test_slow_contenders_do_not_starve_a_quick_one(track):
    timings = track.race(10, slow=1, slower=1.5, quick=0.01)
    assert timings["quick"].runs > 200
    assert min(timing.runs for timing in timings.values()) >= LEAST_RUNS
    assert track.now < 12


def test_contenders_that_are_all_slow_alternate(track):
    timings = track.race(10, a=0.5, b=0.1)
    assert timings["a"].runs == timings["b"].runs == 17


def test_a_timing_has_the_median_and_quartiles():
    timing = Timing.of([0.005, 0.001, 0.004, 0.002, 9])
    assert timing.milliseconds() == "4.00 (2.00 to 5.00)"
    assert timing.runs == 5


@pytest.mark.parametrize(
    ("number", "text"),
    [(0.0012345, "0.00123"), (9.996, "10.0"), (123456.7, "123,457"), (0, "0.00")],
)
def test_figures(number, text):
    assert figure(number) == text
