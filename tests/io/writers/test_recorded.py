"""A recording's files: the names under which they grow, and how they reach the disk."""

import os
import sys
from types import SimpleNamespace

import pytest

from kohler_video.io.writers import staging
from kohler_video.io.writers.destinations import check_destinations
from kohler_video.io.writers.table import TableWriter
from tests.pipeline.scripted import ScriptedSource


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_no_table_grows_under_another_s_final_name(tmp_path, order, overwrite):
    names = ["a-unfinished.csv", "A-Unfinished-2.csv", "a.csv"][::order]
    paths = {name: str(tmp_path / name) for name in names}
    check_destinations(ScriptedSource([], live=True), tables=paths, overwrite=overwrite)
    tables = [TableWriter(path, overwrite=overwrite, live=True) for path in paths.values()]
    for name, table in zip(names, tables, strict=True):
        table.write([name])
        table.write([1])
        table.finish()
    staging.commit_all(table.commit for table in tables)
    written = {path.name: path.read_text().split()[0] for path in tmp_path.iterdir()}
    assert written == {name: name for name in names}


def test_syncing_keeps_a_final_ctrl_z(tmp_path, monkeypatch):
    if sys.platform != "win32":  # do as Windows' runtime does
        binary, real_open = 1 << 30, os.open

        def open_as_on_windows(path, flags):
            if flags & os.O_RDWR and not flags & binary:
                path.write_bytes(path.read_bytes().removesuffix(b"\x1a"))
            return real_open(path, flags & ~binary)

        monkeypatch.setattr(os, "O_BINARY", binary, raising=False)
        monkeypatch.setattr(os, "open", open_as_on_windows)
    (tmp_path / "a.mkv").write_bytes(b"frame\x1a")
    staging.sync_to_disk(tmp_path / "a.mkv")
    monkeypatch.undo()
    assert (tmp_path / "a.mkv").read_bytes() == b"frame\x1a"


def test_macos_is_told_to_empty_the_drive_s_cache(tmp_path, monkeypatch):
    asked = []
    fcntl = SimpleNamespace(F_FULLFSYNC=51, fcntl=lambda file, request: asked.append(request))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(staging, "sys", SimpleNamespace(platform="darwin"))
    (tmp_path / "a.mkv").touch()
    staging.sync_to_disk(tmp_path / "a.mkv")
    assert asked == [51]
