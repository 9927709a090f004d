from dataclasses import replace

import pytest
from PyQt6.QtCore import QPoint

from kohler_video.gui.controllers import history
from kohler_video.settings.changes import counted_change
from kohler_video.settings.choices import RENDERINGS
from kohler_video.settings.value import DECLARATIONS, DEFAULTS, Settings


def test_every_setting_has_a_control_that_sets_and_shows_it(viewer):
    panel, start, session = viewer.panel, viewer.start, viewer.session
    lists = {"filters": panel.filters.list, "region": panel.regions.regions}
    lists["exclude"] = panel.regions.exclusions
    lists |= {"line": panel.tracks.lines, "zone": panel.tracks.zones}
    choices, limits = panel.choices, panel.tracks.limits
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
        "objects": (start.objects.buttons["dark"], None, "dark"),
        "background": (panel.background.kind, "Running", "running"),
        "change": (start.change.buttons["darker"], None, "darker"),
        "region": (None, "ellipse:1,2,3,4", ("ellipse:1,2,3,4",)),
        "exclude": (None, "borders", ("borders",)),
        **{name: (panel.checks[name], None, True) for name in ("fill_holes", "split", "drop_edge")},
        "min_area": (start.min_area, "Auto", "auto"),
        "max_area": (start.max_area, "500", 500),
        "expect": (start.expect, "14", 14),
        "scale": (start.scale, "0.50 um", "0.5um"),
        "keep": (panel.keep, "Circularity=.8.. , cut=0", ("circularity=0.8..", "cut=0")),
        "track": (start.track, None, True),
        "max_step": (limits["max_step"], "12.5", 12.5),
        "max_gap": (limits["max_gap"], "0", 0),
        "smooth": (limits["smooth"], "0.2", 0.2),
        "line": (None, "1,2,3,4", ("1,2,3,4",)),
        "zone": (None, "a b=rect:1,2,3,4", ("a b=rect:1,2,3,4",)),
    }
    assert controls.keys() == DECLARATIONS.keys()
    listed = Settings(filters=["invert"], region=["rect:0,0,9,9"], exclude=["rect:0,0,1,1"])
    for name, (control, text, value) in controls.items():
        base = replace(listed, background="clip" if name == "change" else None)
        if name in ("line", "zone"):
            base = replace(base, line=["0,0,9,9"], zone=["rect:0,0,9,9"])
        session.set_options(settings=base)
        control = control or lists[name].lines[0]
        assert value != DEFAULTS[name]
        before = shown_by(control)
        if text is None:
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


def test_every_rendering_can_be_chosen(viewer):
    chosen, box = {"overlay"}, viewer.window.views.rendering  # the overlay is a view
    for place in range(box.count()):
        viewer.choose(box, box.itemText(place))
        chosen.add(viewer.session.settings.render)
    assert chosen == set(RENDERINGS)


def test_with_a_background_dark_objects_are_darker_changes_and_selection_is_moot(viewer):
    start, select = viewer.start, viewer.panel.choices["select"]
    viewer.session.adjust(objects="dark", select="robust")
    viewer.choose(viewer.panel.background.kind, "Running")
    assert start.change.isVisible() and not start.objects.isVisible()
    assert start.change.value == "darker"
    assert not select.isEnabled() and select.currentText().startswith("Maximum")
    viewer.click(start.change.buttons["any"])
    assert counted_change(viewer.session.settings) == start.change.value == "any"


def test_area_limits_are_cleared_and_refused_by_name(viewer):
    start, session = viewer.start, viewer.session
    viewer.enter(start.min_area, "30")
    viewer.enter(start.max_area, "900")
    for text, cause in (("20", "above max_area"), ("2.5", "whole number"), ("1,000", "'1,000'")):
        viewer.enter(start.max_area, text)
        assert cause in viewer.message and start.max_area.text() == "900"
    viewer.enter(start.max_area, "any")
    assert session.settings == Settings(min_area=30) and not start.max_area.text()


def test_flatten_shows_the_width_that_it_chose(viewer, bands):
    viewer.open(bands)
    filters = viewer.panel.filters
    viewer.redrawn(filters.menu.actions()[0].trigger)
    width = viewer.session.result.flatten_width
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
