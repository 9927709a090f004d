import io

import av
import cv2
import numpy as np
import pytest
from skimage import data

import kohler_video as kv
from kohler_video.analysis.preparation.borders import find_bars
from tests.analysis.images import noisy, square

SCENES = {
    "camera": data.camera()[::2, ::2],
    "coins": data.coins()[2:302],
    "plain": noisy(170 - 60 * square(50), 3),
}
BARS = [(30, 30, 0, 0), (0, 0, 150, 150), (18, 18, 90, 90), (0, 46, 0, 0), (0, 0, 22, 0)]


def framed(scene, bars, grey=0):
    return np.pad(scene, (bars[:2], bars[2:]), constant_values=grey)


def compressed(grey):
    file = io.BytesIO()
    with av.open(file, "w", format="mp4") as container:
        stream = container.add_stream("libx264", 25, {"crf": "30", "threads": "1"})
        stream.codec_context.height, stream.codec_context.width = grey.shape
        container.mux(stream.encode(av.VideoFrame.from_ndarray(grey, "gray")))
        container.mux(stream.encode())
    with av.open(io.BytesIO(file.getvalue())) as container:
        return next(container.decode(video=0)).to_ndarray(format="gray")


def assert_found(image, bars):
    """The whole of each bar, and at most two lines of the scene."""
    surplus = np.subtract(find_bars(image), bars)
    assert surplus.min() >= 0 and surplus.max() <= 2 and not surplus[np.equal(bars, 0)].any()


@pytest.mark.parametrize("bars", BARS)
@pytest.mark.parametrize("scene", SCENES)
def test_bars_on_any_side_at_any_depth(scene, bars):
    for grey in (0, 16, 255):
        image = framed(SCENES[scene], bars, grey)
        for variant in (image, image * np.uint16(16), image / 255):
            assert_found(variant, bars)
    assert_found(compressed(framed(SCENES[scene], bars)), bars)


def test_subtitles_belong_to_their_bar():
    image = framed(SCENES["coins"], (50, 50, 0, 0))
    cv2.putText(image, "It was a dark and stormy night", (30, 385), 0, 0.6, 255, 2)
    assert_found(image, (50, 50, 0, 0))


def test_dark_scenes_have_no_bars():
    y, x = np.mgrid[-1:1:200j, -1.5:1.5:300j]
    dark = {
        "stars": data.hubble_deep_field()[:300, :400, 1],
        "dim": data.camera() // 12,
        "one object": square(60) * np.uint8(200),
        "one wide object": noisy(10 + 200 * square(150), 2),
        "a round arena": (x * x + y * y < 0.8) * np.uint8(200),
        "a vignette": noisy(200 * np.maximum(0.8 - x * x - y * y, 0), 1),
        "black": np.zeros((40, 40), np.uint8),
        "black and deep": np.zeros((40, 40), np.uint16),
        "one row": np.arange(99, dtype=np.uint8)[None],
        "no data": np.full((40, 40), np.nan),
    }
    assert [name for name, image in dark.items() if any(find_bars(image))] == []


@pytest.mark.parametrize("filters", [[], ["gaussian:2"], ["median:5"]])
@pytest.mark.parametrize("select", ["paper", "robust"])
def test_without_its_bars_a_picture_has_its_own_threshold(select, filters):
    options = {"select": select, "filters": filters, "objects": "dark"}
    image = compressed(framed(SCENES["plain"], BARS[0]))
    result = kv.segment(image, exclude=["borders"], **options)
    assert result.thresholds == kv.segment(image[30:-30], **options).thresholds
    assert result.mask.sum() == pytest.approx(50 * 50, rel=0.1)
    assert kv.segment(image, **options).thresholds < 100


@pytest.mark.parametrize(("background", "ink"), [(0, 255), (255, 0), (40, 255)])
@pytest.mark.parametrize("frame", [1, 3])
@pytest.mark.parametrize("on_top", [False, True])
def test_an_instruments_framed_data_bar(background, ink, frame, on_top):
    bar = np.pad(np.full((30, 240 - 2 * frame), background, np.uint8), frame, constant_values=ink)
    cv2.putText(bar, "5 kV | x2000 | 1 um", (6, 20), 0, 0.5, ink, 1)
    image = np.vstack([noisy(100 + 60 * square(50), 6), bar])
    assert_found(
        image[::-1] if on_top else image, (len(bar) * on_top, len(bar) * (not on_top), 0, 0)
    )
