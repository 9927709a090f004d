"""Images as a series: their order, their times, and sets of files."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image

from kohler_video._errors import SettingsError
from kohler_video._frame import origin_of
from kohler_video.io.name_order import in_natural_order
from kohler_video.io.opening import open_source
from kohler_video.io.source import files_read, seek_to_time
from tests.io import scene
from tests.io.clips import read_all
from tests.io.stills.stacks import planes, write_ome_series, write_ome_set


def read(path, **options):
    frames, source = read_all(path, **options)
    with open_source(path, **options) as again:
        seek_to_time(again, frames[-1].time)
        assert next(again).index == next(f.index for f in frames if f.time == frames[-1].time)
    return scene.numbers(frames), [frame.time for frame in frames], source


@pytest.mark.parametrize(
    "stems",
    [
        "t_0.0s t_0.25s t_0.5s t_1s t_1.125s t_2.5s t_10s",
        "0,05 0,1 0,25 1,0",
        "0.05 0.10 0.15 0.20 1.00",
        "page_1.1 page_1.2 page_1.9 page_1.10 page_1.11 page_2.1",
        "2024.1.9 2024.1.10 2024.2.1 2024.10.1",
        "z-10 z-1.5 z-1.25 z0 z0.5 z+1",
        "img img-1 IMG-2 img-10",
        "a_2024-05-09 a_2024-05-10 a_2024-06-01",
        "frame.9 frame.10 frame.0011",
        "0.25/b 0.5/a 0.5/b",
    ],
)
def test_names_are_ordered_as_a_person_would(stems):
    paths = [Path(f"{stem}.png") for stem in stems.split()]
    assert in_natural_order(random.Random(0).sample(paths, len(paths))) == paths


def photograph(path, number, taken=None, part=None, zone=None):
    exif = Image.Exif()
    exif[ExifTags.Base.Make] = "a camera"
    tags = {0x9003: taken, 0x9291: part, 0x9011: zone}
    exif.get_ifd(ExifTags.IFD.Exif).update({code: text for code, text in tags.items() if text})
    Image.fromarray(scene.grey(number)).save(path, exif=exif)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp"])
def test_photographs_know_when_they_were_taken(tmp_path, suffix):
    moments = [
        ("2024:10:26 23:59:59", "5", "+02:00"),
        ("2024:10:27 02:59:59", "75", "+02:00"),
        ("2024:10:27 02:00:00", None, "+01:00"),  # summer time has ended
    ]
    for number, moment in enumerate(moments):
        photograph(tmp_path / f"{number}{suffix}", number, *moment)
    _, times, source = read(tmp_path)
    assert times == [0, 0.04, 0.08] and "--rate recorded" in source.notes[0]
    _, times, source = read(tmp_path, rate="recorded")
    assert (times, source.notes) == ([0, 10_800.25, 10_800.5], [])
    _, times, source = read(tmp_path / f"%d{suffix}", rate="1/3600")
    assert (times, source.notes) == ([0, 3600, 7200], [])


def test_a_tiff_s_pages_know_it_too_and_a_bad_file_needs_no_time(tmp_path):
    with tifffile.TiffWriter(tmp_path / "1.tif") as writer:
        for number in range(2):
            writer.write(scene.grey(number), datetime=f"2024:05:01 00:0{number}:00", metadata=None)
    (tmp_path / "0.tif").write_text("no image")
    assert read(tmp_path, rate="recorded")[:2] == ([0, 1], [0, 60])


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (None, r"\(b.jpg\) does not say when"),
        ("0000:00:00 00:00:00", "does not say when"),
        ("2024:05:01 00:00:00", "b.jpg was taken before a.jpg"),
        ("2024:05:01 01:00:00", "all give the same time"),
    ],
)
def test_times_that_cannot_be_used_are_refused(tmp_path, second, cause):
    photograph(tmp_path / "a.jpg", 0, "2024:05:01 01:00:00")
    photograph(tmp_path / "b.jpg", 1, second)
    with pytest.raises(SettingsError, match=cause):
        open_source(tmp_path, rate="recorded")


def test_a_burst_within_one_second_is_noted(tmp_path):
    for number, second in enumerate((0, 0, 1)):
        photograph(tmp_path / f"{number}.jpg", number, f"2024:05:01 01:00:0{second}")
    _, times, source = read(tmp_path, rate="recorded")
    assert times == [0, 0, 1] and "1 image(s)" in source.notes[0]


def test_a_rate_counts_time_points_and_not_planes(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, planes(3, 2), imagej=True, metadata={"axes": "TCYX", "finterval": 7})
    assert read(path, rate=2)[1] == [0, 0, 0.5, 0.5, 1, 1]
    assert read(path, rate=2, channel=1)[1] == [0, 0.5, 1]
    assert read(path, rate="recorded", channel=1)[1] == [0, 7, 14]


def test_a_rate_replaces_an_animation_s_delays(tmp_path):
    first, *rest = (Image.fromarray(scene.grey(number)) for number in range(3))
    first.save(path := tmp_path / "a.gif", save_all=True, append_images=rest, duration=500)
    _, times, source = read(path)
    assert (times, source.notes) == ([0, 0.5, 1], [])
    assert read(path, rate=4)[1] == [0, 0.25, 0.5]


@pytest.mark.parametrize("other", [scene.grey(0)[::2, ::2], scene.grey_16_bit(0), scene.image(0)])
@pytest.mark.parametrize("in_one_file", [True, False])
def test_frames_of_another_size_or_kind_get_one_note(tmp_path, other, in_one_file):
    for number, image in enumerate([scene.grey(0), scene.grey(1), other, other]):
        name = "0.tif" if in_one_file else f"{number}.tif"
        tifffile.imwrite(tmp_path / name, image, append=True, metadata=None)
    (note,) = read_all(tmp_path / "0.tif" if in_one_file else tmp_path, rate=1)[1].notes
    assert re.search("differ in size or kind.*frame 2", note)


@pytest.mark.parametrize("described_in", ["each", "first", "companion"])
def test_an_ome_series_is_the_same_however_it_is_named(tmp_path, described_in):
    paths = write_ome_series(tmp_path, described_in)
    for given in (tmp_path, tmp_path / "*.tif", *tmp_path.iterdir()):
        numbers, times, source = read(given)
        assert (numbers, times, source.damage) == ([0, 1, 2, 3], [0, 30, 60, 90], [])
        assert set(files_read(source)) == set(tmp_path.iterdir())
        assert (source.frame_count, source.rate) == (4, 1 / 30)
        assert not any("--rate" in note for note in source.notes)
    frames, source = read_all(tmp_path)
    assert [origin_of(frame).file_name for frame in frames] == [path.name for path in paths]


def test_a_folder_that_lacks_a_file_of_its_set_keeps_the_times(tmp_path):
    write_ome_series(tmp_path, "companion")[1].unlink()
    numbers, times, source = read(tmp_path)
    assert (numbers, times) == ([0, 2, 3], [0, 60, 90]) and source.damage


def test_a_pattern_gives_only_its_own_files_of_a_set(tmp_path):
    write_ome_set(tmp_path)
    assert read(tmp_path / "*_C1*")[:2] == ([1, 3, 5], [0, 2, 4])


def test_a_set_comes_once_beside_other_images(tmp_path):
    write_ome_series(tmp_path, "each")
    Image.fromarray(np.uint8(scene.grey(4))).save(tmp_path / "view.png")
    numbers, _, source = read(tmp_path)
    assert numbers == [0, 1, 2, 3, 4] and "view.png" in source.notes[1]
