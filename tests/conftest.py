import ctypes
import os
import sys
from contextlib import suppress

import pytest
from hypothesis import settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_IS_WINE = sys.platform == "win32" and hasattr(ctypes.cdll.ntdll, "wine_get_version")

# Each mark, whether this system has what it stands for, and why a test is skipped if not.
NEEDS = {
    "linux_names": (sys.platform == "linux", "only Linux allows this file name"),
    "linux_fonts": (sys.platform == "linux", "its widths in pixels are those of Linux's fonts"),
    "posix_shell": (os.name != "nt", "on Windows a command is quoted for cmd.exe"),
    "posix_names": (os.name != "nt", "Windows does not allow this file name"),
    "dask_cluster": (not _IS_WINE, "under Wine, Dask's local cluster never starts"),
    "checked_certificates": (not _IS_WINE, "under Wine, FFmpeg accepts any certificate"),
}


def pytest_configure(config):
    for mark, (_, reason) in NEEDS.items():
        config.addinivalue_line("markers", f"{mark}: may be skipped, because {reason}")


def pytest_runtest_setup(item):
    for mark, (is_met, reason) in NEEDS.items():
        if not is_met and item.get_closest_marker(mark):
            pytest.skip(reason)


@pytest.fixture
def symbolic_links(tmp_path_factory):
    """Windows may lack the privilege, and Wine makes no link without saying so."""
    link = tmp_path_factory.mktemp("links") / "link"
    with suppress(OSError):
        link.symlink_to("target")
    if not link.is_symlink():
        pytest.skip("symbolic links cannot be made here")
