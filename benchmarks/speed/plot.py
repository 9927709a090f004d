"""The image of the main figures: time on the paper's workloads, and time against Otsu's."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.speed.findings import Findings
from kohler_video.pipeline.bench.machine import this_machine
from kohler_video.pipeline.bench.run import Score
from kohler_video.pipeline.bench.timing import figure

_METHODS = {  # Okabe and Ito's colours
    "direct": ("direct (the paper's baseline)", "#D55E00"),
    "fast": ("fast (the paper's algorithm)", "#E69F00"),
    "linear": ("linear", "#0072B2"),
    "otsu": ("OpenCV's Otsu, with its mask", "#999999"),
}
_BAR = 0.21


def draw(findings: Findings, path: Path) -> None:
    page = Figure(figsize=(12, 5.2), dpi=110, layout="constrained")
    left, right = page.subplots(1, 2, width_ratios=(3, 2))
    _draw_workloads(left, findings.workloads)
    _draw_ratios(right, findings.against_otsu)
    for axes in (left, right):
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(axis="y", length=0)
    page.supxlabel(str(this_machine()), fontsize=8, color="#555555")
    page.savefig(path)


def _draw_workloads(axes: Axes, workloads: dict[str, list[Score]]) -> None:
    for place, (method, (label, colour)) in enumerate(_METHODS.items()):
        # Each method's last score is the one with all its threads.
        scores = [{s.method: s for s in scores}[method] for scores in workloads.values()]
        times = [1000 * score.timing.median for score in scores]
        rows = [row + (place - 1.5) * _BAR for row in range(len(scores))]
        bars = axes.barh(rows, times, 0.9 * _BAR, color=colour, label=label, log=True)
        texts = ["~" * (s.share < 1) + figure(ms) for s, ms in zip(scores, times, strict=True)]
        axes.bar_label(bars, texts, padding=3, fontsize=9)
    axes.set_yticks(range(len(workloads)), list(workloads))
    axes.margins(x=0.1)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda ms, _: f"{ms:,g}"))
    axes.set(title="The curve, on the paper's workloads", xlabel="ms per frame (logarithmic)")
    axes.legend(loc="lower right", frameon=False, fontsize=9)


def _draw_ratios(axes: Axes, ratios: dict[str, float]) -> None:
    bars = axes.barh(range(len(ratios)), list(ratios.values()), 0.6, color=_METHODS["linear"][1])
    axes.bar_label(bars, fmt="%.2f", padding=3, fontsize=9)
    axes.margins(x=0.12)
    labels = [label.replace(", ", "\n", 1) for label in ratios]
    axes.set_yticks(range(len(ratios)), labels, fontsize=8, parse_math=False)
    axes.axvline(1, color="#333333", linewidth=1, linestyle="--")
    axes.set(title="Köhler's threshold and mask", xlabel="time, where OpenCV's Otsu takes 1")
