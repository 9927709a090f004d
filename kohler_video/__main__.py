"""`python -m kohler_video` is the `kohler-video` command."""

import sys

from kohler_video.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
