import argparse
import json
from dataclasses import replace

import numpy as np
import pytest

from kohler_video import Settings, SettingsError, load_settings, save_settings
from kohler_video._errors import OutputError
from kohler_video.cli.settings_options import add_settings_arguments, settings_from_arguments
from kohler_video.settings.flags import settings_to_flags

EXAMPLES = [
    Settings(),
    Settings(classes=7, select="robust", stabilise=True, method="fast", threads=2),
    Settings(thresholds=(-5, 0.25, 90), render="overlay", objects="dark"),
    Settings(whole_clip=True, roi=(0, 1, 20, 30), neighbourhood=6, contrast="lip"),
    Settings(filters=("distance:255,128,0", "gaussian:0.75", "invert", "top-hat")),
]


def parse(*flags, base=None):
    parser = argparse.ArgumentParser()
    add_settings_arguments(parser)
    return settings_from_arguments(parser.parse_args(map(str, flags)), base)


@pytest.mark.parametrize("settings", EXAMPLES)
def test_flags_and_files_reproduce_settings(settings, tmp_path):
    assert parse(*settings_to_flags(settings)) == settings
    save_settings(settings, tmp_path / "s.json")
    assert load_settings(tmp_path / "s.json") == settings
    assert [path.name for path in tmp_path.iterdir()] == ["s.json"]


def test_flags_leave_out_what_has_no_effect():
    assert settings_to_flags(Settings()) == []
    assert settings_to_flags(Settings(select="robust", thresholds=(9,))) == ["--thresholds", "9"]


def test_equal_meanings_are_equal_settings():
    loose = Settings(
        thresholds=np.array([90.0, 10.0]),
        filters=[" Channel:R", "TopHat", "gaussian:2.0"],
        roi=np.arange(1, 5),
        neighbourhood=np.int64(8),
    )
    filters = ("channel:red", "top-hat:31", "gaussian:2")
    normal = Settings(thresholds=(10, 90), filters=filters, roi=(1, 2, 3, 4), neighbourhood=8)
    assert repr(loose) == repr(normal) and hash(loose) == hash(normal)
    assert loose.classes == 3 and loose.needs_colour and not Settings().needs_colour


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"classes": 1}, "from 2 to 256"),
        ({"classes": 2.5}, "whole number"),
        ({"threads": True}, "threads"),
        ({"method": "quick"}, "direct, fast, linear"),
        ({"stabilise": "no"}, "true or false"),
        ({"thresholds": ()}, "from 1 to 255 thresholds"),
        ({"thresholds": (5, 5.0)}, "given twice"),
        ({"thresholds": (float("nan"),)}, "finite"),
        ({"thresholds": 5}, "must be a list"),
        ({"thresholds": (5,), "stabilise": True}, "stabilise and fixed thresholds"),
        ({"whole_clip": True, "stabilise": True}, "stabilise and whole_clip"),
        ({"roi": (0, 0, 5)}, "four numbers"),
        ({"roi": (0, 0, 0, 5)}, "width"),
        ({"filters": "invert"}, "must be a list"),
        ({"filters": (3,)}, "must be strings"),
        ({"filters": ("blur",)}, "unknown filter 'blur'"),
        ({"filters": ("median:4",)}, "odd width"),
        ({"filters": ("gaussian:1,5",)}, "as 1.5"),
        ({"filters": ("invert:1",)}, "no argument"),
        ({"filters": ("channel:0",)}, "red, green, blue"),
        ({"filters": ("distance:1,2,300",)}, "a colour"),
        ({"filters": ("invert", "channel:red")}, "must come first"),
    ],
)
def test_invalid_values_are_refused_by_name(values, words):
    with pytest.raises(SettingsError, match=words):
        Settings(**values)


def test_flags_win_over_the_file_which_wins_over_the_base(tmp_path):
    stored = Settings(classes=5, stabilise=True, filters=("invert",))
    save_settings(stored, tmp_path / "s.json")
    flags = ("--settings", tmp_path / "s.json", "--no-stabilise", "--filter", "median")
    expected = replace(stored, stabilise=False, filters=("median:3",))
    assert parse(*flags, base=Settings(method="fast")) == expected


def test_a_flag_displaces_what_it_conflicts_with_but_not_another_flag():
    fixed = Settings(thresholds=(9,))
    assert parse("--thresholds", 9, base=Settings(stabilise=True, classes=5)) == fixed
    assert parse("--stabilise", base=fixed) == Settings(stabilise=True)
    assert parse("--classes", 4, base=fixed) == Settings(classes=4)
    assert parse("--select", "robust", base=fixed) == Settings(select="robust")
    for other in (["--stabilise"], ["--whole-clip"], ["--classes", 3], ["--select", "robust"]):
        with pytest.raises(SettingsError, match="fixed thresholds"):
            parse("--thresholds", 9, *other)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_files_from_other_editors_are_read(encoding, tmp_path):
    (tmp_path / "s.json").write_bytes('{\r\n"version": 1, "classes": 3}\r\n'.encode(encoding))
    assert load_settings(tmp_path / "s.json") == Settings(classes=3)


def test_whole_numbers_may_be_written_with_a_point(tmp_path):
    (tmp_path / "s.json").write_text('{"version": 1.0, "min_area": 3.0, "thresholds": [0.5, 2e1]}')
    assert load_settings(tmp_path / "s.json") == Settings(min_area=3, thresholds=(0.5, 20))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "invalid JSON on line 1"),
        (b'{"version": 1,\n"classes": }', "line 2"),
        (b"\x89PNG\r\n", "not JSON text"),
        (b"[" * 100_000, "not JSON text"),
        (b" " * 2_000_000, "too large"),
        (b"[1]", "JSON object"),
        (b"\n", "the file is empty"),
        (b'{"version": 1, // mine\n}', "no comments"),
        (b'{"version": 1,\n}', "comma"),
        (b'{"version": "1"}', "without quotes"),
        (b'{"classes": 3}', '"version": 1'),
        (b'{"version": 2, "new": 0}', "version 2 is not supported"),
        (b'{"version": 1, "clases": 3}', "unknown setting 'clases'"),
        (b'{"version": 1, "classes": 3, "classes": 4}', "given twice"),
        (b'{"version": 1, "classes": "3"}', "whole number"),
        (b'{"version": 1, "classes": 4, "thresholds": [9]}', "classes is 4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_fault(content, words, tmp_path):
    (tmp_path / "s.json").write_bytes(content)
    with pytest.raises(SettingsError, match=f"s.json: .*{words}"):
        load_settings(tmp_path / "s.json")


def test_missing_files_and_folders_are_reported(tmp_path):
    with pytest.raises(SettingsError, match="No such file"):
        load_settings(tmp_path / "absent.json")
    with pytest.raises(OutputError, match="cannot write"):
        save_settings(Settings(), tmp_path / "absent" / "s.json")
    assert not list(tmp_path.iterdir())


def test_the_stored_format(tmp_path):
    save_settings(Settings(roi=(1, 2, 3, 4)), tmp_path / "s.json")
    stored = json.loads((tmp_path / "s.json").read_text())
    assert (stored["version"], stored["roi"], stored["thresholds"]) == (1, [1, 2, 3, 4], None)
