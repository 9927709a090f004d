"""Köhler's boundary-contrast thresholding for images, video files and cameras."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from kohler_video._errors import SettingsError, SourceError
    from kohler_video._frame import Frame
    from kohler_video._library.analysis import analyse
    from kohler_video._library.segmentation import Segmentation
    from kohler_video._library.segmenting import segment, segment_source, threshold_clip
    from kohler_video._library.stabiliser import Stabiliser
    from kohler_video._library.thresholds import (
        contrast_curve,
        threshold_kohler,
        threshold_multikohler,
    )
    from kohler_video.analysis.curve import ContrastCurve
    from kohler_video.io.opening import open_source
    from kohler_video.io.source import Source
    from kohler_video.io.writers.settings import save_settings
    from kohler_video.settings.file import load_settings
    from kohler_video.settings.value import Settings

    __version__: str
else:
    # Each name is imported on first use, because Numba and OpenCV take most of a second to load.
    _HOMES = {
        "ContrastCurve": "analysis.curve",
        "Frame": "_frame",
        "Segmentation": "_library.segmentation",
        "Settings": "settings.value",
        "SettingsError": "_errors",
        "Source": "io.source",
        "SourceError": "_errors",
        "Stabiliser": "_library.stabiliser",
        "analyse": "_library.analysis",
        "contrast_curve": "_library.thresholds",
        "load_settings": "settings.file",
        "open_source": "io.opening",
        "save_settings": "io.writers.settings",
        "segment": "_library.segmenting",
        "segment_source": "_library.segmenting",
        "threshold_clip": "_library.segmenting",
        "threshold_kohler": "_library.thresholds",
        "threshold_multikohler": "_library.thresholds",
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("importlib.metadata").version("kohler-video")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = _importlib.import_module(f"{__name__}.{_HOMES[name]}")
        globals()[name] = getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(__all__)


__all__ = [
    "ContrastCurve",
    "Frame",
    "Segmentation",
    "Settings",
    "SettingsError",
    "Source",
    "SourceError",
    "Stabiliser",
    "analyse",
    "contrast_curve",
    "load_settings",
    "open_source",
    "save_settings",
    "segment",
    "segment_source",
    "threshold_clip",
    "threshold_kohler",
    "threshold_multikohler",
]
