"""The renderings that are for looking at, as the command and the library make them."""

import cv2
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.overlays import track_colours
from kohler_video.analysis.overlays.canvas import OUTLINE
from kohler_video.cli.main import main
from tests.pipeline.scripted import read_image, read_table, two_squares, write_video


def rings():
    image = np.full((96, 128), 30, np.uint8)
    for x in (32, 96):
        cv2.circle(image, (x, 48), 16, 220, 8)
    return image


def segmented(tmp_path, image, output, *flags):
    cv2.imwrite(str(tmp_path / "in.png"), image)
    assert main(["segment", str(tmp_path / "in.png"), "-o", str(tmp_path / output), *flags]) == 0
    with kv.open_source(tmp_path / output, colour=True) as source:
        return next(source)


def test_outlines_are_drawn_on_the_source_in_its_own_colours(tmp_path):
    colour = np.dstack([rings(), rings() // 2, rings() // 3])
    pixels = segmented(tmp_path, colour[..., ::-1], "out.png", "--render", "outlines").colour
    assert np.array_equal(pixels[80:], colour[80:]) and np.array_equal(
        pixels[64, 32], colour[64, 32]
    )
    assert tuple(pixels[48, 11]) == OUTLINE


def test_the_library_outlines_either_side_and_refuses_another_size():
    result = kv.segment(rings())
    assert tuple(result.render("outlines")[48, 11]) == OUTLINE
    assert tuple(result.render("outlines", objects="dark")[48, 12]) == OUTLINE
    with pytest.raises(kv.SettingsError, match="as large as the result"):
        result.render("outlines", original=rings()[1:])


@pytest.mark.parametrize("side", ["light", "dark"])
def test_a_filled_hole_has_its_objects_tint(side):
    image = rings() if side == "light" else 250 - rings()
    result = kv.segment(image, fill_holes=True, objects=side)
    pixels = result.render("overlay", original=np.full_like(image, 100))
    assert tuple(pixels[48, 32]) == tuple(pixels[48, 16]) != tuple(pixels[0, 0])


def test_numbers_are_colours_in_an_mp4_and_stay_numbers_where_nothing_is_lost(tmp_path):
    lossy = segmented(tmp_path, rings(), "objects.mp4", "--render", "objects").colour.astype(int)
    first, second = lossy[48, 16], lossy[48, 80]
    assert min(first.max(), second.max()) > 180 and np.abs(first - second).max() > 80
    assert lossy[5, 5].max() < 10
    exact = segmented(tmp_path, rings(), "objects.png", "--render", "objects").grey
    assert (exact[5, 5], exact[48, 16], exact[48, 80]) == (0, 1, 2)
    classes = segmented(tmp_path, rings(), "labels.mp4", "--render", "labels").colour.astype(int)
    assert np.abs(classes[48, 16] - classes[5, 5]).max() > 100


def test_every_frame_is_outlined_with_the_tracks_of_the_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "in.mkv", [np.full((40, 64), 40, np.uint8), *two_squares(8)])
    flags = "--track --render outlines -o frames --measure o.csv"
    assert main(["segment", "in.mkv", *flags.split()]) == 0
    rows = read_table(tmp_path / "o.csv")
    assert len(rows) == 16 and {row["track"] for row in rows} == {"1", "2"}
    for row in rows:
        pixels = read_image(tmp_path / "frames" / f"frame_{int(row['frame']):06}.png")
        assert (pixels == track_colours(int(row["track"]))).all(axis=2).sum() >= 5
