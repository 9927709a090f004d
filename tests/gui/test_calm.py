"""What the window leaves out, and what it starts from."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtTest import QTest

import kohler_video as kv
from kohler_video.gui import app
from kohler_video.gui.image.stage import NOT_ANALYSED
from kohler_video.gui.platform.preferences import Preferences, load_preferences, save_preferences
from kohler_video.gui.widgets import theme
from kohler_video.gui.widgets.banner import Banner
from kohler_video.io.demo import demo_path
from kohler_video.pipeline.player.channel import PlayerEvent
from kohler_video.pipeline.player.fitting import VIEWER_DEFAULTS
from kohler_video.pipeline.player.options import SourceRequest
from tests.gui.driver import pixels
from tests.io.scripted import Camera

Key = Qt.Key


@pytest.fixture
def launch(qapp, monkeypatch):
    """Start the program on a source, or on the demo, and hand its window to `use`."""

    def start(source, use):
        def look():
            windows = (w for w in qapp.topLevelWidgets() if isinstance(w, app.Window))
            window = next(w for w in windows if w.isVisible())
            use(window)
            window.deleteLater()

        monkeypatch.setattr(qapp, "exec", look)
        modes = {"start": None, "race": False, "outlines": False, "quit_after": None}
        request = SourceRequest(str(source or demo_path()))
        app.run_viewer(request, lambda last: last, say=print, demo=source is None, **modes)

    return start


def test_the_demo_starts_from_its_own_settings_and_keeps_the_users(
    launch, own_preferences, clip, bands
):
    yesterday, seen = kv.Settings(classes=3, region=["rect:0,0,50,50"], scale="2mm", expect=2), []
    save_preferences(Preferences(yesterday, objects_view=True, scene=str(clip)), own_preferences)

    def note(window):
        seen.append((window.session.settings, window.set_aside.isVisible()))
        assert not window.session.options.objects

    def change(window):
        window.session.adjust(classes=4)

    for source, use in ((None, note), (bands, change), (None, note), (clip, note)):
        launch(source, use)
    assert seen == [(VIEWER_DEFAULTS, False)] * 2 + [(replace(yesterday, classes=4), False)]


def test_one_click_from_the_demo_gives_beetles_with_trails_and_a_line(launch, qtbot, clip):
    def use(window):
        session = window.session
        QTest.mouseClick(window.welcome.offer, Qt.MouseButton.LeftButton)

        def has_trails():
            tracks = session.result and session.result.tracks
            return bool(tracks) and sum(len(trail) > 3 for trail in tracks.trails().values()) == 4

        qtbot.waitUntil(has_trails, timeout=120_000)
        assert (pixels(window.stage.segmented) == theme.LINE.getRgb()[:3]).all(axis=2).sum() > 400
        assert not any(banner.isVisible() for banner in window.findChildren(Banner))
        window.sources.open(str(clip))
        qtbot.waitUntil(lambda: not session.settings.line, timeout=120_000)
        assert session.settings.track and session.settings.background == "clip"
        assert not session.options.set_aside

    launch(None, use)


def test_preferences_keep_earlier_scenes_within_their_version(own_preferences):
    preferences = Preferences(scenes={"/a.mp4": kv.Settings(zone=["a=rect:1,2,3,4"], expect=2)})
    save_preferences(preferences, own_preferences)
    assert load_preferences(own_preferences) == (preferences, "")
    assert json.loads(own_preferences.read_text())["version"] == 1


def test_moving_goes_back_to_the_whole_clip_after_a_camera(viewer, clip, monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", Camera())
    viewer.open(0, paused=False)
    viewer.commands.starts["moving"].trigger()
    assert viewer.session.settings.background == "running"
    assert viewer.commands.record.isVisible() and not viewer.commands.export.isVisible()
    monkeypatch.undo()
    viewer.open(clip)
    assert viewer.session.settings.background == "clip"


def test_one_banner_is_seen_and_an_error_comes_first(viewer, bands):
    window, session = viewer.window, viewer.session
    viewer.open(bands)

    def seen():
        return [banner.text.text() for banner in window.findChildren(Banner) if banner.isVisible()]

    session.player_event.emit(PlayerEvent.FAILURE, "bad")
    window.saving.banner.say("saved", theme.GOOD)
    window.welcome.greet(demo=False)
    assert seen() == ["bad"] and window.messages.dismiss.text().startswith("2 more")
    viewer.click(window.messages.dismiss)
    assert seen() == ["saved"]
    window.sources.open(str(bands))
    assert seen() == []


def test_a_still_has_no_playback_bar_and_the_objects_view_no_list(viewer, bands, clip):
    window = viewer.window
    parts = window.transport, window.counters.counters["Shown"], window.views.rendering
    viewer.open(bands)
    viewer.press(Key.Key_4)
    viewer.until(lambda: not any(part.isVisible() for part in parts))
    viewer.open(clip)
    viewer.press(Key.Key_1)
    viewer.until(lambda: all(part.isVisible() for part in parts))


def test_a_frame_without_a_result_is_not_called_segmented(viewer, bands):
    viewer.open(bands)
    viewer.redrawn(lambda: viewer.press(Key.Key_2))
    assert viewer.pane.heading == "Segmented"
    viewer.session.adjust(roi=[500, 500, 9, 9])
    viewer.until(lambda: viewer.session.result is None)
    assert viewer.pane.heading == NOT_ANALYSED


def test_end_and_the_page_keys_seek_and_the_plot_forgets_earlier_settings(viewer, clip):
    viewer.open(clip)
    for key, index in ((Key.Key_End, 59), (Key.Key_PageUp, 54), (Key.Key_PageDown, 59)):
        viewer.until(lambda: viewer.window.transport.slider.maximum() == 59)
        viewer.until(lambda: viewer.window.transport.slider.value() == viewer.index)
        viewer.press(key)
        viewer.until(lambda index=index: viewer.index == index)
    trace = viewer.window.side.timeline.trace
    viewer.until(lambda: len(trace.xData) and trace.xData.min() < 0)
    viewer.redrawn(lambda: viewer.session.fix_thresholds([77]))
    viewer.until(lambda: 77 in trace.yData)
    assert trace.yData[np.isfinite(trace.yData)].tolist() == [77]


@pytest.mark.parametrize("contrast", ["absolute", "lip-multiplicative"])
def test_pointing_at_the_curve_gives_its_value(viewer, bands, contrast):
    viewer.session.adjust(contrast=contrast)
    viewer.open(bands)
    plot, values = viewer.window.side.curve, viewer.session.result.curve.values
    viewer.until(lambda: plot.markers)
    pixels(plot)
    assert 0.3 < values.max() / plot.viewRange()[1][1] < 1
    plot.scene().sigMouseMoved.emit(plot.getViewBox().mapViewToScene(QPointF(100, 0)))
    assert viewer.window.side.curve_title.text() == f"Contrast {values[100]:.4g} at 100"


def test_a_region_without_the_expected_number_has_another_colour(viewer, bands):
    viewer.session.adjust(region=["grid:1x2:rect:0,0,98,51"], thresholds=[120])
    viewer.open(bands)
    for expect, is_red in ((None, False), (1, True)):
        viewer.session.adjust(expect=expect)
        viewer.press(Key.Key_4)
        viewer.until(
            lambda e=expect: viewer.pane.outlined and viewer.session.result.settings.expect == e
        )
        red = (pixels(viewer.pane) == theme.BAD.getRgb()[:3]).all(axis=2)
        assert viewer.pane.layer.counts == ["0", "1"]
        assert red.any() == is_red and not red[:, viewer.pane.width() // 3 :].any()


def test_area_limits_are_typed_and_read_in_real_units(viewer, bands):
    session, start = viewer.session, viewer.start
    viewer.open(bands)
    viewer.enter(start.min_area, "2mm2")
    assert "set a scale first" in viewer.message and session.settings.min_area is None
    viewer.redrawn(lambda: viewer.enter(start.scale, "0.1mm"))
    viewer.enter(start.min_area, "0.3 mm2")
    viewer.enter(start.max_area, "0.5 cm^2")
    assert (session.settings.min_area, session.settings.max_area) == (30, 5000)
    viewer.choose(start.areas.unit, "mm")
    assert (start.min_area.text(), start.max_area.text()) == ("0.3", "50")
    viewer.enter(start.min_area, "0.255")
    viewer.enter(start.max_area, "900 px")
    assert (session.settings.min_area, session.settings.max_area) == (26, 900)
