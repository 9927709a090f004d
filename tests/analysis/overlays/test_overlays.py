"""What the window and --render outlines draw."""

from types import SimpleNamespace

import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.levels import Part
from kohler_video.analysis.overlays import Canvas, draw_overlays, outlined, track_colours
from kohler_video.analysis.overlays import canvas as colours
from kohler_video.analysis.overlays.labels import font_file_for, make_label


def result_of(image, tracks=None, **settings):
    record = kv.segment(image, **settings)._record
    return SimpleNamespace(
        objects=record.objects, regions=record.regions, settings=record.settings, tracks=tracks
    )


def blocks(height=120, width=200):
    image = np.full((height, width), 40, np.uint8)
    image[30:50, 20:60] = image[70:90, 120:130] = 200
    return image


def tracks_of(ids, trails=None, **fields):
    fields = {"zones": (), "lines": (), "totals": []} | fields
    return SimpleNamespace(ids=np.array(ids), trails=lambda: trails or {}, **fields)


def drawn(result, *names, size=(120, 200), part=(0, 0, 200, 120), channels=3, **options):
    pixels = np.zeros((*size, channels), np.uint8)
    draw_overlays(Canvas(pixels, part, **options), result, names)
    return pixels


def box_of(pixels, colour):
    rows, columns = (pixels == colour).all(axis=2).nonzero()
    return columns.min(), rows.min(), columns.max(), rows.max()


@pytest.fixture
def labels(monkeypatch):
    """Lists the text and the box of each label that is added."""
    added, texts, label, add = [], {}, Canvas.label, Canvas.add_label

    def spy_label(self, text, *args, **keywords):
        texts[id(made := label(self, text, *args, **keywords))] = text
        return made

    def spy_add(self, made, x, y):
        added.append((texts[id(made)], x, y, *made.size))
        add(self, made, x, y)

    monkeypatch.setattr(Canvas, "label", spy_label)
    monkeypatch.setattr(Canvas, "add_label", spy_add)
    return added


def test_an_outline_lies_just_outside_its_object_at_any_zoom():
    result = result_of(blocks(), min_area=300)
    assert box_of(drawn(result, "outlines"), colours.OUTLINE) == (19, 29, 60, 50)
    zoomed = drawn(result, "outlines", size=(120, 180), part=(10, 20, 60, 40))
    assert box_of(zoomed, colours.OUTLINE) == (28, 28, 151, 91)


def test_a_screen_gets_the_same_image_in_its_own_order_of_channels():
    trails = {4: np.array([[5.0, 5], [39, 39]])}
    zones, lines = (("é", Part(5, 60, np.ones((40, 50), bool))),), ((100, 0, 100, 120),)
    tracks = tracks_of([4, 9], trails, zones=zones, lines=lines, totals=[{"left": 1, "right": 2}])
    result = result_of(blocks(), tracks, region=["ellipse:0,0,200,120"])
    names = "regions", "zones", "lines", "trails", "outlines", "centres", "numbers"
    assert all(drawn(result, name).any() for name in names)
    assert np.array_equal(drawn(result, *names, channels=4)[..., 2::-1], drawn(result, *names))


def test_numbers_are_the_tables_and_stand_by_their_objects(labels):
    drawn(result_of(blocks()), "numbers")
    assert {text: round(x + width / 2, -1) for text, x, _, width, _ in labels} == {
        "1": 40,
        "2": 120,
    }


def test_a_track_keeps_its_number_and_colour_and_an_object_without_one_has_neither(labels):
    for ids, box in (([7, 0], (19, 29, 60, 50)), ([0, 7], (119, 69, 130, 90))):
        result = result_of(blocks(), tracks_of(ids))
        assert box_of(drawn(result, "outlines"), track_colours(7)) == box
        drawn(result, "numbers")
    assert [text for text, *_ in labels] == ["7", "7"]


def test_crowded_numbers_are_thinned_all_over_the_image_but_never_the_selected(labels):
    image = np.zeros((240, 320), np.uint8)
    image[::4, ::4] = 200
    drawn(result_of(image), "numbers", size=(240, 320), part=(0, 0, 320, 240), selected=(2345,))
    covered = np.zeros(image.shape, int)
    for _, x, y, width, height in labels:
        covered[y : y + height, x : x + width] += 1
    assert covered.max() == 1 and 0.05 < covered.mean() < 0.3 and labels[0][0] == "2345"
    assert covered.reshape(2, 120, 2, 160).any(axis=(1, 3)).all()


def test_a_trail_fades_towards_its_oldest_end():
    trail = np.column_stack([np.arange(10.0, 111, 10), np.full(11, 100)])
    row = drawn(result_of(blocks(), tracks_of([3, 0], {3: trail})), "trails")[100].astype(int)
    light = row[11:110].sum(axis=1)
    assert (np.diff(light) >= 0).all() and 0 < light[0] < light[-1] / 4
    assert np.abs(row[109] - track_colours(3)).max() < 8 and not row[113:].any()


def test_lines_show_their_totals_and_zones_their_names(labels):
    zone = Part(10, 60, np.ones((40, 50), bool))
    totals = [{"left": 3, "right": 1200}, {"up": 0, "down": 5}]
    lines = (100, -50, 100, 500), (0, 100, 200, 100)
    tracks = tracks_of([0, 0], zones=(("巢 Ж", zone),), lines=lines, totals=totals)
    pixels = drawn(result_of(blocks(), tracks), "zones", "lines")
    expected = ["巢 Ж", "line 1:  ← 3   → 1,200", "line 2:  ↑ 0   ↓ 5"]
    assert [text for text, *_ in labels] == expected
    assert tuple(pixels[80, 59]) == colours.ZONE and tuple(pixels[60, 100]) == colours.LINE


def test_the_cells_of_a_grid_are_drawn_and_numbered(labels):
    pixels = drawn(result_of(blocks(), region=["grid:1x2:rect:10,10,180,100"]), "regions")
    assert [(text, x, y) for text, x, y, *_ in labels] == [("1", 10, 10), ("2", 100, 10)]
    assert pixels[60].any(axis=1).nonzero()[0].tolist() == [10, 99, 100, 189]


def test_names_in_other_scripts_get_their_own_letters():
    assert font_file_for("Ж") == font_file_for("a")
    images = [make_label(text, 14, colours.DARK, colours.LIGHT, 3).colours for text in "ЖЮαβ"]
    assert len({image.tobytes() for image in images}) == 4
    assert make_label("a\n\udce9\0", 14, colours.DARK, colours.LIGHT, 3).size[1] == 16


def test_lines_and_text_grow_with_the_image(labels):
    for height, width in ((240, 320), (2160, 3840)):
        image = blocks(height, width)
        pixels = outlined(result_of(image), image)
        thickness = (pixels[80, :120] == colours.OUTLINE).all(axis=1).sum()
        assert thickness >= max(1, height / 720) and labels[-1][4] >= max(12, height / 60)


def test_twelve_bits_in_sixteen_are_not_black():
    image = blocks().astype(np.uint16) * 16
    pixels = outlined(result_of(image), image)
    assert tuple(pixels[80, 125]) == (255, 255, 255) and not pixels[0, 0].any()
