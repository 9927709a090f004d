"""Every analysis setting: the usual ones in view, the rare ones folded away."""

import os
import re
from collections.abc import Callable, Mapping
from typing import Any

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from kohler_video.gui.controllers.actions import Actions
from kohler_video.gui.panels.filter_list import FilterList
from kohler_video.gui.session import Session
from kohler_video.gui.widgets.controls import Choice, Fold, button, named, text_button
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.settings.choices import MAX_CLASSES
from kohler_video.settings.value import Settings

_CHOICES: dict[str, tuple[str, str, Mapping[Any, str]]] = {
    "select": (
        "Selection",
        "The paper takes the curve's exact maximum; robust is not won by a few specks",
        {"paper": "Highest contrast (paper)", "robust": "Robust to specks"},
    ),
    "objects": (
        "Objects",
        "Which side of the threshold a mask or an overlay marks",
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
_OVER_TIME = {
    "alone": "Each frame alone",
    "stabilise": "Stabilised",
    "whole_clip": "One set for the whole clip",
    "fixed": "Fixed",
}


class SettingsPanel(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session = session
        self.classes = self._spin_box("Classes", "Number of grey classes", 2, MAX_CLASSES)
        self.classes.valueChanged.connect(session.set_classes)
        self.choices = {field: self._choice(field) for field in ("select",)}
        self.over_time = Choice("Over time", "Stabilising stops flicker", _OVER_TIME)
        self.over_time.chosen.connect(self._set_over_time)
        self.choices |= {field: self._choice(field) for field in ("objects", "method")}
        form = QFormLayout()
        for control in (self.classes, self.choices["select"], self.over_time):
            form.addRow(control.accessibleName(), control)
        self._add_choices(form, "objects", "method")

        self.folds = {title: Fold(title) for title in ("Filters", "Region", "Advanced")}
        self.filters = FilterList(session, actions)
        self.folds["Filters"].form.addRow(self.filters)
        self._fill_region(self.folds["Region"].form, actions)
        self._fill_advanced(self.folds["Advanced"].form)
        column = QVBoxLayout(self)
        column.setSpacing(4)
        column.addLayout(form)
        for fold in self.folds.values():
            column.addWidget(fold)
        column.addStretch()
        session.changed.connect(self._show_state)
        self._show_state()

    def _fill_region(self, form: QFormLayout, actions: Actions) -> None:
        tip = "Only these pixels decide the thresholds"
        self.region = self._numbers("Region", tip, "x, y, width, height", self._set_region)
        row = QHBoxLayout()
        row.addWidget(self.region)
        row.addWidget(button(actions.draw_region, text=True))
        row.addWidget(text_button("Clear", "Use the whole picture", lambda: self._set_region([])))
        form.addRow(row)

    def _fill_advanced(self, form: QFormLayout) -> None:
        tip = "Fix the thresholds at these greys; empty for automatic"
        self.thresholds = self._numbers("Thresholds", tip, "automatic", self._set_thresholds)
        form.addRow("Thresholds", self.thresholds)
        self.choices |= {field: self._choice(field) for field in ("neighbourhood", "contrast")}
        self._add_choices(form, "neighbourhood", "contrast")
        self.threads = self._spin_box("Threads", "Most threads to use", 0, os.cpu_count() or 1)
        self.threads.setSpecialValueText("All cores")
        self.threads.valueChanged.connect(lambda count: self._session.adjust(threads=count or None))
        form.addRow("Threads", self.threads)

    def _choice(self, field: str) -> Choice:
        choice = Choice(*_CHOICES[field])
        choice.chosen.connect(lambda value: self._session.adjust(**{field: value}))
        return choice

    def _add_choices(self, form: QFormLayout, *fields: str) -> None:
        for field in fields:
            form.addRow(_CHOICES[field][0], self.choices[field])

    @staticmethod
    def _spin_box(name: str, tip: str, least: int, most: int) -> QSpinBox:
        box = named(QSpinBox(), name, tip)
        box.setRange(least, most)
        box.setKeyboardTracking(False)
        return box

    def _numbers(
        self, name: str, tip: str, placeholder: str, entered: Callable[[list[int]], None]
    ) -> QLineEdit:
        def finish() -> None:
            if not line.isModified():
                return
            line.setModified(False)
            text = line.text()
            if re.fullmatch(r"[0-9,\s]*", text):
                entered([int(word) for word in text.replace(",", " ").split()])
            else:
                complaint = f"{name}: write whole numbers separated by commas, not {text!r}"
                self._session.news.emit(PlayerEvent.REFUSED, complaint)
            self._show_state()

        line = named(QLineEdit(), name, tip)
        line.setPlaceholderText(placeholder)
        line.setMaxLength(2000)
        line.editingFinished.connect(finish)
        return line

    def _set_region(self, numbers: list[int]) -> None:
        self._session.adjust(roi=numbers or None)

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
        settings, options = self._session.settings, self._session.options
        self.setEnabled(not options.recording)
        for field, choice in self.choices.items():
            choice.show_value(getattr(settings, field))
        self.choices["select"].setEnabled(settings.thresholds is None)
        self.over_time.show_value(_over_time(settings))
        for box, value in ((self.classes, settings.classes), (self.threads, settings.threads)):
            with QSignalBlocker(box):
                box.setValue(min(value or 0, box.maximum()))
        for line, numbers in ((self.region, settings.roi), (self.thresholds, settings.thresholds)):
            if not line.isModified():
                line.setText(", ".join(map(str, numbers or ())))
        self.filters.show_filters(settings.filters)
        names = [text.partition(":")[0] for text in settings.filters]
        self.folds["Filters"].summarise(", ".join(names) if len(names) < 4 else str(len(names)))
        self.folds["Region"].summarise(self.region.text())
        rare = {
            f"{settings.neighbourhood} neighbours": settings.neighbourhood != 4,
            "logarithmic": settings.contrast == "lip",
            f"threads {settings.threads}": settings.threads is not None,
        }
        self.folds["Advanced"].summarise(", ".join(text for text, used in rare.items() if used))


def _over_time(settings: Settings) -> str:
    if settings.thresholds is not None:
        return "fixed"
    return "stabilise" if settings.stabilise else "whole_clip" if settings.whole_clip else "alone"
