import re
import shlex
from fractions import Fraction

import pytest

from kohler_video.cli.main import build_parser
from kohler_video.io.rates import parse_rate
from kohler_video.pipeline.command_line import join_for_cmd, segment_command, source_stem
from kohler_video.pipeline.export.destinations import Destinations
from kohler_video.pipeline.frame_range import WHOLE
from kohler_video.pipeline.player.options import SourceRequest
from kohler_video.settings.value import Settings


def through_cmd(line):
    """What a program receives: cmd expands %PATH% and drops carets; its C library splits."""
    line = re.sub("%PATH%", "expanded", line)
    pieces = line.split('"')
    assert not any(re.search(r"[&|<>]", outside) for outside in pieces[::2])
    pieces[::2] = [re.sub(r"\^(.)", r"\1", outside) for outside in pieces[::2]]
    words, quoted = [""], False
    for backslashes, mark in re.findall(r"(\\*)(.)", '"'.join(pieces)):
        if mark == '"':
            words[-1] += backslashes[: len(backslashes) // 2] + '"' * (len(backslashes) % 2)
            quoted ^= len(backslashes) % 2 == 0
        elif mark == " " and not quoted:
            words[-1] += backslashes
            words.append("")
        else:
            words[-1] += backslashes + mark
    return words


@pytest.mark.parametrize(
    "word",
    ["D:\\", "\\\\nas\\my clips\\", "C:\\%PATH%\\a b.mp4", "%PATH%", "100%%", "R&D ^ (1)", "a%04d"],
)
def test_a_word_survives_the_windows_command_prompt(word):
    words = ["kohler-video", "segment", word, "-o", "out.mp4"]
    assert through_cmd(join_for_cmd(words)) == words


def test_percent_signs_in_two_words_do_not_pair_up():
    assert "%" not in join_for_cmd(["a%", "%b"]).replace("^%", "")
    assert join_for_cmd(["50%.png"]) == '"50%.png"'


def test_the_command_opens_the_source_as_the_viewer_did():
    request = SourceRequest("https://me:hunter2@127.0.0.1/a", channel=0, self_signed=True)
    command = segment_command(request, Settings(), Destinations(measure="-a.csv"), WHOLE)
    args = build_parser().parse_args(shlex.split(command)[1:])
    assert (args.source, args.channel, args.self_signed) == ("https://me:***@127.0.0.1/a", 0, True)
    assert (args.output, args.measure, args.start) == (None, "./-a.csv", None)


@pytest.mark.parametrize("rate", [Fraction(30000, 1001), 1 / 3600, 123456.7, "recorded"])
def test_the_command_keeps_the_rate_exactly(rate):
    command = segment_command(SourceRequest("-", rate=rate), Settings(), Destinations(), WHOLE)
    args = build_parser().parse_args(shlex.split(command)[1:])
    assert (args.source, args.rate) == ("-", parse_rate(rate))


def test_a_sequence_is_named_after_its_folder(tmp_path):
    assert source_stem(str(tmp_path / "cells" / "frame_%04d.png")) == "cells"
