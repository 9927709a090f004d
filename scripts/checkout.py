"""Where the project is. Importing this makes its lightest modules usable before any install."""

import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 (the scripts are what a too old Python meets first)
    sys.exit("kohler-video needs Python 3.11 or newer, and this is " + sys.version.split()[0])

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))
