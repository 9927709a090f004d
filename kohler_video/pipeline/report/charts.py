"""A report's charts, each as an image's address. Matplotlib needs no display for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from io import BytesIO
from typing import TYPE_CHECKING, Any

import cv2
import matplotlib
import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from kohler_video.pipeline.report.answer import unit_text
from kohler_video.pipeline.report.frames import data_url, jpeg

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from kohler_video.analysis.levels import Array
    from kohler_video.pipeline.report.results import Results
    from kohler_video.pipeline.report.tallies import Distribution, Places, Series

_BLUE, _ORANGE = "#0072b2", "#d55e00"
_HALF, _WHOLE = 4.8, 9.8  # inches
_PLACES = "regions", "zones", "lines"
_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text, which is smaller and quicker
    "svg.hashsalt": "report",
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


@contextmanager
def style() -> Iterator[None]:
    """Charts are drawn inside this, so that the user's own Matplotlib settings play no part."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def charts_of(
    results: Results, under: Array, spans: list[tuple[int, int]], *, images: bool
) -> dict[str, str]:
    """Return those that suit a run, by name. Maps lie on `under`, and `spans` are doubtful."""
    series, unit, places = results.series, unit_text(results.unit), results.places
    seconds = 0 if images else results.last[1] - results.first[1]
    indices = series["frame"].columns()[1]
    xs = series["time"].columns()[1] if seconds else indices
    along = "Time (s)" if seconds else "Image" if images else "Frame"
    charts = {"curve": _contrast_curve(*results.middle.curve)}
    if results.sizes:
        charts["sizes"] = size_histogram(results.sizes, unit)
    if results.frames > 1:
        shaded = [np.interp([first - 0.5, last + 0.5], indices, xs) for first, last in spans]
        charts["count"] = _over_time(xs, series["count"], (along, "Objects"), shaded)
    if results.speeds:
        charts["speed"] = _over_time(xs, series["speed"], (along, f"Speed ({unit}/s)"))
        charts["speeds"] = _speed_histogram(results.speeds, unit)
    if results.sizes and not images:
        grey = cv2.cvtColor(cv2.resize(under, places.paths.shape[1::-1]), cv2.COLOR_RGB2GRAY)
        grey = cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
        visit = (seconds / (results.frames - 1), "Time (s)") if seconds else (1, "Objects")
        charts["heat"] = _map(grey, places, visit)
        if results.tracks.count:
            mixed = 0.55 * grey * (1 - places.paths[..., 3:] / 255) + places.paths[..., :3]
            final = copy(results.middle)
            final.tracks = results.latest_tracks  # for the lines' totals
            image = final.drawn(mixed.clip(0, 255).astype(np.uint8), _PLACES, 2.4)
            charts["paths"] = _map(image, places)
    return charts


def _axes(x: str, y: str, width: float = _HALF, height: float = 2.7, right: float = 0.2) -> Axes:
    """Fixed margins: an automatic layout would draw each chart twice."""
    box = 0.7 / width, 0.5 / height, 1 - (0.7 + right) / width, 1 - 0.7 / height
    return Figure((width, height)).add_axes(box, xlabel=x, ylabel=y)


def _svg(axes: Axes) -> str:
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.get_figure(root=True).savefig(file := BytesIO(), format="svg", metadata={"Date": None})  # type: ignore[union-attr]
    return data_url(file.getvalue(), "svg+xml")


def _over_time(
    xs: Array, series: Series, names: tuple[str, str], doubtful: Sequence[Array] | None = None
) -> str:
    """The mean as a line, in a band from the least to the most. With `doubtful` spans, a count."""
    axes = _axes(*names, _HALF if doubtful is None else _WHOLE)
    least, mean, most = series.columns()
    axes.fill_between(xs, least, most, step="mid", color=_BLUE, alpha=0.25, linewidth=0)
    axes.step(xs, mean, ".-" if len(xs) < 50 else "-", where="mid", color=_BLUE, linewidth=1.1)
    axes.set_ylim(0, 1.08 * np.nanmax([*most, 0]) or 1)
    axes.margins(x=0.01)
    if doubtful is not None:
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        spans, place = [(a, b - a) for a, b in doubtful], axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=place, color=_ORANGE, alpha=0.2)
    if "(s)" not in names[0]:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return _svg(axes)


def size_histogram(sizes: Distribution, unit: str) -> str:
    axes = _axes(f"Equivalent diameter ({unit})", "Share (%)")
    low, high = 0.95 * min(sizes), 1.05 * max(sizes)
    count = int(np.clip(2 * sizes.total() ** (1 / 3), 8, 30))
    edges = np.geomspace(low, high, count) if high > 10 * low else np.linspace(low, high, count)
    for power, label, colour in ((0, "by number", _BLUE), (3, "by volume", _ORANGE)):
        values, shares = sizes.columns(power)
        heights = np.histogram(values, edges, weights=100 * shares)[0]
        axes.stairs(heights, edges, fill=not power, color=colour, alpha=0.7, lw=1.5, label=label)
    if high > 10 * low:
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
        axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(y=0.2)
    axes.legend(ncols=2, loc="upper left", borderaxespad=0)
    return _svg(axes)


def _speed_histogram(speeds: Distribution, unit: str) -> str:
    """The fastest half percent join the last bar, or a few jumps would squeeze all the others."""
    axes, (values, shares) = _axes(f"Speed ({unit}/s)", "Share of the time (%)"), speeds.columns()
    top = speeds.percentiles(99.5)[0] or 1
    axes.stairs(
        *np.histogram(values.clip(0, top), 30, (0, top), weights=100 * shares),
        fill=True,
        color=_BLUE,
        alpha=0.7,
    )
    return _svg(axes)


def _contrast_curve(levels: Array, values: Array, thresholds: Array) -> str:
    axes = _axes("Threshold (grey level)", "Mean boundary contrast")
    used = np.flatnonzero(values > 0)
    shown = slice(max(used[0] - 1, 0), used[-1] + 2) if len(used) else slice(None)
    axes.plot(levels[shown], values[shown], color=_BLUE, linewidth=1.2)
    for threshold in thresholds.tolist():
        axes.axvline(threshold, color=_ORANGE, linestyle="--", linewidth=1)
    axes.set_ylim(0)
    return _svg(axes)


def _map(image: Array, places: Places, visit: tuple[float, str] | None = None) -> str:
    """An image with axes in the frame's pixels. What one `visit` is worth asks for the heat map."""
    height, width = places.size
    axes = _axes(
        "x (px)", "y (px)", height=0.7 + 3.3 * np.clip(height / width, 0.4, 1.3), right=0.8
    )
    axes.imshow(image, extent=(0, width, height, 0), interpolation_stage="data")
    figure: Any = axes.figure
    if visit is not None:
        weight, name = visit
        rows, columns = np.array(places.heat.shape) * places.cell
        shown = np.ma.masked_equal(places.heat, 0) * weight
        norm, extent = PowerNorm(0.5, 0, shown.max()), (0, columns, rows, 0)
        cells = axes.imshow(
            shown, "plasma", norm, extent=extent, alpha=0.8, interpolation="nearest"
        )
        figure.colorbar(cells, axes.inset_axes((1.03, 0, 0.035, 1)), label=name)
    axes.set(xlim=(0, width), ylim=(height, 0))
    figure.savefig(file := BytesIO(), format="rgba", dpi=200)
    pixels = np.frombuffer(file.getvalue(), np.uint8).reshape(-1, round(200 * _HALF), 4)
    return data_url(jpeg(pixels[..., :3], 88))
