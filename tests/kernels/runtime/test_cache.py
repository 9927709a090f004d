"""Whatever happens to the files of compiled code, a kernel still gives its result."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from kohler_video.kernels.runtime import cache

SOURCES = {
    "toy_constants": "STEP = 1\n",
    "toy_steps": "from toy_constants import (\n    STEP,\n)\n",
    "toy_unrelated": "OTHER = 1\n",
    "toy_kernel": """
import toy_steps
from kohler_video.kernels.runtime.jit import loop

@loop
def following(values):
    return values[1] + toy_steps.STEP
""",
}
BYTES, WORDS = np.array([1, 2], np.uint8), np.array([1000, 2000], np.uint16)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives a function that imports the toy kernel as a new process would."""
    for name, text in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(cache, "_KERNELS", tmp_path)

    def forget():
        for remembered in cache.sources_digest, cache._read, cache._modules:
            remembered.cache_clear()
        for name in SOURCES:
            sys.modules.pop(name, None)

    def import_again():
        forget()
        return importlib.import_module("toy_kernel").following

    yield import_again
    forget()


def run(kernel, values=BYTES):
    """The result, and whether the code came from the cache."""
    return kernel(values), not kernel.stats.cache_misses


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:900] + bytes(200) + content[1100:],
    ],
    ids=["empty", "cut short", "zeroed in the middle"],
)
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    run(start())
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert run(start()) == (3, False)
    assert run(start()) == (3, True)


def test_code_for_another_type_is_not_run(start, tmp_path):
    run(start(), BYTES)
    run(start(), WORDS)
    one, other = tmp_path.rglob("*.nbc")
    contents = one.read_bytes(), other.read_bytes()
    other.write_bytes(contents[0])
    one.write_bytes(contents[1])
    assert run(start(), BYTES) == (3, False)
    assert run(start(), WORDS) == (2001, False)


def test_a_file_that_can_be_neither_read_nor_replaced(start, tmp_path):
    run(start())
    (file,) = tmp_path.rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert run(start()) == (3, False)
    assert list(file.parent.iterdir()) == [file]


def test_a_full_disk_leaves_no_file(start, tmp_path, monkeypatch):
    def write_a_part(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_a_part)
    assert run(start()) == (3, False)
    assert not list((tmp_path / "__pycache__").iterdir())


def test_only_a_change_to_what_a_kernel_imports_compiles_it_again(start, tmp_path):
    run(start())
    (tmp_path / "toy_unrelated.py").write_text("OTHER = 2\n")
    assert run(start()) == (3, True)
    (tmp_path / "toy_constants.py").write_text("STEP = 5\n")
    assert run(start()) == (7, False)
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_two_processes_that_save_different_types_at_once(start, tmp_path):
    code = """
import os, pathlib, sys, numpy
from kohler_video.kernels.runtime import cache
cache._KERNELS = pathlib.Path.cwd()
import toy_kernel
def replace(*paths, real=os.replace):
    print(flush=True)
    sys.stdin.read()  # until both processes have come this far
    real(*paths)
os.replace = replace
toy_kernel.following(numpy.zeros(2, sys.argv[1]))
"""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3]), "NUMBA_CACHE_DIR": ""}
    pipes = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "env": environment,
        "cwd": tmp_path,
    }
    with (
        subprocess.Popen([sys.executable, "-c", code, "uint8"], **pipes) as one,
        subprocess.Popen([sys.executable, "-c", code, "uint16"], **pipes) as other,
    ):
        assert one.stdout.readline() and other.stdout.readline()
        for process in one, other:
            process.communicate(b"")
    assert run(start(), BYTES) == (3, True)
    assert run(start(), WORDS) == (2001, True)
