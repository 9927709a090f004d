"""A hint appears when its remedy mends the threshold, and goes once that is applied."""

import cv2
import numpy as np
import pytest
from skimage import data

import kohler_video as kv
from kohler_video.analysis import hints
from kohler_video.cli.main import main
from tests.analysis.images import noisy, square
from tests.pipeline.scripted import write_video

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


def test_a_grey_image_gets_no_hint_about_colour_whatever_decides_its_threshold(tmp_path, capsys):
    cv2.imwrite(path := str(tmp_path / "a.png"), noisy(dots(60, 200), 2))
    main(["segment", path, "--preset", "particles", "--roi", "0,0,1,1", "--counts", "-"])
    assert "colour" not in capsys.readouterr().err


def in_a_well(image):
    return np.where(cv2.circle(np.zeros_like(image), (100, 80), 72, 1, -1), image, np.uint8(5))


@pytest.mark.parametrize(
    ("image", "side"),
    [(dots(200, 60), "dark"), (dots(40, 160), "light"), (dots(150, 120), "dark")],
    ids=["dark", "light", "faint"],
)
def test_particles_on_the_wrong_side_get_a_hint(image, side):
    image, wrong = noisy(image, 2), "light" if side == "dark" else "dark"
    hint = find_hint(kv.segment(image, preset="particles", objects=wrong))
    assert hint.changes == {"objects": side}
    mended = kv.segment(image, preset="particles", objects=side)
    assert len(mended.measure()["x"]) == 4 and find_hint(mended) is None


def test_a_dark_surround_does_not_pass_for_the_light_side():
    image = noisy(in_a_well(dots(200, 120)), 2)
    hint = find_hint(kv.segment(image, preset="particles", objects="dark"))
    assert hint is None or "--objects" not in hint.flags


@pytest.mark.parametrize("depth", [np.uint8(1), np.uint16(16)])
@pytest.mark.parametrize("side", ["light", "dark"])
@pytest.mark.parametrize(("x", "y"), [(130, 150), (10, 30)])
def test_excluding_a_scale_bar_mends_the_count(x, y, side, depth):
    image = noisy(dots(30, 160), 2)
    image[y : y + 4, x : x + 56] = 255
    letters = cv2.putText(np.zeros_like(image), "20 um", (x, y - 6), 0, 0.55, 255, 2)
    image = np.where(letters > 127, np.uint8(255), image)
    image, options = (image if side == "light" else ~image) * depth, {"objects": side}
    result = kv.segment(image, preset="particles", **options)
    hint = find_hint(result)
    assert len(result.measure()["x"]) > 4 and "try --exclude rect:" in str(hint)
    mended = kv.segment(image, preset="particles", **options | hint.changes)
    assert len(mended.measure()["x"]) == 4 and find_hint(mended) is None


def test_a_row_of_white_beads_is_no_caption():
    image = np.zeros((160, 200), np.uint8)
    for x in range(20, 190, 20):
        cv2.circle(image, (x, 20), 7, 255, -1)
    assert find_hint(kv.segment(image, preset="particles")) is None


def hint_with_background(draw, background, **options):
    """Return the hint on frame 1, after frame 0, and frame 1 itself."""
    frames = [noisy(draw(index), 2) for index in range(2)]
    options |= {"background": background, "select": "robust", "min_area": 10}
    earlier, record = (kv.segment(frame, **options)._record for frame in frames)
    return hints.find_hint(record, earlier=earlier), frames[1]


def stamped(text):
    floor = np.full((160, 240), 120, np.uint8)
    letters = cv2.putText(np.zeros_like(floor), text, (10, 152), 0, 0.8, 255, 2)
    return np.where(letters > 100, np.uint8(255), floor)


def test_a_clock_gets_a_hint_with_a_background_and_a_crossed_label_does_not():
    def clock(index):
        return stamped(f"11:27:{(45, 78)[index]}")

    hint, _ = hint_with_background(clock, stamped("11:27:"))
    assert "try --exclude rect:" in str(hint)
    assert hint_with_background(clock, stamped("11:27:"), **hint.changes)[0] is None

    def crossing(index):
        return cv2.circle(stamped("tank 12345"), (50, (60, 144)[index]), 4, 20, -1)

    assert hint_with_background(crossing, stamped("tank 12345"))[0] is None


def row_of_discs(shift, thickness):
    image = np.full((120, 320), 170, np.uint8)
    for x in range(24 + shift, 300, 46):
        cv2.circle(image, (x, 60), 15, 50, thickness)
    return image


def test_droplets_that_a_background_misses_get_a_hint_that_finds_them():
    hint, frame = hint_with_background(lambda n: row_of_discs(9 + 12 * n, 2), row_of_discs(0, 2))
    assert hint.flags == "--preset particles --objects dark"
    assert kv.segment(frame, **hint.changes).measure()["area"] == pytest.approx([855] * 6, rel=0.2)


def test_similar_objects_get_no_hint_if_they_are_found_or_are_part_of_the_rig():
    empty, wells = np.full((120, 320), 170, np.uint8), row_of_discs(0, -1)
    assert hint_with_background(lambda n: row_of_discs(20 * n, -1), empty)[0] is None
    assert hint_with_background(lambda n: wells + np.uint8(50 * n), wells)[0] is None


def test_the_command_gives_hints_with_a_background(tmp_path, capsys):
    cv2.imwrite(empty := str(tmp_path / "empty.png"), stamped("11:27:"))
    clip = write_video(tmp_path / "a.mkv", [stamped(f"11:27:{10 + 7 * n}") for n in range(12)])
    assert main(["segment", str(clip), "--background", empty, "--counts", "-"]) == 0
    assert "hint: frame 10: a burnt-in clock" in capsys.readouterr().err
