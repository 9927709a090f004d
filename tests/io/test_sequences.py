"""Images named by a pattern, and files that are refused instead of being half read."""

import io
import zipfile

import numpy as np
import pytest
from PIL import Image

from kohler_video._errors import SourceError
from kohler_video.io.opening import open_source
from kohler_video.io.source import files_read, seek_to_time
from tests.io import scene
from tests.io.clips import read_all, write_clip
from tests.io.stills.test_stills import save, write_animation


@pytest.fixture
def folder(tmp_path):
    """Its own name would mean something in a pattern."""
    folder = tmp_path / "run [1] 5%d"
    folder.mkdir()
    names = {8: "f_08", 9: "f_09", 12: "f_12", 100: "f_100", 1: "f_1", 50: "g_10", 60: ".f_10"}
    for number, name in names.items():
        save(folder / f"{name}.png", scene.grey(number))
    (folder / "f_notes.txt").write_text("stray")
    return folder


@pytest.mark.parametrize(
    ("pattern", "numbers"),
    [
        ("f_%02d.png", [8, 9, 12, 100]),
        ("f_%d.png", [1, 12, 100]),
        ("*.png", [1, 8, 9, 12, 100, 50]),
        ("f_*", [1, 8, 9, 12, 100]),
        ("?_1[02].png", [12, 50]),
        ("../*/g*.png", [50]),
    ],
)
def test_a_pattern_is_one_clip(folder, pattern, numbers):
    frames, source = read_all(str(folder / pattern))
    assert (scene.numbers(frames), source.damage) == (numbers, [])
    assert [scene.numbers(read_all(file)[0])[0] for file in files_read(source)] == numbers


def test_a_gap_in_the_numbers_is_noted(folder):
    assert "lacks 89 number(s), first 10" in read_all(folder / "f_%02d.png")[1].notes[0]


@pytest.mark.parametrize("name", ["f_%02d.png", "f_[0-9].png"])
def test_a_real_file_of_that_name_wins(folder, name):
    assert scene.numbers(read_all(save(folder / name, scene.grey(77)))[0]) == [77]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("h_%04d.png", "no file fits"), ("none/%d.png", "no such"), ("*.mp4", "use `batch`")],
)
def test_a_pattern_that_fits_no_images(folder, pattern, cause):
    (folder / "a.mp4").touch()
    with pytest.raises(SourceError, match=cause):
        open_source(folder / pattern)


def test_a_seek_by_time_in_a_sequence_and_in_an_animation(folder):
    animation = write_animation(folder / "a.gif", [40, 200, 40, 70])
    for path, seconds, left in (
        (folder / "f_%02d.png", 0.08, [2, 3]),
        (animation, 0.05, [2, 3]),
        (animation, 9, []),
    ):
        with open_source(path) as source:
            seek_to_time(source, seconds)
            assert [frame.index for frame in source] == left


def jpeg_frames():
    stream = io.BytesIO()
    for number in range(30):
        Image.fromarray(scene.grey(number)).save(stream, "JPEG")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "head", "cause"),
    [
        ("IM0001", bytes(128) + b"DICM", "DICOM cannot be read; save it as TIFF"),
        ("bare.dcm", b"\x08\0\x05\0", "DICOM cannot be read"),
        ("scan.png", b"%PDF-1.4\n", "PDF cannot be read; export"),
        ("a.nd2", b"\xda\xce\xbe\x0a", "ND2"),
        ("a.czi", b"ZISRAWFILE", "CZI"),
        ("a.lif", b"p\0\0\0", "LIF"),
        ("a.nef", b"MM\0*", "raw file"),
        ("a.raf", b"FUJIFILMCCD-RAW ", "raw file"),
        ("a.xyz", b"a format of some instrument", "only parts of it look like mjpeg"),
    ],
)
def test_frames_inside_another_format_are_not_half_read(tmp_path, name, head, cause):
    (tmp_path / name).write_bytes(head + jpeg_frames())
    with pytest.raises(SourceError, match=cause):
        open_source(tmp_path / name)


def test_archives_and_folders_of_such_files_say_what_to_do(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("frames", jpeg_frames())
    np.savez(tmp_path / "b.npz", scene.grey(0))
    for name, way_out in (("a.zip", "unpack it"), ("b.npz", "as .npy"), (".", "as .npy")):
        with pytest.raises(SourceError, match=way_out):
            open_source(tmp_path / name)


def test_a_raw_stream_is_read_by_its_start_or_by_its_suffix(tmp_path):
    stream = write_clip(tmp_path / "a.h264").read_bytes()
    (tmp_path / "dump").write_bytes(stream)
    (tmp_path / "b.h264").write_bytes(b"a recorder's header" + stream)
    for name in ("dump", "b.h264"):
        assert scene.numbers(read_all(tmp_path / name)[0]) == list(range(20))
