"""Backgrounds that are fixed before the first frame: a given image, and an estimate from a clip."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol

from kohler_video._errors import SettingsError
from kohler_video.analysis.levels import Array, Mask
from kohler_video.analysis.preparation.background.camera_motion import Transform
from kohler_video.analysis.preparation.background.comparison import Comparison, compare
from kohler_video.analysis.preparation.background.estimation import estimate_model
from kohler_video.analysis.preparation.background.model import BackgroundModel
from kohler_video.analysis.preparation.background.planes import Planes
from kohler_video.analysis.preparation.background.shots import Sample, sort_into_shots


class Background(Protocol):
    """A deterministic background subtractor. It handles scene cuts by itself."""

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        """Return None for a frame that cannot be judged. `mask` is True where pixels count.

        A second call with the same `index` learns nothing again.
        """

    def expected(self, index: int) -> BackgroundModel | None:
        """Return the model that the frame which could not be judged should have shown."""

    def reset(self) -> None:
        """Forget the earlier frames, as after a seek."""


class FixedBackground:
    """Compares each frame with one image of the empty scene, or with the model of a clip of it."""

    def __init__(self, empty: Planes | Sequence[Sample]) -> None:
        if isinstance(empty, Planes):
            self.model = BackgroundModel(empty)
        else:
            self.model = estimate_model(*max(sort_into_shots(empty), key=lambda shot: len(shot[1])))

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        if not frame.fits(self.model.planes):
            given, own = _describe(self.model.planes.grey), _describe(frame.grey)
            raise SettingsError(f"the background is {given}, but the frame is {own}")
        if comparison := compare(frame, self.model, Transform(), mask):
            comparison.shown = comparison.real  # what was taken away is a change too
        return comparison

    def expected(self, index: int) -> BackgroundModel:
        return self.model

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""


class ClipBackground:
    """Compares a frame with the model of the nearest sample, and failing that with the others.

    Its result for a frame does not depend on which frames came before, so threads can share it.
    """

    def __init__(self, samples: Sequence[Sample]) -> None:
        self._views: dict[int, tuple[BackgroundModel, Transform]] = {}
        for first, members in sort_into_shots(samples):
            model = estimate_model(first, members)
            self._views |= {sample.number: (model, sample.transform) for sample in members}
        self._numbers = sorted(self._views)

    def compare(
        self, frame: Planes, index: int, time: float, mask: Mask | None = None
    ) -> Comparison | None:
        after = bisect_left(self._numbers, index)
        around = sorted(self._numbers[max(after - 1, 0) : after + 1], key=lambda n: abs(n - index))
        tried = set()
        for number in around + self._numbers:
            model, transform = self._views[number]
            if model not in tried and (comparison := compare(frame, model, transform, mask)):
                return comparison
            tried.add(model)
        return None

    def expected(self, index: int) -> BackgroundModel:
        return self._views[min(self._numbers, key=lambda number: abs(number - index))][0]

    def reset(self) -> None:
        """Nothing is carried from one frame to the next."""


def _describe(image: Array) -> str:
    return f"{image.shape[1]}x{image.shape[0]} with {8 * image.itemsize} bits"
