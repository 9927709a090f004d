"""The settings that a preset has chosen, collapsed. Each heading says what is in force."""

from collections.abc import Mapping
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.panels.fields import Field, NumberBox, NumberLine, number_field
from kohler_video.gui.panels.sections import (
    BackgroundSection,
    FilterSection,
    RegionSection,
    TrackSection,
)
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, Section, check_box
from kohler_video.settings.changes import selection_rule
from kohler_video.settings.choices import AUTO, MAX_CLASSES
from kohler_video.settings.value import DEFAULTS, Settings

_CHOICES: dict[str, tuple[str, str, Mapping[Any, str]]] = {
    "select": (
        "Selection",
        "The paper takes the curve's exact maximum; robust is not won by a few specks.\n"
        "With a background, the maximum is always taken.",
        {"paper": "Maximum (paper)", "robust": "Robust to specks"},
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
        "Logarithmic contrast weighs differences in the dark more.\n"
        "The multiplicative one does not change with a specimen's thickness or stain.",
        {
            "absolute": "Absolute",
            "lip": "Logarithmic (LIP)",
            "lip-multiplicative": "Multiplicative (LIP)",
        },
    ),
}
# Each setting's value when its box is checked, the box's text, a word for the heading, and a tip.
_CLEAN_UP = {
    "fill_holes": (
        True,
        "Fill holes",
        "fill",
        "Make the pixels that an object encloses part of it",
    ),
    "split": (True, "Split objects that touch", "split", "Cut where a clump narrows"),
    "min_area": (AUTO, "Drop specks", "no specks", "Drop what is far smaller than the others"),
    "drop_edge": (
        True,
        "Drop objects at the edge",
        "no edge",
        "Those that the image's edge cuts",
    ),
}
_KEEP_TIP = (
    "Keep only objects whose measurements are in these ranges. Name any column of the table,\n"
    "and separate the ranges by commas: circularity=0.8.., area_um2=10..500, cut=0"
)
_OVER_TIME = {
    "alone": "Each frame alone",
    "stabilise": "Stabilised",
    "whole_clip": "One set for the clip",
    "fixed": "Fixed",
}


class SettingsPanel(QWidget):
    """A control for each setting that is not in the `StartPanel` or in the tool bar."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.choices = {field: self._choice(field) for field in _CHOICES}
        self.checks = {field: self._check(field) for field in _CLEAN_UP}
        self.background = BackgroundSection(session, actions)
        self.filters = FilterSection(session, actions)
        self.regions = RegionSection(session, actions)
        clean_up = Section("Clean-up")
        for check in self.checks.values():
            clean_up.form.addRow(check)
        self.keep = Field("Keep only", _KEEP_TIP, "such as circularity=0.8..", self._set_keep)
        clean_up.form.addRow(self.keep.accessibleName(), self.keep)
        self.tracks = TrackSection(session, actions)
        sections = self.background, self.filters, self.regions, self._threshold(), clean_up
        self.sections = {each.title: each for each in (*sections, self.tracks, self._advanced())}
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 4)
        column.setSpacing(0)
        for section in self.sections.values():
            column.addWidget(section)
        session.changed.connect(self._show_state)
        self._show_state()

    def _threshold(self) -> Section:
        section, session = Section("Threshold"), self._session
        self.classes = NumberBox("Classes", "Number of grey classes", 2, MAX_CLASSES)
        self.classes.valueChanged.connect(session.set_classes)
        self.over_time = Choice("Over time", "Stabilising stops flicker", _OVER_TIME)
        self.over_time.chosen.connect(self._set_over_time)
        tip = "Fix the thresholds at these grey levels; empty for automatic"
        self.thresholds = NumberLine(session, "Fixed at", tip, "automatic", self._set_thresholds)
        for control in (self.choices["select"], self.classes, self.over_time, self.thresholds):
            section.form.addRow(control.accessibleName(), control)
        return section

    def _advanced(self) -> Section:
        section = Section("Advanced")
        self.threads = number_field(
            self._session, "threads", "Threads", "Most threads to use", "all cores"
        )
        rare = (self.choices[field] for field in ("neighbourhood", "contrast", "method"))
        for control in (*rare, self.threads):
            section.form.addRow(control.accessibleName(), control)
        return section

    def _check(self, field: str) -> QCheckBox:
        value, text, _, tip = _CLEAN_UP[field]
        box, adjust = check_box(text, tip), self._session.adjust
        box.clicked.connect(lambda on: adjust(**{field: value if on else DEFAULTS[field]}))
        return box

    def _choice(self, field: str) -> Choice:
        choice = Choice(*_CHOICES[field])
        choice.chosen.connect(lambda value: self._session.adjust(**{field: value}))
        return choice

    def _set_keep(self, text: str) -> None:
        self._session.adjust(keep=[limit for limit in text.split(",") if limit.strip()])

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
        self.choices["select"].show_value(selection_rule(settings))
        self.choices["select"].setEnabled(settings.thresholds is None and not settings.background)
        self.over_time.allow("whole_clip", not (source and source.live))
        self.over_time.show_value(_over_time(settings))
        for field, check in self.checks.items():
            check.setChecked(getattr(settings, field) == _CLEAN_UP[field][0])
        self.classes.show_number(settings.classes)
        self.thresholds.show_numbers(settings.thresholds)
        self.keep.show_value(", ".join(settings.keep))
        self.tracks.setVisible(settings.track)
        self._summarise(settings)

    def _summarise(self, settings: Settings) -> None:
        is_fixed = settings.thresholds is not None
        in_force = {
            "Threshold": {
                "robust": selection_rule(settings) == "robust" and not is_fixed,
                f"{settings.classes} classes": settings.classes != 2,
                self.over_time.currentText().lower(): _over_time(settings) != "alone",
            },
            "Clean-up": {_CLEAN_UP[field][2]: box.isChecked() for field, box in self.checks.items()}
            | dict.fromkeys(settings.keep, True),
            "Advanced": {
                f"{settings.neighbourhood} neighbours": settings.neighbourhood != 4,
                self.choices["contrast"].currentText().lower(): settings.contrast != "absolute",
                settings.method: settings.method != "linear",
                f"threads {settings.threads}": settings.threads is not None,
            },
        }
        for title, words in in_force.items():
            self.sections[title].summarise(", ".join(word for word, used in words.items() if used))


def _over_time(settings: Settings) -> str:
    if settings.thresholds is not None:
        return "fixed"
    return "stabilise" if settings.stabilise else "whole_clip" if settings.whole_clip else "alone"
