"""Markdown tables, and the figures that are kept for the last table and for the plot."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from kohler_video.pipeline.bench.run import Score
from kohler_video.pipeline.bench.timing import figure


@dataclass
class Findings:
    targets: list[tuple[str, str, str, str]] = field(default_factory=list)
    workloads: dict[str, list[Score]] = field(default_factory=dict)
    against_otsu: dict[str, float] = field(default_factory=dict)

    def at_most(self, what: str, ratio: float, limit: float) -> None:
        self.judge(what, f"at most {limit:g}x", f"{figure(ratio)}x", ratio <= limit)

    def at_least(self, what: str, ratio: float, limit: float) -> None:
        self.judge(what, f"at least {limit:g}x", f"{figure(ratio)}x", ratio >= limit)

    def judge(self, what: str, target: str, measured: str, met: bool) -> None:
        self.targets.append((what, target, measured, "yes" if met else "NO"))


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n{_line(headings)}\n{'|---' * len(headings)}|")
    for row in rows:
        print(_line(row), flush=True)


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"
