"""The scorecard's tables: which method and which score each column shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean, median

from benchmarks.background_rules import RULES


@dataclass(frozen=True)
class Column:
    label: str
    method: str
    score: str | None = None  # None is the score with the best mean, as if picked by hand
    style: str = ".3f"
    best: float | None = 1  # a figure fell if it is further from this; None is not judged
    pool: Callable[[list[float]], float] = fmean  # makes one figure of a row's cases
    peer: bool = False  # runs with the last release, and so only once
    in_manual: bool = True


@dataclass(frozen=True)
class Table:
    name: str
    part: str  # the module of this package that has `cases` and `measure`
    heading: str
    columns: tuple[Column, ...]
    rows: str = ".*"  # a regular expression
    summed_up: bool = True  # ends with the mean and the worst
    routine: bool = True  # or else it is scored only if it is named
    released: bool = True  # or else the last release cannot run it, and peers use this checkout
    in_manual: str = ".*"  # the rows that the manual shows, as a regular expression


_share = partial(Column, style=".0%")
_error = partial(Column, style=".1%", best=0, pool=median)
_peer = partial(Column, peer=True)
_said = partial(Column, "hints and warnings", score="said", style=".0f", best=None, in_manual=False)

_GLOBAL = (
    Column("`robust`", "robust"),
    Column("`paper`", "paper"),
    _peer("Otsu", "otsu"),
    _peer("Li", "li"),
)
_UNALTERED, _SUMMARY = "[^,]*", r"\*.*"

TABLES = (
    Table(
        "motion",
        "motion",
        "scene",
        (
            Column("`clip`", "clip"),
            Column("`clip`, grey", "clip-grey"),
            Column("`running`", "running"),
            Column("`running`, grey", "running-grey"),
            *(_peer(name, name) for name in ("KNN", "MOG2", "median")),
        ),
    ),
    Table(
        "counts",
        "counts",
        "images",
        (
            Column("F1", "particles", "F1"),
            _error("count error", "particles", "count"),
            _error("diameter error", "particles", "diameter"),
            _peer("plain: F1", "plain", "F1"),
            _peer("watershed: F1", "watershed", "F1"),
            _error("count error", "watershed", "count", peer=True),
            _error("diameter error", "watershed", "diameter", peer=True),
        ),
        in_manual=f"[^,]*|{_SUMMARY}",
    ),
    Table(
        "animals",
        "clips",
        "clip",
        (
            _share("frames with the true count", "colour", "right"),
            Column("objects for each true one", "colour", "ratio", ".2f"),
            _said("colour"),
        ),
        rows=r".*_\d.*",
        summed_up=False,
    ),
    Table(
        "people",
        "clips",
        "clip",
        (
            Column("objects for each person", "colour", "ratio", ".2f"),
            _share("frames with the true count", "colour", "right"),
            Column("grey: objects for each person", "grey", "ratio", ".2f"),
            _share("grey: frames with the true count", "grey", "right"),
            _said("colour"),
        ),
        rows="pets",
    ),
    Table(
        "lossless",
        "clips",
        "clip",
        (_share("frames whose count differs", "lossless", "differ", best=0),),
        rows="pets|highway|zebrafish_14",
        in_manual=_SUMMARY,
    ),
    Table(
        "everyday",
        "everyday",
        "scene",
        (
            _share("right frames", "colour", "right", in_manual=False),
            _share("right frames, or the right hint", "colour", "answered"),
            Column("objects a frame", "colour", "objects", ".1f", best=None, in_manual=False),
            _said("colour"),
        ),
        in_manual=_SUMMARY,
    ),
    Table(
        "faults",
        "faults",
        "scene",
        (_share("right frames", "colour", "right"), _said("colour")),
    ),
    Table(
        "tracks",
        "tracks",
        "clip",
        (
            Column("IDF1", "ours", "IDF1"),
            Column("switches", "ours", "switches", ".0f", best=0),
            Column("wrong crossings", "ours", "wrong crossings", ".0f", best=0),
            Column("true crossings", "ours", "crossings", ".0f", best=None),
            _peer("trackpy", "trackpy, tuned", "IDF1"),
            _peer("norfair", "norfair, tuned", "IDF1"),
        ),
        released=False,
    ),
    Table(
        "masks",
        "masks",
        "images",
        (
            *_GLOBAL,
            Column("`flatten`", "flatten"),
            Column("its worst image", "flatten", style=".2f", pool=min),
            _peer("top-hat", "hat"),
            _peer("doxapy", "doxapy", in_manual=False),  # Python 3.11 has only a weaker version
            _peer("`adaptiveThreshold`", "adaptive"),
        ),
        rows=_UNALTERED,
    ),
    Table(
        "classes",
        "classes",
        "images, classes",
        (
            Column("`paper`", "psnr", "paper", ".1f", best=100),
            Column("highest maxima", "psnr", "highest", ".1f", best=None),
            Column("multi-Otsu", "psnr", "multi-Otsu", ".1f", best=None),
            Column("worst shortfall", "psnr", "shortfall", ".1f", best=0, pool=max),
        ),
        summed_up=False,
    ),
    Table(
        "flicker",
        "flicker",
        "clip, selection, classes",
        (
            Column("jumps", "jumps", "jumps", ".0f", best=0),
            Column("stabilised", "jumps", "stabilised", ".0f", best=0),
            _share("contrast kept", "jumps", "kept"),
        ),
        summed_up=False,
    ),
    Table(
        "positions",
        "positions",
        "recipe",
        (
            _share("small spider found", "colour", "found 1"),
            Column("median distance", "colour", "distance 1", ".1f", best=0),
            _share("large spider found", "colour", "found 2"),
        ),
        summed_up=False,
    ),
    Table("altered", "masks", "images", _GLOBAL, rows=".*,.*", routine=False),
    Table(
        "rules",
        "motion",
        "scene",
        tuple(
            Column(method, method)
            for kind in ("clip", "running")
            for method in (kind, *(f"{kind} without {rule}" for rule in RULES))
        ),
        routine=False,
        released=False,  # a rule is switched off through this checkout's own constants
    ),
)
