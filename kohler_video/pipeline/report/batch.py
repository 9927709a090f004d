"""A batch's report. It is made from the entry that each input's task has left beside its results,
so it is the same after a resumed batch and on a cluster."""

from __future__ import annotations

import json
from base64 import b64decode
from collections.abc import Iterator, Sequence
from contextlib import suppress
from html import escape
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from kohler_video.io.writers.staging import StagedFile
from kohler_video.settings.scale import NANOMETRES

if TYPE_CHECKING:
    from kohler_video.settings.value import Settings

# The rest is imported where it is used: a batch without a report needs no NumPy.

_BYTES = 9_400_000  # for all the inputs together
_MARKUP, _LEAST_THUMBNAIL = 500, 1500  # bytes for each


class Input(NamedTuple):
    """`doubt` is what the batch knows, such as a failure. `entry` is None without one."""

    name: str
    doubt: str
    entry: Path | None


def is_batch_report(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return b'content="kohler-video batch report"' in file.read(300)
    return False


def write_batch_report(
    path: Path, inputs: Sequence[Input], settings: Settings, command: str
) -> None:
    from kohler_video.pipeline.report import answer, charts, page, tallies

    sizes, unit, tracks, smoothing, unread = tallies.Distribution(), "", 0, set(), 0
    doubtful, text_bytes = set(), {}
    for item in inputs:
        entry = _entry(item)
        doubtful.update([item.name] * bool(entry["doubts"]))
        texts = [entry.get(key) for key in ("name", "doubts", "notes", "figures")]
        text_bytes[item.name] = _MARKUP + len(escape(json.dumps(texts), quote=False))
        if "sizes" not in entry:
            unread += 1
            continue
        unit, tracks = unit or entry["unit"], tracks + entry["tracks"]
        factor = NANOMETRES.get(entry["unit"], 1) / NANOMETRES.get(unit, 1)
        sizes.update({value * factor: times for value, times in entry["sizes"]})
        smoothing.add(entry["smoothing"])
    listed = sorted(inputs, key=lambda item: item.name not in doubtful)
    needed = accumulate(text_bytes[item.name] + _LEAST_THUMBNAIL for item in listed)
    listed = listed[: max(1, sum(total <= _BYTES for total in needed))]
    room = (_BYTES - sum(text_bytes[item.name] for item in listed)) // len(listed)
    figures = {"Inputs": len(inputs), "With doubts": len(doubtful)}
    figures |= {"Without figures": unread} if unread else {}
    figures |= {"Tracks": tracks} if settings.track else {"Objects, in all frames": sizes.total()}
    with charts.style():
        histogram = sizes and charts.size_histogram(sizes, answer.unit_text(unit))
    values = answer.method_values(settings, list(smoothing)) | {
        "title": f"Batch of {len(inputs):,} input{'s' * (len(inputs) > 1)}",
        "figures": [(name, answer.number(value)) for name, value in figures.items()],
        "sizes": answer.size_rows(sizes),
        "unit": answer.unit_text(unit),
        "histogram": histogram,
        "entries": _entries(listed, room * 3 // 4),
        "unlisted": len(inputs) - len(listed),
        "command": command,
    }
    file = StagedFile(path, overwrite=True)
    try:
        page.write_page(file, "batch.html", values)
        file.commit(keep_on_failure=False)
    finally:
        file.discard()


def _entry(item: Input) -> dict[str, Any]:
    entry = {"doubts": [] if item.doubt else ["no figures: run the batch with --report"]}
    with suppress(OSError, ValueError):
        entry = entry if item.entry is None else json.loads(item.entry.read_bytes())
    return entry | {"name": item.name, "doubts": [item.doubt] * bool(item.doubt) + entry["doubts"]}


def _entries(inputs: Sequence[Input], thumbnail_bytes: int) -> Iterator[dict[str, Any]]:
    from kohler_video.pipeline.report.frames import data_url, shrunk

    for entry in map(_entry, inputs):
        if "thumbnail" in entry:
            entry["thumbnail"] = data_url(shrunk(b64decode(entry["thumbnail"]), thumbnail_bytes))
        yield entry
