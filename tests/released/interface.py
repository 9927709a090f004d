"""Describes the public interface as plain data. Each release's is an `interface.json`."""

import argparse
import inspect

import kohler_video as kv


def signature(function):
    """Each parameter's kind and default, in order."""
    return {
        name: [parameter.kind.name, repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    }


def public_members(kind):
    members = {name: getattr(kind, name) for name in dir(kind) if not name.startswith("_")}
    return {
        name: signature(member) if inspect.isfunction(member) else None
        for name, member in members.items()
    }


def flags(parser):
    """Each argument's spellings, with how many values it takes, and its choices."""
    return {
        spelling: [action.nargs, action.choices and list(action.choices)]
        for action in parser._actions
        for spelling in action.option_strings or [action.dest]
    }


def command_parser(command):
    parser = argparse.ArgumentParser()
    __import__(f"kohler_video.cli.{command}", fromlist=["_"]).add_arguments(parser)
    return parser


def describe():
    exported = {name: getattr(kv, name) for name in kv.__all__}
    classes = {name: kind for name, kind in exported.items() if inspect.isclass(kind)}
    # Users receive a ContrastCurve or a Segmentation, and never make one.
    made_by_users = ("Frame", "Settings", "Stabiliser")
    commands = ("view", "segment", "curve", "batch", "bench", "cameras")
    return {
        "signatures": {
            name: signature(value)
            for name, value in exported.items()
            if name in made_by_users or name not in classes
        },
        "members": {
            name: public_members(kind)
            for name, kind in classes.items()
            if not issubclass(kind, Exception)
        },
        "flags": {command: flags(command_parser(command)) for command in commands},
    }
