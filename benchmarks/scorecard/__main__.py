"""Every accuracy figure of the manual. The last release's follows in brackets where it differs.

    python -m benchmarks.scorecard DATA                        # everything
    python -m benchmarks.scorecard DATA everyday/hand faults   # a row, and a table
    python -m benchmarks.scorecard DATA 'counts/particles/03*' motion/highway --methods clip-grey

Scores and copies of clips are kept in the user's cache folder, so nothing is computed twice.
"""

import argparse
import re
from dataclasses import replace
from fnmatch import fnmatch
from functools import partial
from importlib import import_module
from pathlib import Path

from benchmarks.scorecard import layout
from benchmarks.scorecard.common import Case, Scores
from benchmarks.scorecard.products import HERE, Job, checkout_of, scores_of
from benchmarks.scorecard.tables import TABLES, Column, Table

_LAST_RELEASE = "add5901"  # 0.3.0
_PAGE = HERE / "docs" / "accuracy.md"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, names = parser.add_argument, ", ".join(table.name for table in TABLES)
    add("data", type=Path, help="the folder that holds motion/, counts/ and the others")
    add("only", nargs="*", help=f"TABLE, TABLE/ROW or TABLE/ROW/FILE, with wildcards: {names}")
    add("--methods", nargs="+", help="only these, with wildcards, such as clip, '*grey' or KNN")
    add("--peers", action="store_true", help="also score other programs, and simple baselines")
    add("--each", action="store_true", help="also give each image a row")
    add("--set-aside", action="store_true", help="also score what is set aside, in rows apart")
    add("--release", default=_LAST_RELEASE, help="a commit or a checkout (default: %(default)s)")
    add("--alone", action="store_true", help="leave out the release's figures")
    add("--jobs", type=int, default=1, help="the number of processes (default: 1)")
    add("--write", action="store_true", help="rewrite the tables of docs/accuracy.md, with peers")
    return parser


def _chosen(table: Table, args: argparse.Namespace) -> tuple[Table, list[Case]]:
    def named(*names: str) -> bool:
        return any(fnmatch(name, pattern) for name in names for pattern in args.only)

    columns = tuple(
        column
        for column in table.columns
        if any(fnmatch(column.method, pattern) for pattern in args.methods or ["*"])
        and (args.peers or args.methods or (args.write and column.in_manual) or not column.peer)
    )
    tables = [pattern.partition("/")[0] for pattern in args.only] or ["*"] * table.routine
    if not columns or not any(fnmatch(table.name, pattern) for pattern in tables):
        return table, []
    cases = [
        case
        for case in import_module(f"{__package__}.{table.part}").cases(args.data)
        if re.fullmatch(table.rows, case.row) and (args.set_aside or not case.aside)
        for row in [f"{table.name}/{case.row}"]
        if not args.only or named(table.name, row, f"{row}/{case.path.stem}")
    ]
    return replace(table, columns=columns), cases


def main() -> None:
    parser = _parser()
    args = parser.parse_intermixed_args()
    if args.write and (args.methods or args.each or any("/" in name for name in args.only)):
        parser.error("--write takes whole tables")
    chosen = [pair for table in TABLES if (pair := _chosen(table, args))[1]]
    if not chosen:
        parser.error(f"nothing in {args.data} matches")
    release = checkout_of(args.release)

    def job(table: Table, checkout: Path, case: Case, column: Column) -> Job:
        return Job(
            release if column.peer and table.released else checkout, table.part, case, column.method
        )

    def look_up(table: Table, checkout: Path, case: Case, column: Column) -> Scores:
        return scores[job(table, checkout, case, column)]

    checkouts = {t: [HERE, release] if t.released and not args.alone else [HERE] for t, _ in chosen}
    jobs = (
        job(table, checkout, case, column)
        for table, cases in chosen
        for checkout in checkouts[table]
        for case in cases
        for column in table.columns
    )
    scores, fallen = scores_of(jobs, args.jobs), 0
    page = _PAGE.read_text("utf-8") if args.write else ""
    for table, cases in chosen:
        sets = [
            layout.figures(table, cases, partial(look_up, table, checkout), each=args.each)
            for checkout in checkouts[table]
        ]
        text = layout.markdown(table, sets[0], sets[-1])
        print(f"## {table.name}\n\n{text}\n")
        fallen += text.count(layout.FELL)
        page = page and layout.rewritten(page, table, sets[0])
    if page and not all(scores.values()):
        raise SystemExit(f"{_PAGE} is left as it was, since some scores are missing")
    if page:
        _PAGE.write_text(page, "utf-8")
    if not args.alone:
        print(f"Figures that fell, marked {layout.FELL}: {fallen}")


if __name__ == "__main__":
    main()
