"""One frame's measured objects, and the histogram of their areas with limits to drag."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyqtgraph as pg

from kohler_video.gui.plots.plot import Plot
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.controls import unit_text
from kohler_video.settings.choices import AUTO
from kohler_video.settings.scale import scaled_columns

if TYPE_CHECKING:
    from kohler_video.analysis.levels import Array
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.gui.session import Session
    from kohler_video.settings.value import Settings

_BARS = 36
_MARGIN = 0.03  # of the axis, at each end: where a line rests while it limits nothing


class Measured(NamedTuple):
    """One result's objects.

    Attributes:
        table: The columns of the exported table, with the most wanted first.
        unlimited: The objects' areas in pixels if there were no limits, and no expected number.
        pixel_area: In `unit`, which is the unit of areas.
    """

    result: FrameRecord
    settings: Settings
    table: dict[str, Array]
    unlimited: Array
    pixel_area: float
    unit: str


def measure(result: FrameRecord, columns: tuple[str, ...]) -> Measured:
    image, settings, table = result.prepared, result.settings, result.measure(columns)
    if result.tracks is not None:
        table["track"] = result.tracks.ids.copy()
    if np.isnan(table["region"]).all() and not settings.region:
        del table["region"]
    size, first = image.pixel_size, ["area", "major_axis", "minor_axis", "x", "y"]
    if size is not None:
        scaled = list(scaled_columns(size.unit))
        first = scaled[2:] + scaled[:2]
    chosen = [name for name in columns if name != "file"]
    order = ["object", "track", "region", first[0], *chosen, *first[1:], *table]
    table = {name: table[name] for name in order if name in table}
    area, unit = (1, "px") if size is None else (size.width * size.height, f"{size.unit}2")
    return Measured(result, settings, table, result.clean_up.unlimited_areas, area, unit)


class SizePlot(Plot):
    """Areas range from a speck's to a clump's, so positions are the logarithms of their pixels."""

    def __init__(self, session: Session) -> None:
        super().__init__("Sizes", "Area", "Objects")
        self.setToolTip(
            "Green objects are kept, and grey ones dropped. Drag a line to set an area limit,\n"
            "and to its end of the axis to remove it."
        )
        self._session = session
        self._decades, self._units = (0, 0), (1.0, "")
        self._top = 0
        self.unlimited, self.kept = (
            pg.BarGraphItem(x0=[0], x1=[0], height=[0], pen=pg.mkPen(None), brush=colour)
            for colour in (theme.faded(theme.MUTED, 130), theme.GOOD)
        )
        for bars in (self.unlimited, self.kept):
            self.addItem(bars)
        self.lines = {
            "min_area": self.marker("", 0.88, self._limit),
            "max_area": self.marker("", 0.62, self._limit),
        }
        self.show_sizes(None)

    def show_sizes(self, measured: Measured | None) -> None:
        is_shown = measured is not None and len(measured.unlimited) > 0
        for item in (self.unlimited, self.kept, *self.lines.values()):
            item.setVisible(is_shown)
        if measured is None or not is_shown:
            self.span("left", 0, 1, ticks=2)
            self._top = 0
            return
        kept, limits = (
            measured.table["area"],
            {n: getattr(measured.settings, n) for n in self.lines},
        )
        texts = {name: f"{area} px" if area else "any" for name, area in limits.items()}
        if limits["min_area"] == AUTO:  # it lies just below the least area that was kept
            texts["min_area"], limits["min_area"] = AUTO, int(kept.min()) if len(kept) else None
        self._fit_areas(measured, [area for area in limits.values() if area])
        edges = np.linspace(*self._decades, _BARS + 1)
        tallest = 1
        for bars, areas in ((self.unlimited, measured.unlimited), (self.kept, kept)):
            heights = np.histogram(np.log10(areas), edges)[0]
            bars.setOpts(x0=edges[:-1], x1=edges[1:] - 0.15 * np.diff(edges), height=heights)
            tallest = heights.max() or tallest  # of the kept ones, which many specks must not dwarf
        if not 0.4 * self._top < tallest < self._top:
            self._top = math.ceil(1.3 * tallest)
            self.span("left", 0, self._top, ticks=3)
        for (name, line), rest in zip(self.lines.items(), self._rests, strict=True):
            line.label.setFormat(texts[name])
            line.setMovable(not self._session.options.recording)
            if not line.moving:
                line.setValue(math.log10(area) if (area := limits[name]) else rest)

    @property
    def _rests(self) -> tuple[float, float]:
        low, high = self._decades
        return low - _MARGIN * (high - low), high + _MARGIN * (high - low)

    def _fit_areas(self, measured: Measured, limits: list[int]) -> None:
        """The axis moves only when it must, and never under a line that is being dragged."""
        areas = np.log10(np.concatenate([measured.unlimited, measured.table["area"], limits]))
        low, high = math.floor(areas.min()), math.floor(areas.max()) + 1
        first, last = self._decades
        suits = first <= low and high <= last and last - first <= high - low + 1
        units = measured.pixel_area, measured.unit
        if any(line.moving for line in self.lines.values()) or (suits and units == self._units):
            return
        self._decades, self._units = (low, high), units
        shift, axis = math.log10(measured.pixel_area), self.getAxis("bottom")
        factors = (1, 2, 5) if high - low < 3 else (1,)
        powers = range(math.floor(low + shift), math.ceil(high + shift) + 1, (high - low + 4) // 5)
        ticks = [factor * 10.0**power for power in powers for factor in factors]
        axis.setTicks([[(math.log10(tick) - shift, f"{tick:g}") for tick in ticks]])
        axis.setLabel(f"Area ({unit_text(measured.unit)})")
        self.setXRange(*self._rests, padding=0.02)
        for line in self.lines.values():
            line.setBounds(self._rests)

    def _limit(self, line: Any) -> None:
        settings, (low, high) = self._session.settings, self._decades
        area = round(10 ** line.value())
        if line is self.lines["min_area"]:
            area = min(area, settings.max_area or area)
            self._session.adjust(min_area=area if line.value() > low else None)
        else:
            area = max(area, settings.min_area if isinstance(settings.min_area, int) else 1, 1)
            self._session.adjust(max_area=area if line.value() < high else None)
