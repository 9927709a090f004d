import json
import os
from functools import partial
from itertools import islice

import pytest

from kohler_video._errors import OutputError, SourceError
from kohler_video.io.writers.staging import part_path
from kohler_video.pipeline.batch.plan import JOURNAL_NAME
from kohler_video.pipeline.batch.processes import run_in_processes
from kohler_video.pipeline.batch.task import run_task
from kohler_video.settings.value import Settings
from tests.pipeline.batch.batches import dies_on_poison, results_in, run_batch
from tests.pipeline.scripted import (
    halves,
    names_in,
    numbered,
    read_table,
    write_image,
    write_video,
)


@pytest.fixture
def inputs(tmp_path):
    for name, image in zip(["a.png", "b.png", "deep/a.png"], numbered(3), strict=True):
        write_image(tmp_path / "in" / name, image)
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def pending(batch):
    return [item.name for item in batch.pending]


def statuses(folder):
    return {row["input"]: row["status"] for row in read_table(folder / "summary.csv")}


def test_the_tree_is_mirrored_and_summarised(inputs, out, symbolic_links):
    write_video(inputs / "a.mkv", numbered(6))
    (inputs / "notes.txt").write_text("not media")
    (inputs / "._a.png").write_text("hidden")
    (inputs / "deep" / "loop").symlink_to(inputs)
    assert run_batch([inputs], out).plan.passed_over == 1
    assert (out / "summary.csv").read_text() == (
        "input,status,output,csv,frames,message,threshold_1\n"
        "a.mkv,done,a.mkv.mkv,a.mkv.csv,6,,62\n"
        "a.png,done,a.png.png,a.png.csv,1,,60\n"
        "b.png,done,b.png.png,b.png.csv,1,,61\n"
        "deep/a.png,done,deep/a.png.png,deep/a.png.csv,1,,62\n"
    )
    listed = {row[key] for row in read_table(out / "summary.csv") for key in ("output", "csv")}
    assert set(results_in(out)) == listed | {"summary.csv"}


@pytest.mark.linux_names
def test_no_two_inputs_share_a_result(tmp_path, out):
    names = ["x/a.png", "y/a.png", "x/a.jpg", "x/A.png", "x/a.png.csv/b.png", "summary"]
    names += [f"{'n' * 250}{last}.png" for last in "12"]
    paths = [write_image(tmp_path / "in" / n, p) for n, p in zip(names, numbered(8), strict=True)]
    run_batch([*paths, paths[0]], out)
    rows = read_table(out / "summary.csv")
    own = [read_table(out / row["csv"])[0]["threshold_1"] for row in rows]
    assert own == [str(threshold) for threshold in range(60, 68)]
    assert len({row["output"].casefold() for row in rows}) == 8


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, f"'{name}") for name in ("=1+1.png", "+a.png", "-a.png", "@a.png", " =a.png")),
        ("'a.png", "''a.png"),
        *((name, name) for name in ('a,"b".png', "a\rb.png", "a\nb.png", "a;b-c.png")),
        *((f"a{gap}=2+2;.png", f"a{gap}'=2+2;.png") for gap in ";\t\r\n"),
        ('a;"=2+2";.png', 'a;\'"=2+2";.png'),
        ("a;'b; -1.png", "a;''b;' -1.png"),
        pytest.param("caf\udce9.png", r"caf\udce9.png", marks=pytest.mark.linux_names),
    ],
    ids=range(17),
)
def test_a_file_name_stays_text_in_the_summary(name, cell, tmp_path, out):
    if os.name == "nt" and set(name) & set('"\t\r\n'):
        pytest.skip("Windows does not allow this file name")
    run_batch([write_image(tmp_path / "in" / name, halves(0, 9))], out)
    [row] = read_table(out / "summary.csv")
    assert (row["input"], row["status"], row["output"]) == (cell, "done", f"{cell}.png")


def test_bad_files_fail_by_name_and_are_tried_again(inputs, out):
    (inputs / "0.png").write_text("no image")
    missing = inputs / "missing.png"
    run_batch([inputs, missing], out)
    failed = [name for name, status in statuses(out).items() if status == "failed"]
    assert (failed, len(statuses(out))) == (["0.png", str(missing)], 5)
    assert pending(run_batch([inputs], out)) == ["0.png"]


def test_a_file_that_kills_its_worker_fails_alone(inputs, out):
    write_image(inputs / "a_poison.png", halves(0, 9))
    run_batch([inputs], out, partial(run_in_processes, jobs=1, work=dies_on_poison))
    assert list(statuses(out).values()) == ["done", "failed", "done", "done"]
    assert "died (exit status 9)" in read_table(out / "summary.csv")[1]["message"]


def test_a_rerun_does_only_what_has_changed(inputs, out):
    run_batch([inputs], out)
    first = results_in(out)
    assert run_batch([inputs], out, settings=Settings(method="fast")).skipped == 3
    assert results_in(out) == first

    write_image(inputs / "a.png", halves(100, 150))
    (out / "b.png.png").write_bytes(b"cut")
    assert pending(run_batch([inputs], out)) == ["a.png", "b.png"]
    assert read_table(out / "a.png.csv")[0]["threshold_1"] == "125"

    (out / "deep" / "a.png.csv").unlink()
    assert pending(run_batch([inputs], out)) == ["deep/a.png"]
    assert run_batch([inputs], out, settings=Settings(render="mask")).skipped == 0


def test_another_video_format_redoes_only_the_videos(inputs, out):
    write_video(inputs / "v.mkv", numbered(2))
    run_batch([inputs], out)
    assert pending(run_batch([inputs], out, video_suffix=".mp4")) == ["v.mkv"]


def test_a_rerun_mends_whatever_a_kill_left(inputs, out, tmp_path):
    def killed_before_the_second_report(tasks):
        first, second = islice(tasks, 2)
        yield first, run_task(first)
        run_task(second)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_batch([inputs], out, killed_before_the_second_report)
    assert list(statuses(out).values()) == ["done", "pending", "pending"]
    part_path(out / "b.png.png", out).touch()
    with (out / JOURNAL_NAME).open("a") as journal:
        journal.write('{"stem": "b.pn')

    assert pending(run_batch([inputs], out)) == ["b.png", "deep/a.png"]
    run_batch([inputs], tmp_path / "clean")
    assert results_in(out) == results_in(tmp_path / "clean")
    assert run_batch([inputs], out).skipped == 3


def test_files_that_are_not_its_own_are_replaced_only_on_request(inputs, out, tmp_path):
    run_batch([write_image(tmp_path / "other" / "a.png", halves(100, 150))], out)
    (out / "b.png.csv").write_text("mine")
    run_batch([inputs], out)
    assert list(statuses(out).values()) == ["failed", "failed", "done"]
    assert read_table(out / "a.png.csv")[0]["threshold_1"] == "125"
    assert (out / "b.png.csv").read_text() == "mine"
    run_batch([inputs], out, overwrite=True)
    assert set(statuses(out).values()) == {"done"}


def test_an_input_is_never_replaced(inputs):
    victim = write_image(inputs / "a.png.png", halves(1, 200))
    before = victim.read_bytes()
    run_batch([inputs / "a.png", victim], inputs, overwrite=True)
    assert statuses(inputs) == {"a.png": "failed", "a.png.png": "done"}
    assert victim.read_bytes() == before


def test_results_inside_the_input_never_become_inputs(inputs):
    run_batch([inputs], inputs / "first")
    assert len(run_batch([inputs], inputs / "first").outcomes) == 3
    assert len(run_batch([inputs], inputs / "second").outcomes) == 3


def test_what_cannot_be_a_batch_is_refused_before_anything_is_written(inputs, out):
    out.mkdir()
    with pytest.raises(SourceError, match="no images or videos"):
        run_batch([out], inputs)
    with pytest.raises(OutputError, match="both input and output"):
        run_batch([inputs], inputs)
    (out / "summary.csv").write_text("mine")
    with pytest.raises(OutputError, match="--overwrite"):
        run_batch([inputs], out)
    assert names_in(out) == ["summary.csv"]


def test_a_journal_of_another_version_is_refused_and_kept(inputs, out):
    out.mkdir()
    newer = json.dumps({"format": "kohler-video batch journal", "version": 2})
    (out / JOURNAL_NAME).write_text(newer)
    with pytest.raises(OutputError, match="version 1"):
        run_batch([inputs], out)
    assert (out / JOURNAL_NAME).read_text() == newer
