"""Every analysis setting: the usual ones in view, the rare ones folded away."""

import os
from collections.abc import Mapping
from typing import Any

from PyQt6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.panels.background_rows import BackgroundRows
from kohler_video.gui.panels.fields import NumberBox, NumberLine
from kohler_video.gui.panels.filter_list import FilterList
from kohler_video.gui.panels.region_list import RegionList
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import (
    GAP,
    Choice,
    Fold,
    check_box,
    label,
    row_of,
    with_aside,
)
from kohler_video.settings.choices import MAX_CLASSES
from kohler_video.settings.value import Settings

_CHOICES: dict[str, tuple[str, str, Mapping[Any, str]]] = {
    "select": (
        "Selection",
        "The paper takes the curve's exact maximum; robust is not won by a few specks",
        {"paper": "Maximum (paper)", "robust": "Robust to specks"},
    ),
    "objects": (
        "Objects",
        "Which side of the threshold the objects are on. Changes from a background are light.",
        {"light": "Light on dark", "dark": "Dark on light"},
    ),
    "method": (
        "Method",
        "How the curve is computed. Only the speed differs.",
        {"linear": "Linear (fastest)", "fast": "Fast (paper)", "direct": "Direct (baseline)"},
    ),
    "neighbourhood": (
        "Neighbours",
        "Which pixels touch",
        {4: "4 (sides)", 8: "8 (sides and corners)", 6: "6 (hexagonal)"},
    ),
    "contrast": (
        "Contrast",
        "Logarithmic contrast weighs differences in the dark more",
        {"absolute": "Absolute", "lip": "Logarithmic (LIP)"},
    ),
}
_SIDES_OF_A_CHANGE = {"light": "What changed", "dark": "What did not change"}
_OVER_TIME = {
    "alone": "Each frame alone",
    "stabilise": "Stabilised",
    "whole_clip": "One set for the clip",
    "fixed": "Fixed",
}
_LARGEST_AREA = 999_999_999
_FIRST_MAX_AREA = 10_000


class SettingsPanel(QWidget):
    """A control for each setting but the rendering, which is in the tool bar."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.choices = {field: self._choice(field) for field in _CHOICES}
        form = QFormLayout()
        form.setVerticalSpacing(4)
        form.setHorizontalSpacing(GAP + 2)
        self.background = BackgroundRows(session, actions, form)
        self._add_threshold_rows(form)
        self._add_object_rows(form)
        self.filters = FilterList(session, actions)
        self.regions = RegionList(session, actions)
        self.folds = {fold.title: fold for fold in (self.filters, self.regions, self._advanced())}
        column = QVBoxLayout(self)
        column.setContentsMargins(9, 6, 9, 0)
        column.setSpacing(0)
        column.addLayout(form)
        column.addSpacing(4)
        for fold in self.folds.values():
            column.addWidget(fold)
        column.addStretch()
        session.changed.connect(self._show_state)
        self._show_state()

    def _add_threshold_rows(self, form: QFormLayout) -> None:
        self.classes = NumberBox("Classes", "Number of grey classes", 2, MAX_CLASSES)
        self.classes.valueChanged.connect(self._session.set_classes)
        self.over_time = Choice("Over time", "Stabilising stops flicker", _OVER_TIME)
        self.over_time.chosen.connect(self._set_over_time)
        form.addRow("Selection", with_aside(self.choices["select"], label("Classes"), self.classes))
        form.addRow("Over time", self.over_time)

    def _add_object_rows(self, form: QFormLayout) -> None:
        tip = "Make the pixels that an object encloses part of it"
        self.fill_holes = check_box("Fill holes", tip)
        self.fill_holes.clicked.connect(lambda on: self._session.adjust(fill_holes=on))
        self.min_area = _area_box("Least area", "Drop objects of fewer pixels than this")
        self.max_area = _area_box("Greatest area", "Drop objects of more pixels than this")
        self.min_area.valueChanged.connect(lambda area: self._session.adjust(min_area=area or None))
        self.max_area.valueChanged.connect(self._set_max_area)
        form.addRow("Objects", with_aside(self.choices["objects"], self.fill_holes))
        areas = row_of(self.min_area, label("to"), self.max_area, label("pixels"))
        areas.setStretchFactor(self.max_area, 1)
        form.addRow("Area", areas)

    def _advanced(self) -> Fold:
        fold, session = Fold("Advanced"), self._session
        tip = "Fix the thresholds at these greys; empty for automatic"
        self.thresholds = NumberLine(session, "Thresholds", tip, "automatic", self._set_thresholds)
        cores = os.cpu_count() or 1
        self.threads = NumberBox("Threads", "Most threads to use", 0, cores, "All cores")
        self.threads.valueChanged.connect(lambda count: session.adjust(threads=count or None))
        rare = (self.choices[field] for field in ("neighbourhood", "contrast", "method"))
        for control in (self.thresholds, *rare, self.threads):
            fold.form.addRow(control.accessibleName(), control)
        return fold

    def _choice(self, field: str) -> Choice:
        choice = Choice(*_CHOICES[field])
        choice.chosen.connect(lambda value: self._session.adjust(**{field: value}))
        return choice

    def _set_max_area(self, area: int) -> None:
        settings = self._session.settings
        if settings.max_area is None and area == 1:  # a step up from "any" should keep objects
            area = max(_FIRST_MAX_AREA, 10 * self.min_area.value())
        self._session.adjust(max_area=area or None)

    def _set_thresholds(self, numbers: list[int]) -> None:
        if numbers:
            self._session.fix_thresholds(numbers)
        else:
            self._session.release_thresholds()

    def _set_over_time(self, mode: str) -> None:
        session = self._session
        if mode != "fixed":
            switches = {name: mode == name for name in ("stabilise", "whole_clip")}
            session.adjust(thresholds=None, **switches)
        elif session.result is not None and len(session.result.thresholds):
            session.fix_thresholds(session.result.thresholds.tolist())
        self._show_state()

    def _show_state(self) -> None:
        settings, source = self._session.settings, self._session.source
        self.setEnabled(not self._session.options.recording)
        for field, choice in self.choices.items():
            choice.show_value(getattr(settings, field))
        is_change = settings.background is not None and "invert" not in settings.filters
        for side, text in (_SIDES_OF_A_CHANGE if is_change else _CHOICES["objects"][2]).items():
            self.choices["objects"].rename(side, text)
        self.choices["select"].setEnabled(settings.thresholds is None)
        self.over_time.allow("whole_clip", not (source and source.live))
        self.over_time.show_value(_over_time(settings))
        self.fill_holes.setChecked(settings.fill_holes)
        self.classes.show_number(settings.classes)
        self.threads.show_number(settings.threads)
        self.min_area.show_number(settings.min_area if isinstance(settings.min_area, int) else None)
        self.max_area.show_number(settings.max_area)
        self.thresholds.show_numbers(settings.thresholds)
        rare = {
            f"{settings.neighbourhood} neighbours": settings.neighbourhood != 4,
            "logarithmic": settings.contrast == "lip",
            settings.method: settings.method != "linear",
            f"threads {settings.threads}": settings.threads is not None,
        }
        self.folds["Advanced"].summarise(", ".join(text for text, used in rare.items() if used))


def _area_box(name: str, tip: str) -> NumberBox:
    box = NumberBox(name, tip, 0, _LARGEST_AREA, "any")
    box.setStepType(box.StepType.AdaptiveDecimalStepType)
    box.setAccelerated(True)
    box.setMinimumWidth(box.fontMetrics().horizontalAdvance("8888888") + 24)
    return box


def _over_time(settings: Settings) -> str:
    if settings.thresholds is not None:
        return "fixed"
    return "stabilise" if settings.stabilise else "whole_clip" if settings.whole_clip else "alone"
