from dataclasses import replace

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

from kohler_video.analysis.segmentation import prepared_image_of
from kohler_video.gui.controllers import history
from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings


def test_every_setting_has_a_control_that_sets_and_shows_it(viewer):
    panel, session = viewer.panel, viewer.session
    lists = {"filters": panel.filters.list, "region": panel.regions.regions}
    lists["exclude"] = panel.regions.exclusions
    choices = panel.choices
    controls = {
        "classes": (panel.classes, "3", 3),
        "method": (choices["method"], "Fast", "fast"),
        "threads": (panel.threads, "1", 1),
        "select": (choices["select"], "Robust", "robust"),
        "stabilise": (panel.over_time, "Stabilised", True),
        "thresholds": (panel.thresholds, "80, 160", (80, 160)),
        "whole_clip": (panel.over_time, "One set", True),
        "filters": (None, "median:5", ("median:5",)),
        "roi": (panel.regions.roi, "1, 2, 30, 40", (1, 2, 30, 40)),
        "neighbourhood": (choices["neighbourhood"], "8", 8),
        "contrast": (choices["contrast"], "Logarithmic", "lip"),
        "render": (viewer.window.views.rendering, "Mask", "mask"),
        "objects": (choices["objects"], "Dark", "dark"),
        "background": (panel.background.kind, "Running", "running"),
        "change": (panel.background.change, "Darker", "darker"),
        "region": (None, "ellipse:1,2,3,4", ("ellipse:1,2,3,4",)),
        "exclude": (None, "borders", ("borders",)),
        "fill_holes": (panel.fill_holes, "", True),
        "min_area": (panel.min_area, "30", 30),
        "max_area": (panel.max_area, "500", 500),
    }
    assert controls.keys() == DECLARATIONS.keys()
    listed = Settings(filters=["invert"], region=["rect:0,0,9,9"], exclude=["rect:0,0,1,1"])
    for name, (control, text, value) in controls.items():
        base = replace(listed, background="clip" if name == "change" else None)
        session.set_options(settings=base)
        control = control or lists[name].lines[0]
        assert value != DEFAULTS[name]
        before = shown_by(control)
        if name == "fill_holes":
            viewer.click(control, QPoint(8, control.height() // 2))
        else:
            (viewer.choose if hasattr(control, "currentText") else viewer.type)(control, text)
        assert session.settings == replace(base, **{name: value}), name
        after = shown_by(control)
        session.set_options(settings=base)
        assert shown_by(control) == before != after, name


def shown_by(control):
    readers = ("currentText", "isChecked", "text")
    return next(getattr(control, name)() for name in readers if hasattr(control, name))


def test_a_background_makes_the_objects_light(viewer):
    viewer.session.adjust(objects="dark")
    viewer.choose(viewer.panel.background.kind, "Running")
    assert viewer.session.settings.objects == "light"
    assert viewer.panel.choices["objects"].currentText() == "What changed"


def test_area_limits_step_clear_and_refuse_to_cross(viewer):
    panel, session = viewer.panel, viewer.session
    viewer.type(panel.min_area, "30")
    QTest.keyClick(panel.max_area, Qt.Key.Key_Up)
    assert session.settings.max_area == panel.max_area.value() == 10_000
    viewer.type(panel.max_area, "20")
    assert "above max_area" in viewer.message and panel.max_area.value() == 10_000
    viewer.type(panel.max_area, "")
    assert session.settings.max_area is None and panel.max_area.text() == "any"


def test_flatten_shows_the_width_that_it_chose(viewer, bands):
    viewer.open(bands)
    filters = viewer.panel.filters
    viewer.redrawn(filters.menu.actions()[0].trigger)
    width = prepared_image_of(viewer.session.result).flatten_width
    assert filters.list.notes[0].text() == f"chose {width} px"
    assert filters.heading.text() == f"Filters: flatten ({width} px)"
    viewer.redrawn(lambda: viewer.type(filters.list.lines[0], "flatten:21"))
    assert filters.list.notes[0].isHidden()


@pytest.mark.parametrize(("run_seconds", "after_undo"), [(3600, None), (0, (100,))])
def test_undo_takes_a_drag_as_one_step(viewer, bands, monkeypatch, run_seconds, after_undo):
    monkeypatch.setattr(history, "_RUN_SECONDS", run_seconds)
    viewer.open(bands)
    session, commands = viewer.session, viewer.commands
    assert not commands.undo.isEnabled()
    session.adjust(fill_holes=True)
    session.fix_thresholds([100])
    session.fix_thresholds([101])
    commands.undo.trigger()
    assert session.settings == Settings(fill_holes=True, thresholds=after_undo)
    commands.redo.trigger()
    assert session.settings.thresholds == (101,) and not commands.redo.isEnabled()
