"""Runs a command, and prints each kernel that is compiled or loaded once its capture has begun."""

import sys

from numba.core.dispatcher import Dispatcher

from kohler_video.cli.main import main
from kohler_video.pipeline.capture import Capture


def run(arguments):
    begin, compile_kernel = Capture.__enter__, Dispatcher.compile

    def compile_late(kernel, signature):
        print("late:", kernel.py_func.__name__)
        return compile_kernel(kernel, signature)

    def begin_and_watch(capture):
        print("capturing")
        Dispatcher.compile = compile_late
        return begin(capture)

    Capture.__enter__ = begin_and_watch
    return main(arguments)


if __name__ == "__main__":
    sys.exit(run(sys.argv[1:]))
