"""The stages before the curve, apart from the background: grey, regions, filters and levels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from kohler_video._errors import SettingsError
from kohler_video._frame import Colours, Frame, Origin, origin_of
from kohler_video.analysis.levels import Array, Mask, PreparedImage, Regions, check_grey, quantise
from kohler_video.analysis.stages.stage import Clip, FrameContext, Needs, Stage
from kohler_video.settings.changes import counted_change, object_side
from kohler_video.settings.scale import PixelSize, parse_scale
from kohler_video.settings.shapes import BORDERS, Shape

if TYPE_CHECKING:
    from kohler_video.analysis.preparation.borders import Bars
    from kohler_video.analysis.preparation.flatten import FlattenMemory
    from kohler_video.analysis.record import FrameRecord
    from kohler_video.settings.value import Settings

# The steps are imported where they are used, since they need OpenCV, which is slow to import.


class MakeGrey(Stage):
    """Applies a first filter that reads colour, and checks the image for the stages that follow."""

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        is_on = settings.filters or settings.region or settings.exclude or settings.background
        return Needs() if is_on else None

    @staticmethod
    def colours(settings: Settings, learnt: None = None) -> Colours:
        return Colours(rgb=settings.needs_colour)

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        settings = record.settings
        record.filtered = grey = grey_of(record.frame, settings)
        # A filter has its own advice for other shapes.
        if grey.ndim == 2 or not settings.filters[settings.needs_colour :]:
            check_grey(grey, record.valid)


def grey_of(frame: Frame, settings: Settings) -> Array:
    """Return a frame's grey levels, or what the first filter makes of its colour."""
    if not settings.needs_colour:
        return frame.grey
    if frame.colour is None:
        raise SettingsError(f"filter {settings.filters[0]} needs a source opened with colour")
    from kohler_video.analysis.preparation.filters import apply_filters

    return apply_filters(frame.colour, settings.filters[:1]).image


@dataclass(frozen=True, eq=False)
class ShapeFiles:
    """By its path, a mask image's pixels, or the names and shapes in a file of selections."""

    contents: Mapping[str, Mask | list[tuple[str, Shape]]]


NO_FILES = ShapeFiles({})


class FindRegions(Stage):
    """Finds the pixels that `region` and `exclude` leave."""

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        return Needs() if settings.region or settings.exclude else None

    def __init__(self, settings: Settings, learnt: ShapeFiles | None = None) -> None:
        self._files = learnt or NO_FILES

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        from kohler_video.analysis.preparation.borders import Bars, find_bars

        grey, settings = record.filtered, record.settings
        if grey.ndim != 2:
            raise SettingsError("region and exclude apply to 2-D images: pass a mask for a volume")
        bars = find_bars(grey).after(settings.filters) if BORDERS in settings.exclude else Bars()
        record.regions = regions_in(
            grey.shape, settings.region, settings.exclude, self._files, bars
        )


@lru_cache(maxsize=6)
def regions_in(
    size: tuple[int, int],
    region: tuple[str, ...],
    exclude: tuple[str, ...],
    files: ShapeFiles,
    bars: Bars,
) -> Regions:
    """Return the same value for each frame of a clip."""
    from kohler_video.analysis.preparation.regions import combine_regions, without_bars

    if any(bars):
        return without_bars(regions_in(size, region, exclude, files, type(bars)()), bars)
    return combine_regions(size, region, exclude, files.contents.__getitem__)


class ApplyFilters(Stage):
    """Runs the filters on grey levels.

    The automatic width of `flatten` is fixed for a file, and held steady for a live source.
    """

    @staticmethod
    def needs(settings: Settings) -> Needs | None:
        if not settings.filters[settings.needs_colour :]:
            return None
        key = settings.background, counted_change(settings), settings.filters, object_side(settings)
        return Needs((key, settings.region, settings.exclude), learns="flatten" in settings.filters)

    @staticmethod
    def learn(clip: Clip, settings: Settings) -> int:
        """Return the width, or 0 if no sample has shown an edge."""
        from kohler_video.analysis.preparation.flatten.clip import ClipWidth

        found = ClipWidth()
        for record in clip.records():
            _filtered(record, settings.filters[settings.needs_colour :], found)
        return found.width

    def __init__(self, settings: Settings, learnt: int | None = None) -> None:
        from kohler_video.analysis.preparation.flatten import FlattenMemory

        self._chooses = "flatten" in settings.filters
        self._filters = tuple(
            f"flatten:{learnt}" if learnt and text == "flatten" else text
            for text in settings.filters[settings.needs_colour :]
        )
        self.needs_earlier_frames = self._chooses and learnt is None
        self._memory = FlattenMemory() if self.needs_earlier_frames else None
        self._file = ""

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        earlier, self._file = self._file, separate_file(record)
        if earlier != self._file:
            self.reset()
        record.filtered, width = _filtered(record, self._filters, self._memory)
        record.flatten_width = width if self._chooses else None

    def reset(self) -> None:
        if self._memory is not None:
            self._memory.reset()


def _filtered(
    record: FrameRecord, filters: tuple[str, ...], memory: FlattenMemory | None
) -> tuple[Array, int | None]:
    from kohler_video.analysis.preparation.filters import apply_filters

    image, side = record.filtered, record.side
    return apply_filters(image, filters, objects=side, mask=record.inside, memory=memory)


def separate_file(record: FrameRecord) -> str:
    """Name a folder's image, which stands alone as in a batch, unless a background joins them."""
    return "" if record.settings.background else origin_of(record.frame).file_name


class NumberLevels(Stage):
    """Turns the grey levels into the level numbers that the kernels count."""

    def process(self, record: FrameRecord, context: FrameContext) -> None:
        frame, inside, origin = record.frame, record.inside, origin_of(record.frame)
        values, codes, finite, scale, *_ = number_levels(record.filtered, inside, record.settings)
        if finite is not inside:  # floats that are not finite have just been taken out as well
            record.valid = finite
        record.prepared = PreparedImage(
            values,
            codes,
            record.valid,
            scale,
            record.regions,
            None if values is frame.grey else frame.grey,
            pixel_size_of(origin, record.settings),
            origin.file_name,
        )


def number_levels(image: Array, mask: Mask | None, settings: Settings) -> PreparedImage:
    """Number an image's levels, and check that the settings suit it."""
    prepared = quantise(image, mask)
    if image.ndim == 3 and settings.neighbourhood != 4:
        raise SettingsError(
            f"neighbourhood {settings.neighbourhood} is for 2-D images: "
            "leave it at 4, which gives a volume its face neighbours"
        )
    if settings.contrast != "absolute" and prepared.codes is not image:
        raise SettingsError(
            f"contrast {settings.contrast} needs uint8 or uint16 grey levels, not {image.dtype}"
        )
    return prepared


def pixel_size_of(origin: Origin, settings: Settings) -> PixelSize | None:
    """Return what the scale makes of a frame's pixels, if there is one."""
    if settings.scale is None:
        return None
    if (length := parse_scale(settings.scale) or origin.pixel_height) is None:
        raise SettingsError(
            f"scale file: {origin.file_name or 'the source'} holds no calibration; give the height "
            "of a pixel, such as 0.05mm"
        )
    return PixelSize(length[0] * float(origin.pixel_aspect), *length)
