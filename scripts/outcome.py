"""Ends a script as the program itself ends: with one line and an exit status."""

import sys
from collections.abc import Callable
from typing import NoReturn

from kohler_video._errors import KohlerError
from kohler_video.cli import status


def exit_with(main: Callable[[list[str]], int]) -> NoReturn:
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(status.INTERRUPTED)
    except (KohlerError, OSError) as error:
        status.say(f"error: {error}")
        sys.exit(status.FAILED)
