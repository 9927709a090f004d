"""A report's numbers and words: the answer, its tables, and the paragraph of method."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from kohler_video.analysis.overlays import track_colours
from kohler_video.pipeline.report.tallies import Distribution
from kohler_video.settings.changes import object_side

if TYPE_CHECKING:
    from kohler_video.pipeline.report.results import Results
    from kohler_video.settings.value import Settings

_BACKGROUNDS = {
    "clip": "estimated from frames across the whole clip",
    "running": "learnt from the frames before it",
}


def number(value: Any, largest: float | None = None) -> str:
    """Three digits, or the decimals that give four to the `largest` of a column."""
    if value == "" or math.isnan(value):
        return "\N{EN DASH}"
    size = abs(value if largest is None else largest / 10)
    if isinstance(value, int) or not size:
        return f"{int(value):,}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(size)))}f}"


def unit_text(unit: str) -> str:
    return unit.replace("um", "\N{MICRO SIGN}m")


def key_figures(results: Results, images: bool) -> list[tuple[str, str]]:
    """Return the answer as names and values. `images` says that the frames are separate ones."""
    counts, tracks, unit = results.counts, results.tracks, unit_text(results.unit)
    figures = []
    for line, totals in enumerate(getattr(results.latest_tracks, "totals", ()), 1):
        figures += [(f"Line {line}, crossed {way}", number(n)) for way, n in totals.items()]
    if results.settings.track:
        figures.append(("Track" + "s" * (tracks.count != 1), number(tracks.count)))
        whose = ", all tracks" * (tracks.count > 1)
        distance = tracks.sums[_place(tracks.header, "distance", results.unit)]
        figures.append((f"Distance{whose}", f"{number(distance)} {unit}"))
        for name, place in _zones(results):
            figures.append((f"Time in {name}{whose}", f"{number(tracks.sums[place])} s"))
    elif images:
        figures.append(("Objects", number(results.sizes.total())))
    if results.frames > 1 and counts:
        [median] = Distribution(counts).percentiles(50)
        extremes = f" ({min(counts):,} to {max(counts):,})" * (len(counts) > 1)
        each = "an image" if images else "a frame"
        figures.append((f"Objects in {each}, median{extremes}", number(int(median))))
    return figures or [("Objects in a frame", number(min(counts, default=math.nan)))]


def size_rows(sizes: Distribution) -> dict[str, list[str]]:
    """D10, D50 and D90. By volume, each object is taken for a sphere."""
    powers = {"by number": 0, "by volume": 3} if sizes else {}
    return {k: [*map(number, sizes.percentiles(10, 50, 90, power=p))] for k, p in powers.items()}


def track_table(results: Results) -> dict[str, Any]:
    """The table of tracks for a reader: lengths in one unit, and a colour for each row."""
    header, unit = results.tracks.header, unit_text(results.unit)
    headings = {
        "track": "Track",
        **({"region": "Region"} if results.settings.region else {}),
        "first_frame": "First frame",
        "last_frame": "Last frame",
        "duration_s": "Duration (s)",
        "distance": f"Distance ({unit})",
        "displacement": f"Start to end ({unit})",
        "mean_speed": f"Mean speed ({unit}/s)",
        "max_speed": f"Top speed ({unit}/s)",
        "moving_s": "Moving (s)",
    }
    columns = {_place(header, name, results.unit): text for name, text in headings.items()}
    for name, place in _zones(results):
        columns |= {place: f"In {name} (s)", place + 1: f"Entries to {name}"}
    rows, kept = [], results.tracks.rows
    largest = {n: max((row[n] for row in kept if row[n] != ""), default=0) for n in columns}
    for row in kept:
        cells = [number(row[n], 9999 if header[n] == "region" else largest[n]) for n in columns]
        rows.append((bytes(track_colours(row[0])).hex(), cells))
    return {"headings": columns.values(), "rows": rows, "count": results.tracks.count}


def _place(header: list[str], name: str, unit: str) -> int:
    """Return where a column is, or its twin in real units."""
    twins = [f"{name}_{unit}", f"{name}_{unit}_s"] * (unit != "px")
    return header.index(next((twin for twin in twins if twin in header), name))


def _zones(results: Results) -> list[tuple[str, int]]:
    """Return each zone's name, and the place of the first of its two columns."""
    zones, width = getattr(results.latest_tracks, "zones", ()), len(results.tracks.header)
    return [(name, width - 2 * (len(zones) - n)) for n, (name, _) in enumerate(zones)]


def method_values(settings: Settings, smoothing: list[float]) -> dict[str, Any]:
    """What the template of the method needs. `smoothing` lists the windows that were used."""
    seconds = sorted({min(smoothing), max(smoothing)}) if smoothing else []
    return {
        "settings": settings,
        "scale": unit_text(re.sub("(?=[a-z]+$)", " ", settings.scale or "", count=1)),
        "side": object_side(settings),
        "background_model": _BACKGROUNDS.get(settings.background or "", "of the empty rig"),
        "smoothing": " to ".join(map(number, seconds)) if any(seconds) else "",
    }
