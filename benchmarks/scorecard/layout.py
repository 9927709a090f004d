"""Pools the scores into rows, and lays them out as Markdown beside the last release's."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from statistics import fmean

from benchmarks.scorecard.common import Case, Scores
from benchmarks.scorecard.tables import Column, Table

FELL = "↓"
Lookup = Callable[[Case, Column], Scores]
Figures = dict[str, list[float]]  # for each row, a figure for each column; NaN if there is none


def figures(table: Table, cases: list[Case], scores: Lookup, *, each: bool = False) -> Figures:
    """Return the rows of a table. Those that were set aside come last, with their own summary."""
    result: Figures = {}
    for aside, suffix in (False, ""), (True, ", set aside"):
        rows, single = defaultdict(list), {}
        for case in cases:
            if case.aside == aside:
                rows[case.row].append(case)
                single[f"{case.row}/{case.path.stem}"] = [case]
        pooled = {row: _row(table, members, scores) for row, members in rows.items()}
        if len(single) > len(rows) and each:
            result |= {name + suffix: _row(table, one, scores) for name, one in single.items()}
        result |= {row + suffix: values for row, values in pooled.items()}
        if table.summed_up and len(rows) > 1:
            columns = list(zip(table.columns, zip(*pooled.values(), strict=True), strict=True))
            result[f"**mean{suffix}**"] = [
                math.nan if column.best is None else fmean(values) for column, values in columns
            ]
            result[f"**worst{suffix}**"] = [_worst(column, values) for column, values in columns]
    return result


def _row(table: Table, cases: list[Case], scores: Lookup) -> list[float]:
    return [_pooled(column, [scores(case, column) for case in cases]) for column in table.columns]


def _pooled(column: Column, scores: list[Scores]) -> float:
    names = set(scores[0]).intersection(*scores)
    if column.score is not None:
        names &= {column.score}
    return max((column.pool([one[name] for one in scores]) for name in names), default=math.nan)


def _worst(column: Column, values: Iterable[float]) -> float:
    best = column.best
    return math.nan if best is None else max(values, key=lambda value: abs(value - best))


def markdown(table: Table, now: Figures, before: Figures) -> str:
    lines = [[table.heading, *(column.label for column in table.columns)]]
    for row, values in now.items():
        cells = zip(table.columns, values, before.get(row, values), strict=True)
        lines.append([row, *(_cell(*cell) for cell in cells)])
    head, *body = (f"| {' | '.join(line)} |" for line in lines)
    return "\n".join([head, "|---" * len(lines[0]) + "|", *body])


def _cell(column: Column, now: float, before: float) -> str:
    """The release's figure follows in brackets, unless it reads the same."""
    new, old = ("" if math.isnan(value) else format(value, column.style) for value in (now, before))
    if old in (new, ""):
        return new
    fell = column.best is not None and not abs(now - column.best) <= abs(before - column.best)
    return f"{new or 'none'} ({old}){FELL * fell}"


def rewritten(page: str, table: Table, now: Figures) -> str:
    """Replace the table that follows the comment `<!-- scorecard:NAME -->`, if there is one.

    The manual describes one release, and has no use for what is there to find a cause.
    """
    shown = [n for n, column in enumerate(table.columns) if column.in_manual]
    rows = {
        row: [values[n] for n in shown]
        for row, values in now.items()
        if re.fullmatch(table.in_manual, row)
    }
    text = markdown(replace(table, columns=tuple(table.columns[n] for n in shown)), rows, rows)
    pattern = rf"(<!-- scorecard:{table.name} -->\n)(?:\n(?:\|.*\n)+)?"
    return re.sub(pattern, lambda found: f"{found[1]}\n{text}\n", page)
