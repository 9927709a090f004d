"""The scripts' decisions, with real environments but with pip and the package manager replaced."""

import io
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

from kohler_video._errors import KohlerError

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links, or user numbers")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    return import_module


@pytest.fixture
def checkout(script, tmp_path, monkeypatch):
    module, installs, folder = script("virtual_environment"), [], tmp_path / ".venv"
    (tmp_path / "pyproject.toml").write_text("first")
    monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(module, "pip", lambda python, *words: installs.append(words[-1]))
    return SimpleNamespace(
        module=module,
        installs=installs,
        folder=folder,
        prepare=lambda extra=None: module.prepare(folder, extra),
    )


def test_pip_prefers_an_older_wheel_to_a_newer_source_archive(checkout, monkeypatch):
    asked = []
    monkeypatch.setattr(checkout.module, "pip", lambda python, *words: asked.extend(words))
    checkout.prepare()
    assert asked[:2] == ["install", "--prefer-binary"]


def test_an_install_is_repeated_only_for_an_extra_or_new_dependencies(checkout, tmp_path):
    assert checkout.prepare().is_file()
    (checkout.folder / "mine").touch()
    for extra in (None, "test", None, "test"):
        checkout.prepare(extra)
    assert checkout.installs == [str(tmp_path), f"{tmp_path}[test]"]
    (tmp_path / "pyproject.toml").write_text("second")
    checkout.prepare()
    checkout.prepare("test")
    assert len(checkout.installs) == 4
    assert (checkout.folder / "mine").exists()


def test_a_half_made_environment_is_made_again(checkout, monkeypatch):
    def killed(*unused):
        (checkout.folder / "half a package").touch()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkout.module, "pip", killed)
        checkout.prepare()
    checkout.prepare()
    assert len(checkout.installs) == 1
    assert not (checkout.folder / "half a package").exists()


@posix_only
def test_an_environment_whose_python_is_gone_is_made_again(checkout):
    python = checkout.prepare()
    python.unlink()
    python.symlink_to("uninstalled")
    assert checkout.prepare().is_file()
    assert len(checkout.installs) == 2


def test_a_folder_that_is_no_environment_is_left_alone(checkout):
    checkout.folder.mkdir()
    (checkout.folder / "notes.txt").touch()
    with pytest.raises(KohlerError, match="not a virtual environment"):
        checkout.prepare()
    assert [path.name for path in checkout.folder.iterdir()] == ["notes.txt"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@posix_only
@pytest.mark.parametrize(
    ("user", "keyboard", "expected"),
    [
        (0, io.StringIO(), ["dnf install -y a"]),
        (1000, Terminal("y\n"), ["sudo dnf install -y a"]),
        (1000, Terminal("\n"), []),
        (1000, io.StringIO("y\n"), []),  # piped data is no consent
    ],
)
def test_packages_are_installed_as_root_or_by_consent(
    user, keyboard, expected, script, monkeypatch
):
    module, commands = script("system_packages"), []
    monkeypatch.setattr(module, "run_aside", lambda words: commands.append(" ".join(words)))
    monkeypatch.setattr("os.geteuid", lambda: user)
    monkeypatch.setattr(module.shutil, "which", str)
    monkeypatch.setattr(sys, "stdin", keyboard)
    monkeypatch.setattr(sys, "stderr", Terminal())
    module.install(["dnf", "install", "a"], "the viewer")
    assert commands == expected


@pytest.mark.parametrize(
    ("words", "window"),
    [("", True), ("a.mp4", True), ("view 0", True), ("view -h", False), ("segment a.mp4", False)],
)
def test_only_the_viewer_needs_qt(words, window, script):
    assert script("run").opens_a_window(words.split()) is window
