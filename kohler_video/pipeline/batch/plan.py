"""Find a batch's inputs, and give each a place of its own in the output folder."""

import glob
import os
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path, PurePosixPath

from kohler_video._errors import OutputError
from kohler_video.io.addresses import STANDARD_INPUT
from kohler_video.io.kinds import is_ome_companion, looks_like_media
from kohler_video.io.name_order import in_natural_order
from kohler_video.io.sequences import files_matching, has_counter, is_sequence
from kohler_video.io.unsupported import refusal_by_name
from kohler_video.io.writers.staging import identity
from kohler_video.pipeline.export.destinations import REPORT_ENTRY
from kohler_video.pipeline.export.tables import TABLES, ThresholdTable

SUMMARY_NAME, REPORT_NAME = "summary.csv", "report.html"
JOURNAL_NAME = ".kohler-batch.jsonl"
THRESHOLDS_SUFFIX, STILL_SUFFIX = ThresholdTable.suffix, ".png"
# The suffixes of the tables that a batch writes only if asked.
OPTIONAL_TABLES = {name: t.suffix for name, t in TABLES.items() if t is not ThresholdTable}
JOINED_NAMES = {suffix: f"summary{suffix}" for suffix in OPTIONAL_TABLES.values()}
OPTIONAL_TABLES["report"] = REPORT_ENTRY  # kept like a table, but joined into REPORT_NAME
RESULT_SUFFIXES = (THRESHOLDS_SUFFIX, *OPTIONAL_TABLES.values(), STILL_SUFFIX, ".mkv", ".mp4")
# File systems allow 255 bytes, and a result's name is longer than its input's.
_LONGEST_NAME = 230
_TIFF_SUFFIXES = (".tif", ".tiff", ".btf")


@dataclass(frozen=True)
class Item:
    """One input.

    Attributes:
        path: Absolute.
        name: The path below the folder that all the inputs share, with forward slashes.
        stem: The results' path below the output folder, to which an extension is added.
        members: The other files of its set, which are read with it.
    """

    path: str
    name: str
    stem: str
    members: tuple[str, ...] = ()


@dataclass
class Plan:
    """What was found.

    Attributes:
        items: The inputs.
        unreadable: What could not be looked at, with the cause.
        unsupported: The files in folders whose format is known but cannot be read, by cause.
        passed_over: How many other files in folders are no images or videos.
    """

    items: list[Item] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)
    unsupported: dict[str, list[str]] = field(default_factory=dict)
    passed_over: int = 0


def plan_batch(inputs: Sequence[str], folder: Path) -> Plan:
    """List files, and the media files below folders, for results in `folder`."""
    search = _Search(folder)
    for given in inputs:
        for name in _expanded(given):
            search.add(name)
    shared = _shared_depth(search.roots)
    members = _one_for_each_series(list(search.files))
    names = {path: _name_below(path, shared) for path in members}
    stems = _Stems(names.values())
    items = [Item(path, name, stems.claim(name), members[path]) for path, name in names.items()]
    return Plan(items, search.unreadable, search.unsupported, search.passed_over)


def _one_for_each_series(paths: list[str]) -> dict[str, tuple[str, ...]]:
    """Any file of a set of TIFFs gives the whole series, so the first stands for the others."""
    tiffs = [p for p in paths if p.lower().endswith(_TIFF_SUFFIXES) or is_ome_companion(Path(p))]
    members: dict[str, tuple[str, ...]] = dict.fromkeys(paths, ())
    if tiffs:
        from kohler_video.io.stills.tiff_sets import one_file_for_each_series

        kept = one_file_for_each_series(list(map(Path, tiffs)))
        for path in tiffs:
            if (others := kept.get(Path(path))) is None:
                del members[path]
            else:
                members[path] = tuple(map(str, others))
    return members


def _expanded(given: str) -> list[str]:
    """Expand a pattern, which the shells of Windows leave to the program. A real name wins."""
    if not is_sequence(Path(given)):
        return [given]
    if has_counter(Path(given)):
        names = list(map(str, files_matching(Path(given)))) if Path(given).parent.is_dir() else []
    else:
        # Brackets are more often part of a folder's name than a set of letters.
        patterns = (given.replace("[", "[[]"), given)
        names = next(filter(None, (glob.glob(text, recursive=True) for text in patterns)), [])  # noqa: PTH207
    return list(map(str, in_natural_order(map(Path, names)))) or [given]


class _Search:
    def __init__(self, output: Path) -> None:
        self.files: dict[str, None] = {}  # ordered, and without repeats
        self.roots: list[tuple[str, ...]] = []
        self.unreadable: dict[str, str] = {}
        self.unsupported: dict[str, list[str]] = {}
        self.passed_over = 0
        self._output = identity(output)

    def add(self, given: str) -> None:
        try:
            os.stat(given)  # noqa: PTH116 (Path would read an empty name as ".")
        except OSError as error:
            is_pipe = given == STANDARD_INPUT
            self.unreadable[given] = "a batch needs files" if is_pipe else str(error.strerror)
            return
        path = _absolute(Path(given))
        if not path.is_dir():
            self.roots.append(path.parent.parts)
            self.files[str(path)] = None
        elif identity(path) == self._output:
            raise OutputError(f"{given} is both input and output: choose another output folder")
        else:
            self.roots.append(path.parts)
            self._walk(path, frozenset())

    def _walk(self, folder: Path, above: frozenset[object]) -> None:
        """Links are followed, except back up the tree. Results of batches are never inputs."""
        here = identity(folder)
        if here in above or here == self._output:
            return
        try:
            with os.scandir(folder) as listing:
                entries = in_natural_order(Path(entry.path) for entry in listing)
        except OSError as error:
            self.unreadable[str(folder)] = str(error.strerror)
            return
        if above and any(entry.name == JOURNAL_NAME for entry in entries):
            return
        for entry in entries:
            if entry.name.startswith("."):
                continue
            if os.path.isdir(entry):  # noqa: PTH112 (this one never raises)
                self._walk(entry, above | {here})
            elif looks_like_media(entry):
                self.files[str(entry)] = None
            elif cause := refusal_by_name(Path(entry.name)):
                self.unsupported.setdefault(cause, []).append(entry.name)
            else:
                self.passed_over += 1


def _absolute(path: Path) -> Path:
    """Keep the names of links, as the user sees them, unless ".." makes that ambiguous."""
    if ".." not in path.parts:
        return path.absolute()
    return path.resolve() if path.name == ".." else path.parent.resolve() / path.name


def _shared_depth(roots: list[tuple[str, ...]]) -> int:
    levels = zip(*roots, strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


def _name_below(path: str, shared: int) -> str:
    parts = list(Path(path).parts[shared:])
    if not shared:  # inputs on several drives
        parts[0] = "".join(filter(str.isalnum, parts[0]))
    return "/".join(parts)


class _Stems:
    """A result is named after the whole of its input's name, so stems rarely need changing."""

    def __init__(self, names: Iterable[str]) -> None:
        inner = map(PurePosixPath, {name.rpartition("/")[0] for name in names})
        folders = {str(folder) for path in inner for folder in (path, *path.parents)}
        self._taken = {_folded(name) for name in (SUMMARY_NAME, *JOINED_NAMES.values(), *folders)}

    def claim(self, name: str) -> str:
        stem = wanted = _shortened(name)
        copy = 1
        while not self._taken.isdisjoint(results := _results(stem)):
            copy += 1
            stem = f"{wanted}~{copy}"
        self._taken.update(results)
        return stem


def _results(stem: str) -> list[str]:
    return [_folded(stem) + suffix for suffix in RESULT_SUFFIXES]


def _folded(name: str) -> str:
    """The output may be on a disk that tells neither case nor Unicode forms apart."""
    return unicodedata.normalize("NFC", name).casefold()


def _shortened(name: str) -> str:
    folder, slash, last = name.rpartition("/")
    encoded = os.fsencode(last)
    if len(encoded) <= _LONGEST_NAME:
        return name
    start = encoded[:_LONGEST_NAME].decode(errors="ignore")
    return f"{folder}{slash}{start}~{zlib.crc32(encoded):08x}"
