"""Scores a checkout in processes of its own, and remembers each score for as long as it holds."""

import ast
import hashlib
import io
import json
import multiprocessing
import subprocess
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

from benchmarks.scorecard.common import CACHE, Case, Refused, Scores

HERE = Path(__file__).parents[2]
_ALSO_SCORING = {
    "masks": ("scorecard/alterations",),
    "tracks": ("tracks/__init__", "tracks/peers", "tracks/scores"),
}


@dataclass(frozen=True)
class Job:
    checkout: Path
    part: str
    case: Case
    method: str

    @property
    def file(self) -> Path:
        """Where its scores are kept. Any change to the product, scoring or data gives another."""
        data = self.case.path.resolve()
        scoring = _scoring(self.part, " without " in self.method)
        key = scoring, self.case.row, self.case.flags, self.method
        name = _digest([repr((key, str(data), data.stat().st_mtime_ns)).encode()])
        return CACHE / _product(self.checkout) / f"{name}.json"


def checkout_of(release: str) -> Path:
    """Return a folder as it is, or unpack a commit of this repository."""
    if Path(release).is_dir():
        return Path(release).resolve()
    git = ["git", "-C", str(HERE)]
    commit = subprocess.check_output([*git, "rev-parse", release], text=True).strip()
    if not (CACHE / commit).exists():
        archive = subprocess.check_output([*git, "archive", commit, "kohler_video"])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(CACHE / commit, filter="data")
    return CACHE / commit


def scores_of(jobs: Iterable[Job], processes: int) -> dict[Job, Scores]:
    files = {job: job.file for job in jobs}
    waiting: dict[Path, dict[Path, dict[Job, Path]]] = defaultdict(lambda: defaultdict(dict))
    for job, file in files.items():
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            waiting[job.checkout][job.case.path][job] = file
    fresh = multiprocessing.get_context("spawn")
    for checkout, by_input in waiting.items():
        with ProcessPoolExecutor(processes, fresh, _use, (checkout,)) as pool:
            # An input's jobs share a process, which can then reuse a run. The longest go first.
            inputs = sorted(by_input, key=lambda path: -path.stat().st_size)
            list(pool.map(_work, (by_input[path] for path in inputs)))
    return {job: json.loads(f.read_text()) if f.exists() else {} for job, f in files.items()}


def _use(checkout: Path) -> None:
    sys.path.insert(0, str(checkout))
    package = import_module("kohler_video")
    assert Path(str(package.__file__)).is_relative_to(checkout), f"{checkout} has no kohler_video"


def _work(jobs: dict[Job, Path]) -> None:
    for job, file in jobs.items():
        if file.exists():  # another scorecard has got there meanwhile
            continue
        try:
            scores = import_module(f"{__package__}.{job.part}").measure(job.case, job.method)
        except (Refused, ModuleNotFoundError) as error:
            print(f"{job.case.row}, {job.method}: {error}", file=sys.stderr)
        else:
            unfinished = file.with_suffix(f".{multiprocessing.current_process().pid}")
            unfinished.write_text(json.dumps(scores))
            unfinished.replace(file)


@cache
def _product(checkout: Path) -> str:
    return _digest(path.read_bytes() for path in sorted(checkout.glob("kohler_video/**/*.py")))


@cache
def _scoring(part: str, without_rule: bool) -> str:
    """Comments and layout do not count."""
    names = [f"scorecard/{part}", "scorecard/common", *_ALSO_SCORING.get(part, ())]
    names += ["background_rules"] * without_rule
    texts = ((HERE / f"benchmarks/{name}.py").read_text("utf-8") for name in names)
    return _digest(ast.dump(ast.parse(text)).encode() for text in texts)


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:20]
