"""A batch's report."""

from pathlib import Path

import numpy as np
import pytest

from kohler_video.cli.main import main
from kohler_video.pipeline.batch import processes
from kohler_video.pipeline.batch.task import run_task
from kohler_video.pipeline.report import batch
from tests.pipeline.report.pages import Page, column, d_values, discs
from tests.pipeline.scripted import write_image

REPORT = Path("out/report.html")


@pytest.fixture(autouse=True)
def analysed(tmp_path, monkeypatch):
    """Three images in `in`. Lists the inputs that are analysed, which is done in this process."""
    monkeypatch.chdir(tmp_path)
    for name, radii in {"a": (5, 9), "b": (12, 20), "c&amp;": (7,)}.items():
        write_image(tmp_path / "in" / f"{name}.png", discs(*radii))
    names = []

    def run_here(tasks, **unused):
        for task in tasks:
            names.append(task.item.name)
            yield task, run_task(task)

    monkeypatch.setattr(processes, "run_in_processes", run_here)
    monkeypatch.setattr("kohler_video.pipeline.batch.task._limit_threads", lambda count: None)
    return names


def run(flags=""):
    return main(["batch", "in", "-o", "out", *flags.split()])


def test_the_doubtful_come_first_and_a_resumed_batch_pools_every_input(analysed):
    flags = "--report --expect 2 --measure --columns diameter"
    assert run(flags) == 0
    write_image(Path("in/d.png"), discs(18, 25))
    Path("in/e.png").write_text("no image")
    assert run(flags) == 1 and analysed[3:] == ["d.png", "e.png"]
    page, diameters = Page(REPORT), column("out/summary.objects.csv", "diameter")
    assert page.texts["h3"] == ["c&amp;.png", "e.png", "a.png", "b.png", "d.png"]
    assert "--expect 2 was not met" in page.text and "Failed: " in page.text
    assert list(page.figures.values()) == ["5", "2", "1", "7"] and len(page.images) == 4
    assert page.numbers("by number") == pytest.approx(d_values(diameters, 0), rel=5e-3)
    assert page.numbers("by volume") == pytest.approx(d_values(diameters, 3), rel=5e-3)


def test_a_report_is_added_to_a_finished_batch_and_is_never_left_stale(analysed):
    assert run() == 0 and not REPORT.exists()
    assert run("--report") == 0 and len(Page(REPORT).images) == 3
    write_image(Path("in/a.png"), discs(5, 9, 9))
    assert run() == 0 and analysed[6:] == ["a.png"]
    page = Page(REPORT)
    assert len(page.images) == 2 and "run the batch with --report" in page.text


def test_a_page_that_no_batch_wrote_is_left_alone(capsys):
    REPORT.parent.mkdir()
    REPORT.write_text("mine")
    assert run("--report") == 1 and "--overwrite" in capsys.readouterr().err
    assert run() == 0 and REPORT.read_text() == "mine"


def test_thumbnails_shrink_and_then_inputs_are_left_out_to_bound_the_page(monkeypatch):
    for n in range(3):
        write_image(Path(f"in/n{n}.png"), np.random.default_rng(n).integers(0, 256, (90, 90), "u1"))
    for room, shown in ((60_000, 6), (7000, 3)):
        monkeypatch.setattr(batch, "_BYTES", room)
        assert run("--report") == 0
        page = Page(REPORT)
        assert sum(len(a) for a in page.addresses if "image/jpeg" in a[:20]) < room
        assert len(page.images) == shown and page.figures["Inputs"] == "6"
    assert "3 more inputs" in page.text
