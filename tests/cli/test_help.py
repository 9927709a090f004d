"""The short --help, and --help-all."""

import re

import pytest

from kohler_video.cli.main import build_parser, main

WITH_SETTINGS = "view", "segment", "curve", "bench", "batch"


def shown(capsys, *words):
    assert main(list(words)) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("command", WITH_SETTINGS)
def test_the_short_help_fits_a_screen_and_names_the_long_one(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    text = shown(capsys, command, "--help")
    assert len(text.splitlines()) <= 45 and "--help-all" in text and "--neighbourhood" not in text
    assert text == shown(capsys, command, "-h")


@pytest.mark.parametrize("command", ["segment", "curve", "batch"])
def test_the_outputs_come_first(command, capsys):
    assert re.findall(r"^(\S.*):$", shown(capsys, command, "--help"), re.MULTILINE)[0] == "outputs"


@pytest.mark.parametrize("command", ["view", "segment", "curve", "batch"])
def test_help_all_has_every_flag(command, capsys):
    parser = build_parser()._subparsers._group_actions[0].choices[command]
    listed = set(re.findall(r"(?<!\w)--?[a-z][a-z-]*", shown(capsys, command, "--help-all")))
    assert set(parser._option_string_actions) <= listed


def test_a_usage_error_is_not_buried_under_the_flags(capsys):
    assert main(["segment"]) == 2
    usage, error = capsys.readouterr().err.splitlines()
    assert usage == "usage: kohler-video segment SOURCE [FLAG ...]" and "SOURCE" in error
