import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import pytest

from kohler_video.cli import main as main_module
from kohler_video.cli import segment
from kohler_video.cli.main import COMMANDS, main
from kohler_video.settings.declaration import Step


def test_help_lists_every_command_and_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "kohler_video", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in done.stdout for name in COMMANDS)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "kohler_video.cli.main" in loaded
    assert not loaded & {"numba", "numpy", "PyQt6", "cv2", "av"}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"usage: kohler-video {command}" in capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_ends_with_two_examples_that_parse(command, capsys):
    main([command, "--help"])
    examples = re.findall(
        r"  # .+\n  kohler-video (.+)\n", capsys.readouterr().out.split("examples:")[1]
    )
    assert len(examples) == 2
    for words in examples:
        main_module.build_parser().parse_args(main_module.with_command(shlex.split(words)))


@pytest.mark.parametrize("command", ["segment", "curve", "batch"])
def test_help_all_groups_the_flags_in_the_order_of_the_steps(command, capsys):
    main([command, "--help-all"])
    headings = re.findall(r"^([a-z ]+):$", capsys.readouterr().out, re.MULTILINE)
    expected = ["source", *(step.value for step in Step), "outputs"]
    assert [heading for heading in headings if heading in expected] == expected


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"kohler-video {version('kohler-video')}\n"


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("", "view"),
        ("a.mp4 --quit-after 3", "view a.mp4 --quit-after 3"),
        ("--stats segment", "view --stats segment"),
        ("--verbose segment a.mp4", "segment --verbose a.mp4"),
    ],
)
def test_view_is_the_default_command(given, meant):
    assert main_module.with_command(given.split()) == meant.split()


@pytest.mark.parametrize(
    "words",
    [
        "segment",
        "segment a.mp4 --over",
        "segment a.mp4 --classes 1",
        "segment a.mp4 --duration nan",
        "segment a.mp4 --start=-1",
        "segment a.mp4 --channel red",
        "segment 0 --size 640",
        "segment 0 --rate 0",
        "batch a.mp4",
        "batch a.mp4 -o out --jobs 0",
        "batch a.mp4 -o out --jobs 2 --scheduler x",
    ],
)
def test_a_usage_error_has_status_2(words, capsys):
    assert main(words.split()) == 2
    captured = capsys.readouterr()
    assert "error: " in captured.err
    assert captured.out == ""


@pytest.mark.posix_names
def test_a_failure_is_one_printable_line_unless_verbose(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("kohler_video.pipeline.failures.show_details", lambda: None)
    missing = str(tmp_path / "a\nb\x1b[2J.mp4")
    assert main(["segment", missing]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert line.isprintable()
    assert "no such file" in line
    assert main(["segment", missing, "--verbose"]) == 1
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (BrokenPipeError, 0)])
def test_an_interrupt_or_a_closed_pipe_ends_quietly(error, status, monkeypatch, capsys):
    def run(args):
        raise error

    monkeypatch.setattr(segment, "run", run)
    assert main(["segment", "a.mp4"]) == status
    assert capsys.readouterr().err == ""
