"""Batches on a real Dask cluster on loopback."""

import importlib
import socket
import sys
from functools import partial

import pytest

import kohler_video
from kohler_video._errors import KohlerError
from kohler_video.cli.main import main
from kohler_video.pipeline.batch.cluster import _sent_as_code, run_on_cluster
from tests.pipeline.batch.batches import dies_on_poison, dies_once_midway, results_in, run_batch
from tests.pipeline.scripted import numbered, read_table, write_image, write_video

pytestmark = pytest.mark.dask_cluster


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    import dask
    from distributed import LocalCluster

    options = {
        "distributed.scheduler.allowed-failures": 1,
        "temporary-directory": str(tmp_path_factory.mktemp("dask")),
    }
    with (
        dask.config.set(options),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
    ):
        yield cluster.scheduler_address


@pytest.fixture
def inputs(tmp_path):
    for number, image in enumerate(numbered(12)):
        write_image(tmp_path / "in" / f"{number}.png", image)
    write_video(tmp_path / "in" / "clips" / "a.mkv", numbered(5))
    (tmp_path / "in" / "bad.png").write_text("no image")
    return tmp_path / "in"


def test_the_command_gives_the_local_results(address, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["batch", "in", "-o", "cluster", "--scheduler", address]) == 1
    run_batch([inputs], tmp_path / "local")
    assert results_in(tmp_path / "cluster") == results_in(tmp_path / "local")


def test_the_report_is_the_local_one(address, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    some = ["in/0.png", "in/clips", "in/bad.png", "--report"]
    assert main(["batch", *some, "-o", "cluster", "--scheduler", address]) == 1
    assert main(["batch", *some, "-o", "local", "--jobs", "1"]) == 1
    pages = [(tmp_path / name / "report.html").read_text("utf-8") for name in ("cluster", "local")]
    assert pages[0].count("image/jpeg") == 2
    assert pages[0].partition("<pre")[0] == pages[1].partition("<pre")[0]


def test_a_worker_killed_midway_changes_nothing(address, inputs, tmp_path):
    runner = partial(run_on_cluster, address=address, work=dies_once_midway)
    run_batch([inputs], tmp_path / "cluster", runner)
    assert (inputs / ".died").exists()
    run_batch([inputs], tmp_path / "local")
    assert results_in(tmp_path / "cluster") == results_in(tmp_path / "local")


def test_a_file_that_kills_every_worker_fails_alone(address, inputs, tmp_path):
    (inputs / "3.png").rename(inputs / "3_poison.png")
    runner = partial(run_on_cluster, address=address, work=dies_on_poison)
    run_batch([inputs], tmp_path / "out", runner)
    rows = read_table(tmp_path / "out" / "summary.csv")
    assert [row["input"] for row in rows if row["status"] != "done"] == ["3_poison.png", "bad.png"]


@pytest.mark.parametrize("when", ["at the start", "midway"])
def test_workers_of_another_version_are_refused(address, inputs, tmp_path, when):
    from distributed import Client

    def claim(version):
        vars(importlib.import_module("kohler_video"))["__version__"] = version

    def runner(tasks):
        def tasks_after_a_change():
            client.run(claim, "0.0.7")
            yield from tasks

        given = tasks_after_a_change() if when == "midway" else tasks
        return run_on_cluster(given, address=address)

    both = rf"has kohler-video 0\.0\.7 .* this is kohler-video {kohler_video.__version__}"
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)  # those that an earlier test killed start again
        try:
            client.run(claim, kohler_video.__version__ if when == "midway" else "0.0.7")
            with pytest.raises(KohlerError, match=both):
                run_batch([inputs], tmp_path / "out", runner)
        finally:
            client.run(claim, kohler_video.__version__)
    assert not list((tmp_path / "out").glob("*.png"))


def test_an_early_release_is_named_by_its_metadata(monkeypatch):
    identify, _ = _sent_as_code()
    monkeypatch.delattr(kohler_video, "__getattr__")
    monkeypatch.setattr("importlib.metadata.version", lambda name: "0.1.0")
    assert identify().startswith("kohler-video 0.1.0 ")


@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "nonsense://127.0.0.1:{}", "127.0.0.1:x{}"])
def test_a_scheduler_that_is_not_there_is_named(form, inputs, tmp_path, monkeypatch):
    monkeypatch.setattr("kohler_video.pipeline.batch.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(KohlerError, match="cannot reach"):
        deaf.bind(("127.0.0.1", 0))
        runner = partial(run_on_cluster, address=form.format(deaf.getsockname()[1]))
        run_batch([inputs], tmp_path / "out", runner)


def test_without_dask_the_extra_is_named(inputs, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(KohlerError, match=r"\.\[cluster\]"):
        run_batch([inputs], tmp_path / "out", partial(run_on_cluster, address="127.0.0.1:1"))
