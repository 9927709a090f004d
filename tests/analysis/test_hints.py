"""A hint appears when its remedy mends the threshold, and goes once that is applied."""

import cv2
import numpy as np
import pytest
from skimage import data

import kohler_video as kv
from kohler_video.analysis import hints
from kohler_video.cli.main import main
from tests.analysis.images import noisy, square

PLAIN = noisy(170 - 60 * square(50), 2)


def find_hint(result):
    return hints.find_hint(result._record)


def with_highlights():
    """They cover 1.6% of the image, so their share alone does not give them away."""
    image = noisy(40 + 50 * square(120), 2)
    for x in range(10, 230, 30):
        image[175:181, x : x + 8] = image[10:16, x : x + 8] = 255
    return image


def with_caption():
    letters = cv2.putText(np.zeros_like(PLAIN), "2020-01-01 12:00", (8, 188), 0, 0.6, 255, 2)
    return np.where(letters > 0, np.uint8(255), PLAIN)


@pytest.mark.parametrize("depth", [np.uint8(1), np.uint16(257)])
@pytest.mark.parametrize(
    ("image", "flag", "threshold"),
    [
        (with_highlights(), "--select robust", 65),
        (np.pad(PLAIN, ((30, 30), (0, 0))), "--exclude borders", 140),
        (with_caption(), "--exclude rect:", 140),
    ],
    ids=["highlights", "bars", "caption"],
)
def test_following_the_hint_mends_the_threshold(image, flag, threshold, depth):
    hint = find_hint(kv.segment(image * depth))
    assert f"; try {flag}" in str(hint)
    mended = kv.segment(image * depth, **hint.changes)
    assert mended.thresholds / depth == pytest.approx([threshold], abs=8)
    assert find_hint(mended) is None


def test_a_hint_keeps_earlier_exclusions():
    hint = find_hint(kv.segment(np.pad(PLAIN, 30), exclude="rect:0,0,5,5"))
    assert hint.changes == {"exclude": ("rect:0,0,5,5", "borders")}


@pytest.mark.parametrize(
    "image",
    [
        PLAIN,
        noisy(170 - 120 * square(9), 2),
        data.coins(),
        data.page(),
        np.pad(square(50) * np.uint8(200), 30),
        np.zeros((20, 20), np.uint8),
        np.pad(np.ones((5, 5, 5)), 3),
    ],
    ids=["plain", "one small animal", "coins", "page", "on black", "blank", "volume"],
)
def test_a_right_threshold_gets_no_hint(image):
    assert find_hint(kv.segment(image)) is None
    assert find_hint(kv.segment(image, select="robust")) is None


def test_fixed_thresholds_get_no_hint():
    assert find_hint(kv.segment(with_highlights(), thresholds=[200])) is None


def dots(background, grey):
    image = np.full((160, 200, *np.shape(background)), background, np.uint8)
    for x, y in ((70, 60), (100, 100), (130, 60), (70, 100)):
        cv2.circle(image, (x, y), 8, grey, -1)
    return image


@pytest.mark.parametrize(
    ("image", "options", "flag"),
    [
        (noisy(dots(200, 60), 2), {}, "--objects dark"),
        (cv2.circle(dots(30, 200), (100, 80), 70, 200, 2), {"fill_holes": True}, "--split"),
        (
            np.uint8(dots(200, 60) * np.tile([[1, 0.3], [0.3, 1]], (80, 100))),
            {"objects": "dark"},
            "--filter gaussian",
        ),
        (noisy(dots(100, 124), 12), {}, "--filter gaussian"),
    ],
    ids=["wrong side", "dish", "mosaic", "noise"],
)
def test_following_the_hint_mends_the_count(image, options, flag):
    options = {"select": "robust", "min_area": 30, **options}
    result = kv.segment(image, **options)
    hint = find_hint(result)
    assert len(result.measure()["x"]) != 4 and f"; try {flag}" in str(hint)
    mended = kv.segment(image, **options | hint.changes)
    assert len(mended.measure()["x"]) == 4 and find_hint(mended) is None


def test_the_command_notices_objects_that_differ_only_in_colour(tmp_path, capsys):
    cv2.imwrite(path := str(tmp_path / "a.png"), noisy(dots((70, 104, 150), (60, 152, 60)), 2))
    words = ["segment", path, "--select", "robust", "--counts", "-"]
    assert main(words) == 0
    assert "only in colour; try --filter channel:green\n" in capsys.readouterr().err
    assert main([*words, "--filter", "channel:green"]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith("0,0.000000,4,")
