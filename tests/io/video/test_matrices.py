"""Colour of video whose matrix FFmpeg's scaler refuses, against each standard's forward formula."""

import av
import numpy as np
import pytest

from kohler_video.io.video.pixels import Converter
from tests.io import scene
from tests.io.clips import read_all, write_clip

RGB = scene.image(0) / 255 * 0.7 + 0.1
PQ_TAG, HLG_TAG = 16, 18


def ycgco(rgb):
    return rgb @ np.array([[0.25, 0.5, 0.25], [-0.25, 0.5, -0.25], [0.5, 0, -0.5]]).T


def constant_luminance(rgb):
    light = ((rgb + 0.0993) / 1.0993) ** (1 / 0.45)
    luma = 1.0993 * (light @ (0.2627, 0.678, 0.0593)) ** 0.45 - 0.0993
    blue, red = rgb[..., 2] - luma, rgb[..., 0] - luma
    spans = np.where(blue > 0, 1.5816, 1.9404), np.where(red > 0, 0.9936, 1.7184)
    return np.dstack([luma, blue / spans[0], red / spans[1]])


def cones(light):
    return light @ np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]).T / 4096


def ictcp_pq(rgb):
    root = rgb ** (1 / 78.84375)
    power = cones(((root - 0.8359375) / (18.8515625 - 18.6875 * root)) ** 6.27739) ** 0.159302
    coded = ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    return coded @ np.array([[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]]).T / 4096


def ictcp_hlg(rgb):
    light = np.linspace(0, 1, 100_001)
    code = np.sqrt(3 * light)
    code[code > 0.5] = 0.178833 * np.log(12 * light[code > 0.5] - 0.284669) + 0.559911
    coded = np.interp(cones(np.interp(rgb, code, light)), light, code)
    return coded @ np.array([[2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]]).T / 4096


@pytest.mark.parametrize(
    ("matrix", "transfer", "encode"),
    [(8, 2, ycgco), (10, 14, constant_luminance), (14, PQ_TAG, ictcp_pq), (14, HLG_TAG, ictcp_hlg)],
)
def test_colours_come_back(matrix, transfer, encode):
    stored = np.rint(encode(RGB) * (876, 896, 896) + (64, 512, 512)).astype(np.uint16)
    frame = av.VideoFrame(scene.WIDTH, scene.HEIGHT, "yuv444p10le")
    for number, plane in enumerate(frame.planes):
        plane.update(np.ascontiguousarray(stored[..., number]))
    frame.colorspace, frame.color_trc = matrix, transfer
    assert np.abs(Converter().planes(frame, True).colour / 65535 - RGB).max() < 0.015


@pytest.mark.parametrize("matrix", [8, 10, 11, 12, 14])
def test_any_tagged_file_gives_colour_with_the_same_grey_levels(tmp_path, matrix):
    def tag(stream):
        stream.codec_context.colorspace = matrix

    path = write_clip(tmp_path / "a.mp4", range(2), prepare=tag)
    frames, source = read_all(path, colour=True)
    assert np.array_equal(frames[1].grey, read_all(path)[0][1].grey)
    assert scene.row(frames[1].colour, 1)[:, 0] == pytest.approx(scene.INTENSITIES, abs=2)
    assert bool(source.notes) == (matrix in (11, 12))
