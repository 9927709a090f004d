"""The `kohler-video` command: picks the sub-command and turns errors into exit statuses."""

import argparse
import atexit
import gc
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any

import kohler_video
from kohler_video._errors import KohlerError, SettingsError
from kohler_video.cli import status
from kohler_video.cli.help import ExamplesFormatter, epilog_with_examples
from kohler_video.cli.streams import PortableOutput

# Each is a module of this package with SUMMARY, EXAMPLES, add_arguments(parser) and run(args).
COMMANDS = ("view", "segment", "curve", "bench", "batch", "cameras")
DEFAULT_COMMAND = "view"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    # NumPy's BLAS is never used here, but starts a spinning thread on each core when it loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # OpenCV's threads would spin between calls, on the core that decodes.
    for waiter in ("WORKER", "MAIN"):
        os.environ.setdefault(f"OPENCV_THREAD_POOL_ACTIVE_WAIT_{waiter}", "0")
    # Importing Numba and Qt makes many objects and no garbage; searching them slows the start.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # the last search for garbage would delay the exit by 0.1 s
    # Standard output is None when started without a console.
    with redirect_stdout(sys.stdout and PortableOutput(sys.stdout)):
        try:
            return _parse_and_run(sys.argv[1:] if argv is None else argv)
        finally:
            _drop_unwritable_output()


def _parse_and_run(words: Sequence[str]) -> int:
    try:
        args = build_parser().parse_args(with_command(words))
    except SystemExit as request:
        return int(request.code or status.DONE)
    args.no_arguments = not words
    try:
        return _run(args)
    except KeyboardInterrupt:
        return status.INTERRUPTED
    except BrokenPipeError:
        return status.DONE
    except (KohlerError, OSError, MemoryError) as error:
        if args.verbose:
            traceback.print_exc()
        status.say(f"error: {'out of memory' if isinstance(error, MemoryError) else error}")
        return status.USAGE if isinstance(error, SettingsError) else status.FAILED


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = argparse.ArgumentParser(
        prog=status.PROGRAM,
        description="Köhler's boundary-contrast thresholding of videos, images and cameras.",
        epilog=f"With no command, '{DEFAULT_COMMAND}' is meant. "
        f"'{status.PROGRAM} COMMAND --help' lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"kohler_video.cli.{name}")
        # An abbreviation that works today would break as soon as a similar flag is added.
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            formatter_class=ExamplesFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument(
            "--verbose", action="store_true", help="show the decoders' messages and tracebacks"
        )
        command.epilog = epilog_with_examples(command.epilog, module.EXAMPLES)
        command.set_defaults(run=module.run)
    return parser


class _ShowVersion(argparse.Action):
    """Unlike argparse's own action, reads the package metadata (slow) only when asked."""

    def __call__(self, parser: argparse.ArgumentParser, *unused: Any, **also: Any) -> None:
        print(status.PROGRAM, kohler_video.__version__)
        parser.exit()


def with_command(argv: Sequence[str]) -> list[str]:
    """Put the command first, naming the default one where the user gave none."""
    words = list(argv)
    first = next((word for word in words if word != "--verbose"), None)
    if first in ("-h", "--help", "--version"):
        return [first]
    if first in COMMANDS:
        words.remove(first)
        return [first, *words]
    return [DEFAULT_COMMAND, *words]


def _run(args: argparse.Namespace) -> int:
    if args.verbose:
        from kohler_video.pipeline.failures import show_details

        show_details()
    exit_status: int = args.run(args)
    _flush_output()
    return exit_status


def _flush_output() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()


def _drop_unwritable_output() -> None:
    try:
        _flush_output()
    except OSError:
        status.abandon(sys.stdout)
