"""`-o -` writes Y4M, which FFmpeg's library reads back."""

import io
import subprocess
import sys
from fractions import Fraction

import av
import numpy as np
import pytest

import kohler_video as kv
from kohler_video.cli.main import main
from kohler_video.io.video.pixels import Converter
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.export.run import export
from tests.pipeline.scripted import ScriptedSource, names_in, numbered, read_table, write_video


@pytest.mark.parametrize(("render", "dtype"), [("means", "u1"), ("means", "u2"), ("colours", "u1")])
def test_images_rate_and_pixel_shape_read_back(render, dtype, capsysbinary):
    images = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (3, 9, 11), dtype)
    source = ScriptedSource(list(images), rate=30000 / 1001)
    source.pixel_aspect = Fraction(4, 3)
    assert export(source, kv.Settings(render=render), Destinations("-")).notes == ()
    data = capsysbinary.readouterr().out
    assert b" F30000:1001 Ip A4:3 " in data.partition(b"\n")[0]
    with av.open(io.BytesIO(data)) as video:
        read = [Converter().planes(frame, True) for frame in video.decode(video=0)]
    expected = [kv.segment(image).render(render) for image in images]
    if render == "means":
        np.testing.assert_array_equal([planes.grey for planes in read], expected, strict=True)
    else:
        np.testing.assert_allclose([planes.colour for planes in read], expected, atol=2)


def test_uneven_times_are_noted(capsysbinary):
    source = ScriptedSource(numbered(3), times=[0, 0.04, 2.08])
    [note] = export(source, kv.Settings(), Destinations("-")).notes
    assert "25 fps" in note and "up to 2 s" in note


def test_a_terminal_and_a_shared_output_are_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_video(tmp_path / "a.mkv", numbered(2))
    assert main(["segment", "a.mkv", "-o", "-", "--measure", "-"]) == 1
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["segment", "a.mkv", "-o", "-"]) == 1
    output, messages = capsys.readouterr()
    assert "cannot both go to standard output" in messages and "terminal" in messages
    assert (output, names_in(tmp_path)) == ("", ["a.mkv"])


def test_a_reader_that_leaves_is_no_fault_and_the_table_is_finished(tmp_path):
    clip = write_video(tmp_path / "a.mkv", numbered(30, (200, 300)))
    words = ["-m", "kohler_video", "segment", clip, "-o", "-", "--csv", tmp_path / "a.csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, *words], **pipes) as process:
        assert process.stdout.read(9) == b"YUV4MPEG2"
        process.stdout.close()
        assert (process.stderr.read().splitlines()[-1], process.wait()) == (b"30/30 frames", 0)
    assert len(read_table(tmp_path / "a.csv")) == 30
