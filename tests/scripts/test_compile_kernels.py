"""The kernels are compiled while installing, so that the first run does not wait for them."""

from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")


def test_an_install_runs_the_script_in_the_new_environment(tmp_path, monkeypatch):
    module = import_module("virtual_environment")
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "scripts").mkdir()
    code = "import pathlib, sys; pathlib.Path(sys.prefix, 'compiled').touch(); sys.exit(1)"
    (tmp_path / "scripts" / "compile_kernels.py").write_text(code)
    monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(module, "pip", lambda *unused: None)
    assert module.prepare(tmp_path / ".venv").is_file()  # although the script failed
    assert (tmp_path / ".venv" / "compiled").exists()


def test_the_script_reaches_the_kernel_of_every_method():
    from kohler_video.kernels.curve import direct, fast, linear, linear_16_bit

    script = import_module("compile_kernels")
    for share in script.SHARES:
        script.compile_share(share)
    kernels = direct._scan, fast._add_rows, linear._count_in_squares, linear_16_bit._count
    assert all(kernel.signatures for kernel in kernels)
