"""The one value that decides a result, in the viewer, the command line and the library."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from kohler_video._errors import SettingsError
from kohler_video.settings import checks, choices
from kohler_video.settings.columns import check_scale
from kohler_video.settings.declaration import Declaration, Step, area, declare, numbers
from kohler_video.settings.keep import parse_limit
from kohler_video.settings.shapes import GRAMMAR
from kohler_video.settings.tracking import parse_line, parse_zone, zones_of

_FILTERS = ", ".join(str(choices.Filter(*usual)) for usual in choices.FILTERS.items())
_released = partial(declare, always_stored=True)


def _limit(meaning: str, metavar: str, *, or_zero: bool = False) -> Any:
    """Declare a number that tracking otherwise finds by itself."""
    check, text = partial(checks.positive, or_zero=or_zero), f"the {meaning} (default: automatic)"
    return declare(None, Step.TRACKS, text, check=check, parse=float, metavar=metavar)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How images are analysed and rendered. The defaults are the paper's.

    Values are checked and normalised on creation, so settings that mean the same are equal.
    Paths are made absolute. Derive new settings with `dataclasses.replace`.

    Parameters
    ----------
    classes : int
        The number of grey classes, one more than the number of thresholds.
    method : {"linear", "fast", "direct"}
        How the curve is computed. Only the speed differs.
    threads : int, optional
        The most threads to use. By default the method chooses.
    select : {"paper", "robust"}
        The curve's exact maximum, or a threshold that a few specks cannot win.
    stabilise : bool
        Hold the thresholds steady from frame to frame.
    thresholds : sequence of float, optional
        Fixed thresholds. They take the place of `classes` and `select`.
    whole_clip : bool
        Choose one set of thresholds from the summed curves of all frames.
    filters : sequence of str
        ``NAME[:ARG]`` for each filter that runs before the curve, in order.
    roi : (x, y, width, height), optional
        The rectangle that decides thresholds and class means. They still apply outside it.
    neighbourhood : {4, 8, 6}
        Which pixels touch. 6 is a hexagonal grid with odd rows shifted right.
    contrast : {"absolute", "lip", "lip-multiplicative"}
        Plain differences of grey, logarithmic ones, or ratios of optical densities.
    render : str
        What the segmented image shows: "means", "mask", "inverse-mask", "labels", "colours",
        "overlay", "outlines", "objects" or "original".
    objects : {"light", "dark"}
        Which side of the threshold the objects are on. With a background they are what changed,
        and "dark" keeps only what became darker, unless `change` says otherwise.
    background : {"clip", "running"} or path, optional
        Analyse the difference from the background, which is estimated from the whole file or from
        the frames so far, or given as an image or a clip of the empty rig. Changes come out light.
    change : {"any", "darker", "lighter"}
        Which differences from the background count.
    region : sequence of str
        Shapes whose pixels alone decide thresholds and can be objects: ``rect:X,Y,W,H``,
        ``ellipse:X,Y,W,H``, ``polygon:X1,Y1,X2,Y2,...`` or the path of a mask image or of
        ImageJ's selections (``.roi``, ``RoiSet.zip``).
    exclude : sequence of str
        Shapes whose pixels do neither. ``borders`` stands for uniform bars at the edges.
    fill_holes : bool
        Make the pixels that an object encloses part of it.
    min_area, max_area : int, optional
        Keep only the objects with this many pixels or more, and this many or fewer. A `min_area`
        of "auto" drops what is far smaller than the image's, or the clip's, own objects.
    split : bool
        Separate objects that touch.
    drop_edge : bool
        Leave out the objects that the image's edge cuts.
    expect : int, optional
        The number of objects in each region, or in the image if it has none. Extra specks go and
        clumps are divided, but none is invented.
    scale : str, optional
        The height of a pixel, such as "0.05mm", or "file" for the source's own calibration.
    keep : sequence of str
        ``COLUMN=MIN..MAX`` for each measurement that must lie in a range, as "circularity=0.8..".
    track : bool
        Link the objects between frames. A `line` or a `zone` turns this on.
    max_step, max_gap, smooth : float, optional
        The farthest that an object goes in a frame, in pixels; the seconds for which it may be
        unseen; and the seconds over which its path is smoothed. Each is automatic by default.
    line : sequence of str
        ``X1,Y1,X2,Y2`` for each line across which tracks are counted.
    zone : sequence of str
        ``[NAME=]SHAPE`` for each place in which time is counted, with a shape as for `region`.

    Raises
    ------
    SettingsError
        If a value is invalid, or two conflict.

    Examples
    --------
    >>> settings = Settings(select="robust", filters=["median"], min_area=30)
    >>> settings.filters
    ('median:3',)
    """

    classes: int = _released(
        2,
        Step.THRESHOLDS,
        "number of grey classes (default: 2)",
        check=partial(checks.whole, least=2, most=choices.MAX_CLASSES),
        parse=int,
        metavar="N",
    )
    method: str = _released(
        "linear",
        Step.CURVE,
        "how the curve is computed; only the speed differs (default: linear)",
        choices=choices.METHODS,
        only_speed=True,
    )
    threads: int | None = _released(
        None,
        Step.CURVE,
        "most threads to use (default: all cores)",
        check=partial(checks.whole, least=1),
        parse=int,
        metavar="N",
        only_speed=True,
    )
    select: str = _released(
        "paper",
        Step.THRESHOLDS,
        "paper: the curve's exact maximum (default); robust: one that specks cannot win",
        choices=choices.SELECTIONS,
    )
    stabilise: bool = _released(
        False, Step.THRESHOLDS, "hold thresholds steady from frame to frame", check=checks.switch
    )
    thresholds: tuple[float, ...] | None = _released(
        None,
        Step.THRESHOLDS,
        "use these fixed thresholds",
        check=checks.thresholds,
        parse=numbers,
        metavar="T[,T...]",
    )
    whole_clip: bool = _released(
        False,
        Step.THRESHOLDS,
        "one set of thresholds from the summed curves of all frames (reads the clip twice)",
        check=checks.switch,
    )
    filters: tuple[str, ...] = _released(
        (),
        Step.FILTERS,
        f"filter before the curve; repeatable. With their default arguments: {_FILTERS}",
        check=checks.filters,
        metavar="NAME[:ARG]",
        flag="--filter",
    )
    roi: tuple[int, int, int, int] | None = _released(
        None,
        Step.REGIONS,
        "choose thresholds from this rectangle, and apply them to the whole image",
        check=checks.roi,
        parse=numbers,
        metavar="X,Y,W,H",
    )
    neighbourhood: int = _released(
        4,
        Step.CURVE,
        "which pixels touch; 6 is a hexagonal grid (default: 4)",
        choices=choices.NEIGHBOURHOODS,
        parse=int,
    )
    contrast: str = _released(
        "absolute",
        Step.CURVE,
        "absolute differences (default), logarithmic ones, or ratios of optical densities",
        choices=choices.CONTRASTS,
    )
    render: str = _released(
        "means",
        Step.RENDERING,
        "what the segmented image shows (default: means); outlines is for checking a result; "
        "labels and objects hold numbers for other programs, and look black except in an .mp4",
        choices=choices.RENDERINGS,
    )
    objects: str = _released(
        "light",
        Step.OBJECTS,
        "which side of the threshold the objects are on (default: light); with a background, dark "
        "means --change darker",
        choices=choices.OBJECTS,
    )
    background: str | None = declare(
        None,
        Step.BACKGROUND,
        "analyse the difference from the background: estimated from the whole file or from the "
        "frames so far, or an image or a clip of the empty rig; changes come out light",
        check=checks.background,
        metavar="clip|running|FILE",
        names_files=True,
    )
    change: str = declare(
        "any",
        Step.BACKGROUND,
        "which differences from the background count (default: any)",
        choices=choices.CHANGES,
    )
    region: tuple[str, ...] = declare(
        (),
        Step.REGIONS,
        f"only these pixels decide thresholds and can be objects; repeatable. SHAPE is {GRAMMAR}",
        check=checks.shapes,
        metavar="SHAPE",
        names_files=True,
    )
    exclude: tuple[str, ...] = declare(
        (),
        Step.REGIONS,
        "leave these pixels out; repeatable. borders finds uniform bars at the image's edges",
        check=checks.shapes,
        metavar="SHAPE|borders",
        names_files=True,
    )
    fill_holes: bool = declare(
        False, Step.OBJECTS, "fill the holes in objects", check=checks.switch
    )
    min_area: int | str | None = declare(
        None,
        Step.OBJECTS,
        "drop objects of fewer than N pixels; auto drops what is far smaller than the others",
        check=checks.least_area,
        parse=area,
        metavar="N|auto",
    )
    max_area: int | None = declare(
        None,
        Step.OBJECTS,
        "drop objects of more than N pixels",
        check=partial(checks.whole, least=1),
        parse=int,
        metavar="N",
    )
    split: bool = declare(False, Step.OBJECTS, "separate objects that touch", check=checks.switch)
    drop_edge: bool = declare(
        False, Step.OBJECTS, "leave out objects that the image's edge cuts", check=checks.switch
    )
    expect: int | None = declare(
        None,
        Step.OBJECTS,
        "there are N objects in each region, or in the image: extra specks go, and clumps are "
        "divided",
        check=partial(checks.whole, least=1),
        parse=int,
        metavar="N",
    )
    scale: str | None = declare(
        None,
        Step.OBJECTS,
        "measure in real units too: the height of a pixel in nm, um, mm, cm or m, or the file's",
        check=checks.scale,
        metavar="0.05mm|file",
    )
    keep: tuple[str, ...] = declare(
        (),
        Step.OBJECTS,
        "keep only objects whose measurement is in this range, as circularity=0.8..; repeatable",
        check=partial(checks.texts, parse=parse_limit, example="circularity=0.8.."),
        metavar="COLUMN=MIN..MAX",
    )
    track: bool = declare(False, Step.TRACKS, "link objects between frames", check=checks.switch)
    max_step: float | None = _limit("farthest that an object goes in a frame", "PIXELS")
    max_gap: float | None = _limit("longest that an object may be unseen", "SECONDS", or_zero=True)
    smooth: float | None = _limit("time over which paths are smoothed", "SECONDS", or_zero=True)
    line: tuple[str, ...] = declare(
        (),
        Step.TRACKS,
        "count the tracks that cross this line; repeatable",
        check=partial(checks.texts, parse=parse_line, example="0,240,640,240"),
        metavar="X1,Y1,X2,Y2",
    )
    zone: tuple[str, ...] = declare(
        (),
        Step.TRACKS,
        "count each track's time in this place; repeatable",
        check=partial(checks.texts, parse=parse_zone, example="centre=rect:10,20,300,200"),
        metavar="[NAME=]SHAPE",
        names_files=True,
    )

    def __post_init__(self) -> None:
        for name, rules in DECLARATIONS.items():
            value = getattr(self, name)
            if value is DEFAULTS[name]:
                continue
            if rules.check is None:
                value = choices.check_choice(name, value, rules.choices)
            else:
                value = rules.check(name, value)
            object.__setattr__(self, name, value)
        if self.thresholds is not None:
            object.__setattr__(self, "classes", len(self.thresholds) + 1)
        if self.line or self.zone:
            object.__setattr__(self, "track", True)
        self._check_combinations()

    def _check_combinations(self) -> None:
        if self.zone:
            zones_of(self.zone)
        over_time = {
            "stabilise": self.stabilise,
            "whole_clip": self.whole_clip,
            "fixed thresholds": self.thresholds is not None,
        }
        if len(chosen := [name for name, value in over_time.items() if value]) > 1:
            raise SettingsError(f"{' and '.join(chosen)} cannot be combined: choose one")
        if self.change != "any" and self.background is None:
            raise SettingsError(f"change {self.change} needs a background to differ from")
        check_scale((parse_limit(text).column for text in self.keep), self.scale)
        if isinstance(self.min_area, int) and self.min_area > (self.max_area or self.min_area):
            raise SettingsError(f"min_area {self.min_area} is above max_area {self.max_area}")

    @property
    def needs_colour(self) -> bool:
        """Whether the first filter reads colour, so that frames must be decoded with it."""
        return bool(self.filters) and self.filters[0].startswith(choices.COLOUR_FILTERS)


DECLARATIONS: dict[str, Declaration] = {
    field.name: field.metadata["declaration"] for field in fields(Settings)
}
DEFAULTS: dict[str, Any] = {field.name: field.default for field in fields(Settings)}
