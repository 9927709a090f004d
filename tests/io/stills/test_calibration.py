"""The size of a pixel as files state it, and the file that a frame came from."""

from fractions import Fraction

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image

from kohler_video._frame import Length, origin_of
from tests.io import scene
from tests.io.clips import read_all, write_clip

TURNED = (274, "H", 1, 6, True)
FEI = b"[Scan]\r\nPixelWidth=2.5e-009\r\nPixelHeight=5e-009\r\n"
ZEISS = b"0\r\n0\r\n0\r\n2.5e-007\r\n"


def imagej(across, down, unit, **more):
    return {"imagej": True, "resolution": (across, down), "metadata": {"unit": unit}, **more}


def private(code, text):
    return {"resolution": (300, 300), "extratags": [(code, "B", len(text), text, True)]}


def calibration(path):
    frames, _ = read_all(path)
    return origin_of(frames[-1]).pixel_height, origin_of(frames[-1]).pixel_aspect


@pytest.mark.parametrize(
    ("options", "height", "aspect"),
    [
        (imagej(2, 2, "um"), (0.5, "um"), 1),
        (imagej(1, 1, "cm"), (1, "cm"), 1),
        (imagej(2, 4, "\\u00B5m"), (0.25, "um"), 2),
        (imagej(2, 4, "micron", extratags=[TURNED]), (0.5, "um"), Fraction(1, 2)),
        (imagej(2, 2, "\\u00C5"), (0.05, "nm"), 1),
        (imagej(2, 2, "pixel"), None, 1),
        (imagej(200, 200, "inch"), (0.127, "mm"), 1),
        (imagej(72, 72, "inch"), None, 1),
        (imagej(72, 72, "inch", resolutionunit="inch"), None, 1),
        ({"ome": True, "metadata": {"PhysicalSizeX": 0.6, "PhysicalSizeY": 0.3}}, (0.3, "um"), 2),
        ({"ome": True, "metadata": {"PhysicalSizeX": 4, "PhysicalSizeXUnit": "nm"}}, (4, "nm"), 1),
        ({"ome": True}, None, 1),
        ({"resolution": (100, 100), "resolutionunit": "centimeter"}, (0.01, "cm"), 1),
        ({"resolution": (254, 254)}, (0.1, "mm"), 1),
        ({"resolution": (96, 96)}, None, 1),
        (private(34682, FEI), (5, "nm"), Fraction(1, 2)),
        (private(34118, ZEISS), (0.25 * 1024 / scene.WIDTH, "um"), 1),
        (private(34118, ZEISS + b"AP_IMAGE_PIXEL_SIZE\r\nSize = 7.5 nm\r\n"), (7.5, "nm"), 1),
        ({}, None, 1),
    ],
)
def test_a_tiff_s_calibration(tmp_path, options, height, aspect):
    tifffile.imwrite(tmp_path / "a.tif", scene.grey(0), **options)
    assert calibration(tmp_path / "a.tif") == (height and Length(*height), aspect)


@pytest.mark.parametrize("suffix", [".png", ".jpg"])
def test_a_scan_is_calibrated_but_not_a_screenshot_or_a_photograph(tmp_path, suffix):
    path, image, exif = tmp_path / f"a{suffix}", Image.fromarray(scene.grey(0)), Image.Exif()
    image.save(path, dpi=(300, 300))
    assert calibration(path) == ((pytest.approx(25.4 / 300, 1e-12), "mm"), 1)
    image.save(path, dpi=(72, 72))
    assert calibration(path) == (None, 1)
    exif[ExifTags.Base.Make] = "a camera"
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FNumber] = 5.6
    image.save(path, dpi=(300, 300), exif=exif)
    assert calibration(path) == (None, 1)


def test_each_frame_knows_its_file(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", [scene.grey(0), scene.grey(1)])
    Image.fromarray(scene.grey(2)).save(tmp_path / "b.png")
    clip = write_clip(tmp_path / "c.mp4", range(2))
    for path, names in ((tmp_path, ["a.tif", "a.tif", "b.png"]), (clip, ["c.mp4"] * 2)):
        frames, _ = read_all(path)
        assert [origin_of(frame).file_name for frame in frames] == names


@pytest.mark.parametrize(
    ("fields", "rate", "time", "noted"),
    [({}, None, 0.1, True), ({"finterval": 2}, None, 2, False), ({}, 4, 0.25, False)],
)
def test_imagej_s_playback_speed_gives_times_with_a_note(tmp_path, fields, rate, time, noted):
    images, metadata = (
        np.array([scene.grey(0), scene.grey(1)]),
        {"axes": "TYX", "fps": 10, **fields},
    )
    tifffile.imwrite(tmp_path / "a.tif", images, imagej=True, metadata=metadata)
    frames, source = read_all(tmp_path / "a.tif", rate=rate)
    assert frames[1].time == time
    assert ["10 fps" in note and "--rate" in note for note in source.notes] == [True] * noted
