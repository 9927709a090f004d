"""Every pair of settings' values, and each value with every way of running it.

A case gives the library's result, or the library's refusal. The values come from `Settings`: a new
setting that is neither a switch nor a choice must be given some in `EXAMPLES`.
"""

import json
import random
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from kohler_video.pipeline.frame_range import FrameRange
from kohler_video.settings.changes import for_live_source, settings_from_values
from kohler_video.settings.flags import settings_to_flags
from kohler_video.settings.value import DECLARATIONS, DEFAULTS
from tests.gui.conftest import own_backgrounds, own_preferences, viewer  # noqa: F401
from tests.pipeline.batch.batches import run_batch
from tests.pipeline.scripted import (
    ScriptedSource,
    read_table,
    two_squares,
    write_image,
    write_video,
)

IMAGES = list(two_squares(12) + np.random.default_rng(0).integers(0, 5, (12, 40, 64), np.uint8))
EMPTY = "an image of the empty scene"
EXAMPLES = {
    "classes": [3],
    "threads": [1],
    "thresholds": [(90,)],
    "filters": [("median:3",), ("gaussian:1", "flatten"), ("channel:red", "invert")],
    "roi": [(1, 3, 60, 33)],
    "background": ["clip", "running", EMPTY],
    "region": [("grid:2x1:rect:0,0,64,40",), ("rect:70,0,9,9",)],  # the second misses the image
    "exclude": [("borders", "ellipse:0,0,9,9")],
    "min_area": [40, "auto"],
    "max_area": [60],
    "expect": [1],
    "scale": ["0.5mm"],
    "keep": [("circularity=0.1..",)],
    "max_step": [9],
    "max_gap": [0.1],
    "smooth": [0.2],
    "line": [("30,0,30,40",)],
    "zone": [("left=rect:0,0,32,40",)],
}
MISSES = "region", EXAMPLES["region"][1]


def values_of(name):
    if isinstance(DEFAULTS[name], bool):
        return [False, True]
    return list(DECLARATIONS[name].choices) or [DEFAULTS[name], *EXAMPLES[name]]


class Case(NamedTuple):
    settings: kv.Settings
    clip: object
    folder: object
    request: object

    def library(self, source=None):
        """Each frame's thresholds and count, or the refusal."""
        try:
            with source or kv.open_source(self.clip) as opened:
                results = kv.segment_source(opened, settings=self.settings)
                return [summary_of(result._record) for _, result in islice(results, len(IMAGES))]
        except kv.SettingsError as error:
            return str(error)

    def command(self, name, *words, settings=True):
        """The standard output, or the refusal."""
        capsys = self.request.getfixturevalue("capsys")
        flags = settings_to_flags(self.settings) if settings else []
        status = main([name, str(self.clip), *flags, *map(str, words)])
        output, errors = capsys.readouterr()
        assert status in (0, 2), errors
        return (output, "") if status == 0 else ("", errors.split("error: ", 1)[1].strip())


def summary_of(record):
    return record.thresholds.tolist(), len(record.objects) if record.judged else None


def read_back(thresholds, counts):
    return [
        (
            [int(cell) for name, cell in row.items() if name.startswith("threshold") and cell],
            int(counted["count"]) if counted["count"] else None,
        )
        for row, counted in zip(read_table(thresholds), read_table(counts), strict=True)
    ]


def segment(case):
    tables = case.folder / "t.csv", case.folder / "c.csv"
    outputs = "-o", case.folder / "a.mkv", "--measure", case.folder / "m.csv"
    _, refusal = case.command("segment", "--csv", tables[0], "--counts", tables[1], *outputs)
    assert (refusal or read_back(*tables)) == case.library()


def analyse(case):
    try:
        counts = kv.analyse(case.clip, settings=case.settings).counts["count"]
    except kv.SettingsError as error:
        assert str(error) == case.library()
    else:
        found = [None if np.isnan(count) else count for count in counts]
        assert found == [count for _, count in case.library()]


def curve(case):
    output, refusal = case.command("curve", "--frame", 7)
    expected = case.library()
    chosen = [int(line.split(",")[0]) for line in output.splitlines() if line.endswith(",1")]
    assert (refusal or chosen) == (expected if isinstance(expected, str) else expected[7][0])


def bench(case):
    kv.save_settings(case.settings, path := case.folder / "settings.json")
    words = "--settings", path, "--json", "--budget", 0.001
    output, refusal = case.command("bench", *words, settings=False)
    if refusal:
        assert refusal == case.library()
    else:
        assert json.loads(output)["curves_equal"]


def batch(case):
    out = case.folder / "out"
    [outcome] = run_batch(
        [case.clip], out, settings=case.settings, tables=("counts",)
    ).outcomes.values()
    found = outcome.frames and read_back(out / "clip.mkv.csv", out / "clip.mkv.counts.csv")
    assert (found or outcome.message) == case.library()


def recording(case):
    case = case._replace(
        settings=settings_from_values(for_live_source(case.settings), case.settings)
    )
    tables = case.folder / "t.csv", case.folder / "c.csv"
    where = Destinations(case.folder / "a.mkv", tables[0], counts=tables[1])
    source, whole = ScriptedSource(IMAGES * 2, live=True), FrameRange(duration=len(IMAGES) / 25)
    try:
        export(source, case.settings, where, frame_range=whole)
        found = read_back(*tables)
    except kv.SettingsError as error:
        found = str(error)
    assert found == case.library(ScriptedSource(IMAGES * 2, live=True))


def window(case, **view):
    """Returns the driver once the first frame is painted, or None after the right refusal."""
    driver, expected = case.request.getfixturevalue("viewer"), case.library()
    driver.open(case.clip)
    session, plain = driver.session, driver.session.result
    session.set_options(settings=case.settings, **view)
    if isinstance(expected, str):
        driver.until(lambda: expected.lower() in driver.message.lower())
        return None
    driver.until(lambda: session.result not in (None, plain) or "unexpected" in driver.message)
    driver.window.grab()
    assert summary_of(session.result) == expected[0] and "unexpected" not in driver.message
    return driver


def segmented_view(case):
    window(case, colour=True)


def objects_view(case):
    if driver := window(case, objects=True):
        assert len(driver.results().measured.table["area"]) == len(driver.session.result.objects)


def race(case):
    if not (driver := window(case, colour=True)):
        return

    def standings():
        race = driver.session.update.analysis and driver.session.update.analysis.race
        return race and all(lane.result for lane in race.lanes.values()) and race

    driver.session.set_options(race=True, playing=True)
    driver.until(lambda: standings() or not driver.session.options.playing)
    driver.window.grab()
    assert standings(), driver.message
    expected = case.library()
    assert standings().unequal == 0
    for lane in standings().lanes.values():
        assert summary_of(lane.result) == expected[lane.frame.index]


WAYS = analyse, segment, curve, bench, batch, recording, segmented_view, objects_view, race
FACTORS = {"way": list(WAYS)} | {name: values_of(name) for name in DECLARATIONS}


def is_valid(values):
    try:
        kv.Settings(**{name: value for name, value in values.items() if name != "way"})
    except kv.SettingsError:
        return False
    return True


def pairwise_cases(seed=0):
    """Greedily, until every pair that `Settings` accepts has been in a case."""
    choice = random.Random(seed)
    items = [(name, value) for name, values in FACTORS.items() for value in values]
    # A refusal hides the other values, so the region that misses is only paired with each way.
    wanted = dict.fromkeys(
        (a, b)
        for a, b in combinations(items, 2)
        if a[0] != b[0] and (MISSES not in (a, b) or a[0] == "way")
    )
    cases = []
    while wanted:
        pair = choice.choice(list(wanted))
        del wanted[pair]
        case = {"background": "clip"} | dict(pair) if "change" in dict(pair) else dict(pair)
        if not is_valid(case):
            continue
        for name in choice.sample(list(FACTORS), len(FACTORS)):
            options = [(name, value) for value in FACTORS[name] if (name, value) != MISSES]
            choice.shuffle(options)
            options.sort(
                key=lambda a: -sum((a, b) in wanted or (b, a) in wanted for b in case.items())
            )
            if name not in case:
                case[name] = next(v for _, v in options if is_valid(case | {name: v}))
        ordered = [(name, case[name]) for name in FACTORS]
        for covered in combinations(ordered, 2):
            if MISSES not in ordered or MISSES in covered:
                wanted.pop(covered, None)
        cases.append(case)
    return cases


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("combinations")
    write_image(folder / "empty.png", np.full_like(IMAGES[0], 42))
    return write_video(folder / "clip.mkv", IMAGES)


@pytest.mark.parametrize("values", pairwise_cases(), ids=lambda values: values["way"].__name__)
def test_each_way_gives_the_librarys_result(values, clip, tmp_path, request):
    options = {name: value for name, value in values.items() if name != "way"}
    if options["background"] == EMPTY:
        options["background"] = clip.with_name("empty.png")
    values["way"](Case(kv.Settings(**options), clip, tmp_path, request))
