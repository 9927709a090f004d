"""What a batch redoes, removes and refuses when its folder has been used before."""

import json

import numpy as np
import pytest
import tifffile

from kohler_video._errors import OutputError
from kohler_video.pipeline.batch.plan import JOURNAL_NAME
from kohler_video.pipeline.batch.task import run_task
from kohler_video.settings.value import Settings
from tests.pipeline.batch.batches import in_this_process, results_in, run_batch
from tests.pipeline.scripted import halves, numbered, read_table, write_image, write_video
from tests.released.test_stored_files import restore_batch


@pytest.fixture
def clip(tmp_path):
    return write_video(tmp_path / "in" / "v.mkv", numbered(2))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def killed_before_reporting(tasks):
    run_task(next(tasks))
    raise KeyboardInterrupt
    yield


def test_a_second_batch_is_refused_while_the_first_runs(clip, out):
    def runner(tasks):
        before = results_in(out), (out / JOURNAL_NAME).stat().st_ino
        with pytest.raises(OutputError, match="another batch is writing"):
            run_batch([clip], out, overwrite=True)
        assert (results_in(out), (out / JOURNAL_NAME).stat().st_ino) == before
        yield from in_this_process(tasks)

    assert run_batch([clip], out, runner).outcomes["v.mkv"].frames == 2
    assert run_batch([clip], out).skipped == 1


@pytest.mark.parametrize("killed", [False, True])
def test_its_own_stale_results_go_and_other_files_stay(killed, clip, out):
    if killed:
        with pytest.raises(KeyboardInterrupt):
            run_batch([clip], out, killed_before_reporting, tables=("measure",))
    else:
        run_batch([clip], out, tables=("measure",))
        (out / "v.mkv.png").write_text("a thumbnail of mine")
    run_batch([clip], out, video_suffix=".mp4", settings=Settings(classes=3))
    mine = set() if killed else {"v.mkv.png"}
    assert set(results_in(out)) == {"summary.csv", "v.mkv.csv", "v.mkv.mp4", *mine}


def test_an_object_table_is_added_on_request_and_kept_while_it_is_right(clip, out):
    run_batch([clip], out)
    assert run_batch([clip], out, tables=("measure",)).skipped == 0
    assert (
        run_batch([clip], out, tables=("measure",)).skipped == run_batch([clip], out).skipped == 1
    )
    assert len(read_table(out / "v.mkv.objects.csv")) == 2
    (out / "v.mkv.objects.csv").unlink()
    assert run_batch([clip], out, tables=("measure",)).skipped == 0


def test_a_table_that_it_did_not_write_is_not_its_own(clip, out):
    run_batch([clip], out)
    (out / "v.mkv.objects.csv").write_text("mine")
    assert run_batch([clip], out, tables=("measure",)).outcomes["v.mkv"].status == "failed"
    assert run_batch([clip], out, settings=Settings(classes=3)).outcomes["v.mkv"].status == "done"
    assert (out / "v.mkv.objects.csv").read_text() == "mine"


@pytest.mark.parametrize("setting", ["region", "background"])
def test_a_changed_mask_or_background_redoes_the_results(setting, clip, out, tmp_path):
    image = str(write_image(tmp_path / "given.png", halves(0, 255)))
    settings = Settings(**{setting: (image,) if setting == "region" else image})
    assert [run_batch([clip], out, settings=settings).skipped for _ in range(2)] == [0, 1]
    write_image(tmp_path / "given.png", halves(255, 0))
    assert run_batch([clip], out, settings=settings).skipped == 0


def test_each_channel_gives_its_own_results(tmp_path, out):
    stack = np.array([[halves(0, 100), halves(100, 200)]] * 2)
    tifffile.imwrite(path := tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "TCYX"})
    outcomes = [run_batch([path], out, channel=n).outcomes["a.tif"] for n in (0, 1, None)]
    assert [(o.frames, o.thresholds) for o in outcomes[:2]] == [(2, (50,)), (2, (150,))]
    assert "--channel" in outcomes[2].message


def test_a_mask_or_a_playlists_member_is_never_replaced(clip, out):
    member = write_video(out / "v.mkv.mkv", numbered(3))
    (playlist := out / "list.mp4").write_text("ffconcat version 1.0\nfile v.mkv.mkv\n")
    clip = clip.rename(out / "v.mkv")
    mask = write_image(out / "list.mp4.png", halves(0, 255))
    before = member.read_bytes(), mask.read_bytes()
    settings = Settings(region=(str(mask),))
    outcomes = run_batch([clip, playlist], out, settings=settings, overwrite=True).outcomes
    assert ["would overwrite an input" in o.message for o in outcomes.values()] == [True, True]
    assert (member.read_bytes(), mask.read_bytes()) == before


def test_the_first_releases_robust_results_are_redone_and_its_videos_replaced(tmp_path):
    restore_batch("robust", tmp_path)
    settings, out = Settings(select="robust"), tmp_path / "robust"
    batch = run_batch([tmp_path / "inputs"], out, settings=settings, video_suffix=".mp4")
    assert (batch.skipped, {o.status for o in batch.outcomes.values()}) == (0, {"done"})
    assert [name for name in results_in(out) if name.endswith((".mkv", ".mp4"))] == [
        "discs.tif.mp4"
    ]


def test_the_first_releases_hint_is_remembered(tmp_path):
    restore_batch("paper", tmp_path)
    journal = tmp_path / "paper" / JOURNAL_NAME
    journal.write_text(journal.read_text().replace('"specks": false', '"specks": true'))
    batch = run_batch([tmp_path / "inputs"], tmp_path / "paper", settings=Settings(classes=3))
    assert batch.skipped == 2
    assert all("--select robust" in outcome.hint for outcome in batch.outcomes.values())


def test_a_journal_cannot_name_other_files_as_results(clip, out):
    run_batch([clip], out)
    (out / "v.mkv.txt").write_text("mine")
    header, *_, last = (out / JOURNAL_NAME).read_text().splitlines()
    altered = json.dumps(json.loads(last) | {"results": [".txt"]})
    (out / JOURNAL_NAME).write_text(f"{header}\n{altered}\n")
    run_batch([clip], out, overwrite=True)
    assert (out / "v.mkv.txt").read_text() == "mine"


def test_a_joined_table_never_lacks_an_input(clip, out):
    run_batch([clip.parent], out, tables=("measure", "counts"))
    write_video(clip.with_name("new.mkv"), numbered(2))
    [note] = run_batch([clip.parent], out, tables=("counts",)).notes
    assert note.startswith("summary.objects.csv was removed, since 1 of the inputs")
    assert not (out / "summary.objects.csv").exists() and (out / "v.mkv.objects.csv").exists()
    assert run_batch([clip.parent], out, tables=("measure", "counts")).skipped == 1
    assert {row["input"] for row in read_table(out / "summary.objects.csv")} == {"new.mkv", "v.mkv"}


@pytest.mark.parametrize("pattern", ["", "*.png"])
def test_a_batch_has_the_order_of_a_folder(pattern, tmp_path, out):
    names = ["t_0.125.png", "t_0.25.png", "t_0.5.png", "T_2.png", "t_10.png"]
    for name in names:
        write_image(tmp_path / "in" / name, halves(0, 9))
    run_batch([tmp_path / "in" / pattern], out)
    assert [row["input"] for row in read_table(out / "summary.csv")] == names
