"""Finds the planes of a TIFF, and each one's place along the axes of a scientist's stack.

A plane is one 2-D image. Usually it is a page, but one header may stand for many planes that
are stored end to end, and the planes of a set are spread over several files.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kohler_video._caching import cached_property
from kohler_video.io.source import CUT_OFF
from kohler_video.io.stills.pages import Unreadable
from kohler_video.io.stills.tiff_headers import PageAddress, address_of, list_pages
from kohler_video.io.stills.tiff_metadata import Position, StackFacts, facts_of

SERIES = "#"  # the axis along which a file's separate series lie
_NO_METADATA = ("generic", "uniform")  # tifffile's kinds of series that only group similar pages
_SCIENTIFIC = ("imagej", "ome", "mmstack", "ndtiff", "stk", "lsm", "fluoview", "sis", "scanimage")
_MAY_STOP_EARLY = ("mmstack", "ndtiff")  # their header holds a plan, not what was acquired
_MOST_PLANES = 10_000_000


class Plane(NamedTuple):
    page: PageAddress | None  # None if it is missing
    position: Position
    skipped: int = 0  # pages without a header between the page's own data and this one's
    depth: int = 0  # within a page that is a volume
    sample: int | None = None  # where the samples of a pixel are separate channels

    @property
    def file(self) -> Path | None:
        """The real path of the file that holds it."""
        return None if self.page is None else Path(self.page.file.filehandle.path)


@dataclass
class Stack:
    """The planes of a file, or of a set of files, in the order stored.

    Attributes:
        facts: For each series.
        samples_are_channels: Whether the metadata calls the samples of a pixel channels.
        fault: Why planes are missing.
        described_in: The file with the metadata, where the others only point to it.
    """

    planes: list[Plane]
    facts: list[StackFacts] = field(default_factory=list)
    samples_are_channels: bool = False
    fault: str | None = None
    notes: list[str] = field(default_factory=list)
    described_in: Path | None = None

    @cached_property
    def files(self) -> dict[Path, list[Plane]]:
        """The planes in each file, by its real path."""
        files = defaultdict(list)
        for plane in self.planes:
            if plane.page is not None:
                files[plane.page.file.filehandle.path].append(plane)
        return {Path(path): planes for path, planes in files.items()}

    @cached_property
    def channel_count(self) -> int:
        """The number of channels that have planes of their own."""
        return 1 + max(plane.position.get("C", 0) for plane in self.planes)

    def facts_about(self, plane: Plane) -> StackFacts:
        series = plane.position.get(SERIES, 0)
        return self.facts[series] if series < len(self.facts) else StackFacts()


def is_scientific(file: Any) -> bool:
    """Whether a microscopy program wrote the file, so that its samples are measurements."""
    return any(getattr(file, f"is_{kind}", False) for kind in _SCIENTIFIC)


def find_stack(file: Any) -> Stack:
    """Take the planes from tifffile's series, or from the pages if no metadata describes them."""
    pages, is_cut_off = list_pages(file)
    stack = None
    if is_scientific(file) or file.is_shaped:
        try:
            stack = _from_series(file, pages, is_cut_off)
        except Unreadable:
            raise
        except Exception:  # tifffile raises nearly anything on metadata that it cannot follow
            stack = None
    if stack is None:
        stack = _from_pages(file, pages)
        if is_scientific(file) and not (is_cut_off or stack.fault):
            stack.notes.append("its metadata does not describe its pages; they are read in order")
    stack.fault = CUT_OFF if is_cut_off else stack.fault
    return stack


def _from_pages(file: Any, pages: list[PageAddress]) -> Stack:
    """tifffile gives no series for an ImageJ stack that is cut off, so its header is used here."""
    said = file.imagej_metadata or {}
    count = said.get("images", 0)
    first = file.pages.first
    stack = Stack([])
    places = [(page, 0) for page in pages]
    is_packed = len(pages) == 1 and first.is_final and isinstance(count, int)
    if is_packed and count > first.samplesperpixel:
        places = _packed(first, count)
        stack.fault = CUT_OFF if len(places) < count else None
    sizes = [said.get(key, 1) for key in ("frames", "slices", "channels")]
    axes, shape = "I", [len(places)]
    are_numbers = all(isinstance(size, int) and size > 0 for size in sizes)
    if are_numbers and len(places) < math.prod(sizes) == count <= _MOST_PLANES:
        axes, shape, stack.facts = "TZC", sizes, list(facts_of(file, "imagej"))
    for (page, skipped), index in zip(places, np.ndindex(*shape), strict=False):
        position = dict(zip(axes, index, strict=True))
        stack.planes += [Plane(page, position, skipped, z) for z in range(page.depth)]
    return stack


def _packed(page: Any, count: int) -> list[tuple[PageAddress, int]]:
    """Return those of a one-header stack's planes that the file is long enough to hold."""
    if not page.is_final:
        raise Unreadable("a compressed stack with one header is not supported")
    present = (page.parent.filehandle.size - page.dataoffsets[0]) // page.nbytes
    address = address_of(page)
    return [(address, skipped) for skipped in range(max(1, min(count, present)))]


def _from_series(file: Any, pages: list[PageAddress], is_cut_off: bool) -> Stack | None:
    every = [series for series in file.series if not series.keyframe.is_reduced]
    if not every or every[0].kind in _NO_METADATA:
        return None
    kind = every[0].kind
    stack = Stack([], list(facts_of(file, kind)))
    for number, series in enumerate(every):
        _add_series(stack, series, number)
    has_one_header = kind == "shaped" and file.shaped_metadata[0].get("truncated")
    if kind == "shaped" and stack.fault and not (is_cut_off or has_one_header):
        return None  # pages copied out of a stack, with the description of the whole
    if kind in _MAY_STOP_EARLY:
        stack.planes = [plane for plane in stack.planes if plane.page is not None]
    offsets = [
        plane.page.offset for plane in stack.planes if plane.page and plane.page.file is file
    ]
    if len(offsets) < len(pages):
        return None  # the metadata is stale, as when another program has added pages
    rank = {page.offset: number for number, page in enumerate(pages)}
    if len(offsets) == len(stack.planes) and rank.keys() >= set(offsets):
        # Metadata may list planes in another order than the file's.
        stack.planes.sort(key=lambda plane: rank[plane.page.offset] if plane.page else 0)
    return stack


def _add_series(stack: Stack, series: Any, number: int) -> None:
    header = series.keyframe
    axes, shape = _axes_between_pages(series)
    count = math.prod(shape)
    if count > _MOST_PLANES:
        raise ValueError("implausible metadata")
    places: Sequence[tuple[PageAddress | None, int]]
    # Where these lie end to end, tifffile has not read their headers, and neither need we.
    is_packed = series.kind in ("imagej", "shaped") and series.dataoffset is not None
    if series.is_truncated or is_packed:
        places = _packed(header, count)
    else:
        places = [(page, 0) for page in _existing_pages(series, count)]
    if (present := sum(page is not None for page, _ in places)) < count:
        line = f"only {present} of the {count} planes that its header names are there"
        if series.kind in _MAY_STOP_EARLY:
            stack.notes.append(f"{line}, as when an acquisition is stopped early")
        else:
            stack.fault = CUT_OFF if series.is_truncated else line
    if header.samplesperpixel > 1 and "C" in series.axes[len(axes) :]:
        stack.samples_are_channels = True
    for (page, skipped), index in zip(places, np.ndindex(*shape), strict=False):
        position = {SERIES: number, **dict(zip(axes, index, strict=True))}
        stack.planes += [Plane(page, position, skipped, z) for z in range(header.imagedepth)]


def _axes_between_pages(series: Any) -> tuple[str, tuple[int, ...]]:
    """Split off the leading axes, along which pages follow each other."""
    for split in range(len(series.shape), -1, -1):
        if math.prod(series.shape[split:]) == series.keyframe.size:
            return series.axes[:split], tuple(series.shape[:split])
    raise ValueError("the shape does not consist of whole pages")


def _existing_pages(series: Any, count: int) -> list[PageAddress | None]:
    """Return the series' pages up to its last one; None stands for one that is missing."""
    pages = []
    with suppress(Exception):  # the chain of headers ends early
        for page in itertools.islice(series, count):
            is_there = page is not None and any(page.databytecounts)
            pages.append(address_of(page) if is_there else None)
    while pages and pages[-1] is None:
        pages.pop()
    return pages
