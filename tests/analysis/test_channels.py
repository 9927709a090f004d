"""Whatever is not grey is converted or refused: it never passes for a volume or for grey levels."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

import kohler_video as kv

RGB = data.astronaut()[::4, ::4]


@pytest.mark.parametrize("mode", ["P", "RGB", "RGBA", "LA", "CMYK", "L"])
def test_a_pillow_image_gives_what_its_file_gives(mode, tmp_path):
    image = Image.fromarray(RGB).convert(mode)
    image.save(tmp_path / "a.tif")
    with kv.open_source(tmp_path / "a.tif") as source:
        grey = next(source).grey
    assert np.array_equal(kv.segment(image).filtered, grey)
    assert kv.threshold_kohler(image) == kv.threshold_kohler(grey)
    assert kv.threshold_clip([image]).tolist() == [kv.threshold_kohler(grey)]


def test_transparent_pixels_do_not_count_unless_all_are():
    grey = np.array([[10, 30, 255]], np.uint8)
    for alpha, threshold in (([9, 9, 0], 20), ([0, 0, 0], 142)):
        image = Image.fromarray(np.dstack([grey, np.array([alpha], np.uint8)]))
        assert kv.threshold_kohler(image) == threshold


def test_a_colour_filter_reads_a_palettes_colours():
    image = Image.fromarray(RGB).convert("P")
    filtered = kv.segment(image, filters=["channel:red"]).filtered
    assert np.array_equal(filtered, np.asarray(image.convert("RGB"))[..., 0])


def test_deep_pillow_images_keep_their_bits():
    assert kv.threshold_kohler(Image.fromarray(np.array([[1000, 3000]], np.uint16))) == 2000


@pytest.mark.parametrize("function", [kv.segment, kv.threshold_kohler, kv.contrast_curve])
def test_two_channels_are_refused(function):
    with pytest.raises(ValueError, match="two channels"):
        function(RGB[..., :2])


@pytest.mark.parametrize("channels", [2, 3])
def test_one_colour_picture_is_not_a_clip(channels):
    with pytest.raises(ValueError, match="one colour image"):
        kv.threshold_clip(RGB[..., :channels])
    with pytest.raises(ValueError, match=r"colour|channels"):
        kv.threshold_clip([RGB[..., :channels]])
