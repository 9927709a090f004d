"""What `bench` prints: a table for people, or the same facts as JSON."""

import shlex
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from kohler_video.cli.status import one_line
from kohler_video.io.source import Source
from kohler_video.pipeline.bench.machine import this_machine
from kohler_video.pipeline.bench.run import Footage, Score
from kohler_video.pipeline.bench.timing import figure
from kohler_video.settings.flags import settings_to_flags
from kohler_video.settings.value import Settings

_FORMAT_VERSION = 1
_HEADINGS = ("method", "threads", "ms per frame (quartiles)", "fps", "gain", "keeps up", "runs")


@dataclass(frozen=True)
class BenchReport:
    source: Source
    footage: Footage
    settings: Settings
    scores: list[Score]

    @property
    def curves_equal(self) -> bool:
        return not any(score.equal is False for score in self.scores)

    def as_dict(self) -> dict[str, Any]:
        image = self.footage.samples[0].image
        return {
            "version": _FORMAT_VERSION,
            "source": {
                "name": self.source.name,
                "width": image.shape[1],
                "height": image.shape[0],
                "bits": 8 * image.itemsize,
                "fps": self.footage.rate,
                "frames_read": self.footage.frames_read,
                "frames_timed": len(self.footage.samples),
                "damage": self.source.damage,
            },
            "settings": self._flags(),
            "machine": this_machine()._asdict(),
            "results": [self._result(score) for score in self.scores],
            "curves_equal": self.curves_equal,
        }

    def as_text(self) -> str:
        rows = [_HEADINGS, *map(self._cells, self.scores)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in rows
        ]
        text = "\n".join([*map(one_line, self._preamble()), "", *table, "", *self._notes()])
        # A name that the terminal's encoding lacks must not cost the figures.
        encoding = sys.stdout.encoding or "utf-8"
        return text.encode(encoding, "backslashreplace").decode(encoding)

    def _result(self, score: Score) -> dict[str, Any]:
        timing, rate = score.timing, self.footage.rate
        return {
            "method": score.method,
            "threads": score.threads,
            "ms_per_frame": 1000 * timing.median,
            "ms_quartiles": [1000 * timing.low, 1000 * timing.high],
            "fps": 1 / timing.median,
            "gain_over_direct": self.scores[0].timing.median / timing.median,
            "keeps_up": None if rate is None else timing.median * rate <= 1,
            "runs": timing.runs,
            "share_of_frame_timed": score.share,
        }

    def _cells(self, score: Score) -> tuple[str, ...]:
        result, direct = self._result(score), self.scores[0]
        about = "~" if score.share < 1 else ""
        gain_about = "~" if score is not direct and min(score.share, direct.share) < 1 else ""
        return (
            score.method,
            str(score.threads),
            about + score.timing.milliseconds(),
            about + figure(result["fps"]),
            f"{gain_about}{figure(result['gain_over_direct'])}x",
            {True: "yes", False: "no", None: "-"}[result["keeps_up"]],
            str(score.timing.runs),
        )

    def _flags(self) -> list[str]:
        """The settings that shape the curve."""
        names = ("filters", "roi", "region", "exclude", "neighbourhood", "contrast")
        return settings_to_flags(Settings(**{name: getattr(self.settings, name) for name in names}))

    def _preamble(self) -> Iterator[str]:
        footage, image = self.footage, self.footage.samples[0].image
        yield f"source    {self.source.name} ({self.source.description})"
        yield (
            f"frames    {len(footage.samples)} of the {footage.frames_read} read, "
            f"{image.shape[1]}x{image.shape[0]}, {8 * image.itemsize} bits"
        )
        if flags := self._flags():
            yield f"settings  {shlex.join(flags)}"
        yield f"machine   {this_machine()}"

    def _notes(self) -> Iterator[str]:
        unequal = sorted({score.method for score in self.scores if score.equal is False})
        yield (
            f"The curves of {' and '.join(unequal)} DIFFER from that of linear on one thread."
            if unequal
            else "The curves of direct, fast and linear are equal."
        )
        yield "Times are medians, of the contrast curve or, for otsu, of cv2.threshold's mask."
        yield "Decoding, filters and warm-up are left out. Gain is over direct."
        for score in self.scores:
            if score.share < 1:
                yield (
                    f"~ {score.method} (threads: {score.threads}) was timed and checked on parts "
                    f"of {figure(100 * score.share)}% of a frame, and its time scaled up by area. "
                    "A larger --budget times more."
                )
        if skipped := self.footage.frames_skipped:
            yield f"Frames of another size or depth than the first were left out: {skipped}."
