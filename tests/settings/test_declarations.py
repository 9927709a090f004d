"""The settings for backgrounds, regions and objects: their grammar, flags and stored form."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from kohler_video import Settings, SettingsError, load_settings, save_settings
from kohler_video.settings.changes import deciding_thresholds, files_named, settings_from_values
from kohler_video.settings.file import result_identity
from kohler_video.settings.flags import settings_to_flags
from kohler_video.settings.value import DECLARATIONS
from tests.settings.test_settings import parse

OBJECTS = Settings(
    background="running",
    change="darker",
    filters=("flatten",),
    region=("rect:-5,0,10.5,20", "polygon:0,0,9,0,9,9", "a mask.png"),
    exclude=("borders", "ellipse:1,2,3,4"),
    fill_holes=True,
    min_area=30,
    max_area=30,
)


@pytest.mark.parametrize("settings", [OBJECTS, Settings(background="-empty.png")])
def test_flags_and_files_reproduce_them(settings, tmp_path):
    assert parse(*settings_to_flags(settings)) == settings
    save_settings(settings, tmp_path / "s.json")
    assert load_settings(tmp_path / "s.json") == settings


def test_every_setting_is_in_the_docstring():
    assert all(
        f"{name} :" in Settings.__doc__ or f"{name}," in Settings.__doc__ for name in DECLARATIONS
    )


def test_shapes_have_one_spelling():
    assert Settings(region=" RECT: 1, 2.0, +3, 40.50").region == ("rect:1,2,3,40.5",)
    assert Settings(exclude="./borders").exclude == (str(Path("borders").absolute()),)
    assert files_named(OBJECTS) == [Path("a mask.png").absolute()]


def test_a_folder_of_settings_and_pictures_can_be_moved(tmp_path):
    (old := tmp_path / "old").mkdir()
    outside = tmp_path / "mask.png"
    save_settings(Settings(background=old / "clip", region=[outside]), old / "s.json")
    assert json.loads((old / "s.json").read_text())["background"] == "./clip"
    new = old.rename(tmp_path / "new")
    assert load_settings(new / "s.json") == Settings(background=new / "clip", region=[outside])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"region": "rect:1,2,3"}, "X,Y,W,H"),
        ({"region": "ellipse:1,2,0,4"}, "above 0"),
        ({"region": "rect:1;2;3;4"}, "X,Y,W,H"),
        ({"region": "rect:1,2,nan,4"}, "X,Y,W,H"),
        ({"region": "polygon:1,2,3,4"}, "three or more corners"),
        ({"region": "circle:1,2,3"}, "unknown shape"),
        ({"region": "1,2,3,4"}, "unknown shape"),
        ({"region": "borders"}, "only be excluded"),
        ({"exclude": (1, 2, 3, 4)}, "must be shapes"),
        ({"background": True}, "clip, running or an image"),
        ({"change": "darker"}, "needs a background"),
        ({"fill_holes": 1}, "true or false"),
        ({"min_area": -1}, "at least 0"),
        ({"min_area": 9, "max_area": 8}, "above max_area"),
        ({"filters": ["flatten:2"]}, "from 3 to"),
        ({"filters": ["flatten", "flatten:9"]}, "twice"),
    ],
)
def test_invalid_values_are_refused_by_name(values, words):
    with pytest.raises(SettingsError, match=words):
        Settings(**values)


def test_dropping_the_background_drops_its_change():
    assert settings_from_values({"background": None}, OBJECTS).change == "any"


def test_what_a_result_depends_on():
    assert result_identity(OBJECTS) == result_identity(replace(OBJECTS, method="fast", threads=1))
    assert result_identity(OBJECTS) != result_identity(replace(OBJECTS, min_area=3))
    assert deciding_thresholds(OBJECTS) == deciding_thresholds(replace(OBJECTS, min_area=3))
    for dark_matters in (Settings(filters=["flatten"]), Settings(background="clip")):
        dark = replace(dark_matters, objects="dark")
        assert deciding_thresholds(dark_matters) != deciding_thresholds(dark)
    assert deciding_thresholds(Settings(objects="dark")) == Settings()
