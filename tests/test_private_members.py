"""No package uses a member with an underscore that only another package defines."""

import ast
from collections import defaultdict
from pathlib import Path

import kohler_video

ROOT = Path(kohler_video.__file__).parent


def private(name):
    of_named_tuples = ("_asdict", "_fields", "_replace")
    return name.startswith("_") and not name.startswith("__") and name not in of_named_tuples


def trespasses(sources):
    """`sources` maps each file's path, from the package's folder, to its text."""
    defined, used = defaultdict(set), []
    for path, text in sources.items():
        package = path.split("/")[0]
        for node in ast.walk(ast.parse(text)):
            match node:
                case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                    defined[name].add(package)
                case ast.Name(id=name, ctx=ast.Store()):
                    defined[name].add(package)
                case ast.Attribute(attr=name, value=ast.Name(id="self"), ctx=ast.Store()):
                    defined[name].add(package)
                case ast.Attribute(attr=name):
                    used.append((package, path, name))
                case ast.ImportFrom(names=names):
                    used += [(package, path, alias.name) for alias in names]
    return [
        f"{path}: {name}"
        for package, path, name in used
        if private(name) and defined[name] and package not in defined[name]
    ]


def test_the_package():
    files = ROOT.rglob("*.py")
    assert not trespasses({f.relative_to(ROOT).as_posix(): f.read_text("utf-8") for f in files})


def test_a_trespass_is_found():
    sources = {"io/a.py": "def _own(): ...", "io/b.py": "a._own()", "gui/c.py": "a._own()"}
    assert trespasses(sources) == ["gui/c.py: _own"]
