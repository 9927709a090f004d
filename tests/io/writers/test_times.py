"""A video keeps long gaps and extreme rates, or a note says what was done."""

import av
import pytest

import kohler_video as kv
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from tests.io.clips import write_clip
from tests.pipeline.scripted import ScriptedSource, names_in, numbered, read_video


def exported(path, times, rate=25.0):
    source = ScriptedSource(numbered(len(times)), times=times, rate=rate)
    notes = export(source, kv.Settings(), Destinations(path)).notes
    return read_video(path)[0], notes


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("gap", [6 * 3600, 30 * 86_400])
def test_long_gaps_are_kept(name, gap, tmp_path):
    times = [0, 0.04, gap, gap + 0.04, gap + 0.08, 2.2 * gap]
    read, notes = exported(tmp_path / name, times)
    assert read == pytest.approx(times, abs=0.001, rel=0)
    assert ["long gap" in note for note in notes] == [True] * (name == "a.mp4")
    assert names_in(tmp_path) == [name]


def test_the_sound_stays_in_place_when_a_gap_is_put_back(tmp_path):
    source = ScriptedSource(numbered(4), times=[0, 0.4, 0.8, 30_000])
    source.path = write_clip(tmp_path / "in.mp4", range(25), audio_s=1)
    export(source, kv.Settings(), Destinations(tmp_path / "a.mp4"))
    sounds = []
    for path in (source.path, tmp_path / "a.mp4"):
        with av.open(path) as container:
            sounds.append([frame.time for frame in container.decode(audio=0)])
    assert sounds[0] == sounds[1] != []
    assert read_video(tmp_path / "a.mp4")[0][-1] == pytest.approx(30_000, abs=0.001)


@pytest.mark.parametrize("rate", [90_000, 120_001, 1e7 / 3])
def test_mp4_keeps_extreme_rates_and_matroska_says_that_it_cannot(rate, tmp_path):
    times = [n / rate for n in range(20)]
    assert exported(tmp_path / "a.mp4", times, rate) == (pytest.approx(times, abs=0.01 / rate), ())
    read, [note] = exported(tmp_path / "a.mkv", times, rate)
    assert read == pytest.approx(times, abs=0.0005) and "millisecond" in note


@pytest.mark.parametrize(("name", "word"), [("a.mp4", "put off"), ("a.mkv", "millisecond")])
def test_a_burst_that_the_clock_cannot_hold_is_noted(name, word, tmp_path):
    read, [note] = exported(tmp_path / name, [0, 1e-6, 2e-6, 0.04])
    assert (len(read), read[-1], word in note) == (4, 0.04, True)
