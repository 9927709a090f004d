"""Scientists' TIFF stacks: their planes, channels, times and look-up tables."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data

from kohler_video._errors import SettingsError, SourceError
from kohler_video.io.opening import open_source
from kohler_video.io.source import files_read, seek_to_time
from tests.io import scene
from tests.io.clips import assert_seeks_match, read_all, truncate, write_clip
from tests.io.stills.stacks import planes, write_metamorph, write_micro_manager, write_ome_set

IMAGEJ = {"imagej": True, "metadata": {"axes": "TCYX", "finterval": 30}}
HYPERSTACKS = {
    "imagej": IMAGEJ,
    "compressed": IMAGEJ | {"compression": "zlib"},
    "one header": IMAGEJ | {"truncate": True, "byteorder": ">"},
    "minutes": {"imagej": True, "metadata": {"axes": "TCYX", "finterval": 0.5, "tunit": "min"}},
    "ome": {
        "ome": True,
        "metadata": {"axes": "TCYX", "TimeIncrement": 30_000, "TimeIncrementUnit": "ms"},
    },
    "ome planes": {
        "ome": True,
        "metadata": {"axes": "TCYX", "Plane": {"DeltaT": [7 + n // 2 * 30 for n in range(10)]}},
    },
}


def read(path, **options):
    frames, source = read_all(path, **options)
    assert [frame.index for frame in frames] == list(range(len(frames))) or source.damage
    return scene.numbers(frames), [frame.time for frame in frames], source


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stack.tif"


@pytest.mark.parametrize("kind", HYPERSTACKS)
def test_a_channel_of_a_hyperstack_comes_at_the_file_s_times(path, kind):
    tifffile.imwrite(path, planes(5, 2), **HYPERSTACKS[kind])
    numbers, times, source = read(path, channel=1)
    assert (numbers, times) == ([1, 3, 5, 7, 9], [0, 30, 60, 90, 120])
    assert (source.frame_count, source.notes, source.damage) == (5, [], [])
    assert source.rate == pytest.approx(1 / 30) and "a frame every 30 s" in source.description
    numbers, times, source = read(path)
    assert (numbers, times[:4]) == (list(range(10)), [0, 0, 30, 30])
    assert source.notes == ["channels 0 and 1 are mixed as frames; choose one with --channel"]
    assert_seeks_match(path, read_all(path)[0])


def test_a_seek_by_time_follows_the_interval(path):
    tifffile.imwrite(path, planes(5, 2), **IMAGEJ)
    with open_source(path, channel=0) as source:
        for seconds, left in ((31, [4, 6, 8]), (30, [2, 4, 6, 8]), (121, [])):
            seek_to_time(source, seconds)
            assert scene.numbers(source) == left


def test_the_note_names_the_channels_and_the_other_axes(path):
    metadata = {"axes": "TZCYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    tifffile.imwrite(path, planes(2, 3, 2), ome=True, metadata=metadata)
    numbers, _, source = read(path)
    assert (numbers, source.channels) == (list(range(12)), ("DAPI", "GFP"))
    assert "0 (DAPI), 1 (GFP) are mixed" in source.notes[0]
    numbers, _, source = read(path, channel=0)
    assert numbers == [0, 2, 4, 6, 8, 10]
    assert source.notes[0] == "2 time points and 3 slices are mixed as frames, in the order stored"


def test_a_channel_leaves_out_the_file_s_preview(path):
    with tifffile.TiffWriter(path, ome=True) as writer:
        writer.write(planes(2, 2), metadata={"axes": "TCYX"})
        writer.write(scene.image(9))
    assert read(path, channel=0)[0] == [0, 2]
    numbers, _, source = read(path)
    assert numbers == [0, 1, 2, 3, 9] and "2 separate images" in source.notes[1]


def test_times_never_run_backwards(path):
    metadata = {"axes": "CTYX", "TimeIncrement": 2}
    tifffile.imwrite(path, planes(2, 3), ome=True, metadata=metadata, photometric="minisblack")
    assert read(path, channel=1)[:2] == ([3, 4, 5], [0, 2, 4])
    _, times, source = read(path)
    assert times == pytest.approx(np.arange(6) / 25) and "25 fps" in source.notes[-1]


def test_imagej_slices_with_an_interval_are_a_time_series(path):
    tifffile.imwrite(path, planes(5), imagej=True, metadata={"axes": "ZYX", "finterval": 0.5})
    assert read(path)[1] == [0, 0.5, 1, 1.5, 2]


@pytest.mark.parametrize("channel", [2, -1, 0.5, True])
def test_a_channel_that_is_not_there_is_refused(path, channel):
    tifffile.imwrite(path, planes(5, 2), **IMAGEJ)
    with pytest.raises(SettingsError, match=r"it has channels 0 and 1|a whole number from 0"):
        open_source(path, channel=channel)


def test_only_a_grey_image_is_its_own_channel_0(path, tmp_path):
    tifffile.imwrite(path, scene.grey(3))
    assert read(path, channel=0)[0] == [3]
    Image.fromarray(scene.image(0)).save(tmp_path / "a.jpg")
    clip = write_clip(tmp_path / "a.mp4", [0])
    for other, channel in ((path, 1), (tmp_path / "a.jpg", 0), (clip, 0)):
        with pytest.raises(SettingsError, match="no hyperstack"):
            open_source(other, channel=channel)


@pytest.mark.parametrize("layout", ["contig", "separate"])
def test_channels_within_a_page(path, layout):
    stored = planes(2, 5) if layout == "separate" else np.moveaxis(planes(2, 5), 1, -1)
    options = {"photometric": "minisblack", "planarconfig": layout}
    tifffile.imwrite(path, stored, **options)
    assert read(path, channel=3)[0] == [3, 8]
    with pytest.raises(SourceError, match="5 channels in a page; choose one with --channel"):
        open_source(path)
    axes = "TCYX" if layout == "separate" else "TYXC"
    tifffile.imwrite(path, stored, **options, metadata={"axes": axes})
    assert read(path)[0] == list(range(10))


@pytest.mark.parametrize("options", [{"truncate": True}, {"volumetric": True, "tile": (2, 16, 16)}])
def test_one_header_may_stand_for_many_planes(path, options):
    tifffile.imwrite(path, planes(6), **options)
    numbers, _, source = read(path)
    assert (numbers, source.still, source.damage) == (list(range(6)), False, [])


def test_metamorph_planes_keep_their_times_across_midnight(tmp_path):
    stamps = 86_399_000 + np.array([0, 500, 1500, 4000])
    path = write_metamorph(tmp_path / "a.stk", 4, stamps.tolist())
    assert read(path)[:2] == ([0, 1, 2, 3], [0, 0.5, 1.5, 4])
    truncate(path, path.stat().st_size - 100)
    numbers, _, source = read(path)
    assert numbers == [0, 1, 2] and "cut off" in source.damage[0]


@pytest.mark.parametrize("kind", ["imagej", "compressed", "one header"])
def test_a_hyperstack_that_is_cut_off_keeps_its_channels(path, kind):
    tifffile.imwrite(path, planes(5, 2), **HYPERSTACKS[kind])
    truncate(path, int(path.stat().st_size * 0.65))
    numbers, times, source = read(path, channel=1)
    assert (numbers, times) == ([1, 3, 5], [0, 30, 60]) and source.damage


@pytest.mark.parametrize("description", ['{"shape": [80, 128]}', "<?xml ?><OME><Image></OME>"])
def test_stale_or_broken_metadata_hides_no_page(path, description):
    tifffile.imwrite(path, planes(5), description=description, metadata=None)
    numbers, _, source = read(path)
    assert (numbers, source.damage) == (list(range(5)), [])


@pytest.mark.parametrize("count", [1, 3])
def test_pages_copied_out_of_a_stack_are_not_damaged(path, count):
    first, *rest = map(Image.fromarray, planes(count))
    first.save(path, save_all=True, append_images=rest, description='{"shape": [5, 80, 128]}')
    numbers, _, source = read(path)
    assert (numbers, source.damage) == (list(range(count)), [])


def test_any_file_of_an_ome_set_gives_the_whole_and_a_folder_gives_it_once(tmp_path):
    paths = write_ome_set(tmp_path)
    for path in paths:
        numbers, times, source = read(path, channel=1)
        assert (numbers, times) == ([1, 3, 5], [0, 2, 4])
        assert sorted(files_read(source)) == paths
    assert read(paths[0])[0] == list(range(6))
    assert read(tmp_path)[:2] == (list(range(6)), [0, 0, 2, 2, 4, 4])
    assert read(tmp_path, channel=1)[0] == [1, 3, 5]


def test_a_missing_file_of_a_set_is_damage_and_not_black_frames(tmp_path):
    paths = write_ome_set(tmp_path)
    paths[1].unlink()
    for opened in (paths[0], tmp_path):
        numbers, _, source = read(opened)
        assert numbers == [0, 2, 4] and "only 3 of the 6 planes" in source.damage[-1]


def test_micro_manager_gives_one_position_and_may_have_been_stopped_early(tmp_path):
    summary = {"Prefix": "a", "Frames": 9, "Channels": 2, "Positions": 2, "ChNames": ["BF", "RFP"]}
    for position in range(2):
        places = [
            (c, 0, t, position, 50 * position + 2 * t + c, 900 + 250 * t * t + c)
            for t in range(3)
            for c in range(2)
        ]
        path = write_micro_manager(tmp_path / f"a_MMStack_Pos{position}.ome.tif", places, summary)
    numbers, times, source = read(path, channel=1)
    assert (numbers, times, source.channels) == ([51, 53, 55], [0, 0.25, 1], ("BF", "RFP"))
    assert not source.damage and "stopped early" in source.notes[0]
    assert read(tmp_path, channel=0)[0] == [0, 2, 4, 50, 52, 54]


RAMP, NONE = np.arange(256), np.zeros(256)
TABLES = {
    "blue": (NONE, NONE, RAMP),
    "rainbow": 127 + 127 * np.sin(RAMP / 30 + np.arange(3)[:, None] * 2),
    "labels": np.random.default_rng(0).integers(0, 256, (3, 256)),
}


@pytest.mark.parametrize(
    ("table", "options"),
    [*((table, {"imagej": True}) for table in TABLES), ("rainbow", {"ome": True}), ("blue", {})],
)
def test_a_display_table_is_not_data(path, table, options):
    colormap = np.array(TABLES[table]).astype(np.uint16) * 257
    for values in (scene.grey(0), data.camera()):
        tifffile.imwrite(path, values, colormap=colormap, **options)
        (frame,), source = read_all(path)
        assert np.array_equal(frame.grey, values) and "look-up table" in source.notes[0]


def test_imagej_s_inverted_table_is_not_data(path):
    description = "ImageJ=1.54f\n"
    tifffile.imwrite(path, scene.grey(0), photometric=0, description=description, metadata=None)
    assert np.array_equal(read_all(path)[0][0].grey, scene.grey(0))


@pytest.mark.parametrize("options", [{}, {"imagej": True}])
def test_a_true_palette_image_keeps_its_colours(path, options):
    image = Image.fromarray(data.astronaut()[:256, 128:384]).quantize(256)
    colormap = np.reshape(image.getpalette(), (256, 3)).T.astype(np.uint16) * 257
    tifffile.imwrite(path, np.array(image), colormap=colormap, **options)
    (frame,), source = read_all(path, colour=True)
    assert np.array_equal(frame.colour, image.convert("RGB")) and not source.notes
