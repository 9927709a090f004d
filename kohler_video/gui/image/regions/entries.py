"""The shapes of all settings as one list, and the settings that change one."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from kohler_video._errors import SettingsError
from kohler_video.io.kinds import SELECTION_SUFFIXES
from kohler_video.settings.shapes import GEOMETRIC, Shape, parse_shape
from kohler_video.settings.tracking import Line, Zone, parse_line, parse_zone
from kohler_video.settings.value import Settings

GRID = "grid"
LINE = "line"  # a kind of shape in the window only; its numbers are those of its two ends
SCALE_LINE = "scale", LINE  # drawn like a shape, but never stored
LISTS = "region", "exclude", "zone", "line"
_LARGEST = 1 << 29  # Qt cannot draw a rectangle much larger, and `roi` has no limit


class Entry(NamedTuple):
    """A shape, with the setting that holds it and its place there."""

    setting: str  # one of LISTS, or "roi"
    place: int
    shape: Shape
    name: str = ""  # a zone's

    @property
    def is_geometric(self) -> bool:
        return self.shape.kind in (*GEOMETRIC, LINE)


def entries_of(settings: Settings) -> tuple[Entry, ...]:
    entries = [
        Entry(setting, place, parse_shape(text))
        for setting in ("region", "exclude")
        for place, text in enumerate(getattr(settings, setting))
    ]
    for place, zone in enumerate(map(parse_zone, settings.zone)):
        entries.append(Entry("zone", place, parse_shape(zone.shape), zone.name))
    for place, line in enumerate(map(parse_line, settings.line)):
        entries.append(Entry("line", place, Shape(LINE, tuple(line))))
    if settings.roi is not None:
        sides = tuple(min(side, _LARGEST) for side in settings.roi)
        entries.append(Entry("roi", 0, Shape("rect", sides)))
    return tuple(entries)


def region_names(regions: tuple[str, ...]) -> list[str]:
    """Name each entry by the numbers that its regions have in the table."""
    names, last = [], 0
    for shape in map(parse_shape, regions):
        first, last = last + 1, last + _regions_in(shape)
        names.append(f"Region {first}" if first == last else f"Regions {first}\N{EN DASH}{last}")
    return names


def _regions_in(shape: Shape) -> int:
    if Path(shape.path).suffix.lower() in SELECTION_SUFFIXES:
        from kohler_video.pipeline.set_up.selections import read_selections  # slow to import

        with suppress(SettingsError):  # the analysis reports it
            return len(read_selections(Path(shape.path)))
    return shape.grid[0] * shape.grid[1] if shape.grid else 1


def next_place(settings: Settings, setting: str) -> int:
    """Where a new shape goes. There is only one `roi`, so a new one replaces it."""
    return len(getattr(settings, setting)) if setting in LISTS else 0


def storing(settings: Settings, entry: Entry) -> dict[str, Any]:
    """Return the change of settings that puts the entry's shape in its place."""
    if entry.setting != "roi":
        shape = entry.shape
        text = str(Line(*shape.numbers) if shape.kind == LINE else shape)
        return replacing(settings, entry.setting, entry.place, str(Zone(entry.name, text)))
    left, top, width, height = map(round, entry.shape.numbers)
    x, y = max(0, left), max(0, top)
    return {"roi": (x, y, max(1, left + width - x), max(1, top + height - y))}


def removing(settings: Settings, entry: Entry) -> dict[str, Any]:
    if entry.setting == "roi":
        return {"roi": None}
    return replacing(settings, entry.setting, entry.place, "")


def replacing(settings: Settings, setting: str, place: int, text: str) -> dict[str, Any]:
    """Return the change that replaces an item of a setting's list. An empty text removes it."""
    texts = getattr(settings, setting)
    return {setting: tuple(filter(None, (*texts[:place], text, *texts[place + 1 :])))}
