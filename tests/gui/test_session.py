"""Settings that belong to one source, backgrounds taken from the screen, and channels."""

import os
import shlex
import shutil
from dataclasses import replace

import cv2
import numpy as np
import pytest
import tifffile
from PyQt6.QtCore import Qt

import kohler_video as kv
from kohler_video.gui.platform import background_store
from kohler_video.io.opening import open_source
from kohler_video.io.remote import UNVERIFIED
from kohler_video.pipeline.player import options
from tests.io import scene
from tests.io.clips import read_all
from tests.io.scripted import Camera, wait_until


def accept_offer(viewer, label):
    viewer.until(lambda: viewer.message and viewer.window.messages.offer.text() == label)
    viewer.click(viewer.window.messages.offer)


def test_a_background_picture_and_a_scale_stay_with_their_source(viewer, clip, bands, tmp_path):
    session, offer = viewer.session, viewer.window.set_aside
    viewer.open(clip)
    session.adjust(region=["rect:0,0,50,50"], exclude=["borders"], min_area=3)
    viewer.redrawn(lambda: viewer.enter(viewer.start.scale, "2mm"))
    viewer.press(Qt.Key.Key_K)
    viewer.until(lambda: session.settings.background)
    for_the_clip = session.settings
    viewer.open(clip)
    assert session.settings == for_the_clip and not offer.isVisible()

    viewer.open(shutil.copy(clip, tmp_path / "alike.mp4"))
    assert session.settings == replace(for_the_clip, background=None, scale=None)
    assert "without the background image and the scale" in offer.text.text()
    viewer.open(clip)
    assert session.settings == for_the_clip and not offer.isVisible()
    viewer.open(bands)
    assert session.settings == kv.Settings(exclude=["borders"], min_area=3)
    viewer.click(offer.offer)
    assert session.settings == for_the_clip and not offer.isVisible()
    viewer.until(lambda: "128x80" in viewer.message and "101x51" in viewer.message)
    accept_offer(viewer, "Use no background")
    viewer.until(lambda: session.result and not viewer.message)
    assert session.settings.region == for_the_clip.region


def test_a_region_off_the_picture_is_removed_with_a_click(viewer, bands):
    viewer.open(bands)
    viewer.session.adjust(region=["rect:500,500,9,9"], classes=3)
    accept_offer(viewer, "Remove the regions")
    assert viewer.session.settings == kv.Settings(classes=3)


def test_settings_that_were_mended_meanwhile_are_not_reported(viewer, bands):
    viewer.open(bands)
    session, channel = viewer.session, viewer.session.player.channel
    session.adjust(region=["rect:500,500,9,9"])
    wait_until(lambda: channel.remedy)  # the window's thread takes no event in this time
    viewer.redrawn(lambda: session.adjust(region=()))
    assert not viewer.message


def test_a_clip_background_gives_way_on_a_camera_and_on_a_still(viewer, bands, monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", Camera())
    session = viewer.session
    session.adjust(background="clip", change="darker")
    viewer.open(0, paused=False)
    assert session.settings == kv.Settings(background="running", change="darker")
    session.adjust(background="clip")
    accept_offer(viewer, "Use the running background")
    viewer.open(bands)
    assert session.settings == kv.Settings() and "no background to find" in viewer.message


def test_a_taken_background_outlives_the_folder_that_holds_it(
    viewer, clip, save_as, own_backgrounds, qapp
):
    session, frames = viewer.session, read_all(clip)[0]
    viewer.open(clip)
    viewer.redrawn(viewer.commands.take_background.trigger)
    assert not session.result.filtered.any()
    image = save_as("scene.tif")
    viewer.finish(viewer.commands.save_background)
    settings = save_as("settings.json")
    viewer.commands.save_settings.trigger()
    viewer.redrawn(lambda: session.seek(5))
    viewer.redrawn(viewer.commands.take_background.trigger)
    viewer.commands.copy_command.trigger()

    for old in own_backgrounds.iterdir():
        os.utime(old, (0, 0))
    for grey in range(30):
        background_store.store_background(np.full((2, 2), grey, np.uint8))
    assert len(list(own_backgrounds.glob("*.png"))) == 21
    copied = shlex.split(qapp.clipboard().text())[-1]
    for path, index in ((image, 0), (kv.load_settings(settings).background, 0), (copied, 5)):
        assert np.array_equal(read_all(path)[0][0].grey, frames[index].grey)
    for path, index in ((kv.load_settings(settings).background, 0), (copied, 5)):
        with open_source(path, colour=True) as stored:  # though the window showed grey levels
            assert np.median(np.abs(next(stored).colour - scene.image(index).astype(int))) < 4
        assert np.ptp(cv2.imread(path)[40, 10]) > 100


@pytest.mark.parametrize("image", [scene.grey_16_bit(3), scene.image(3)])
def test_a_stored_background_keeps_every_bit(image):
    with open_source(background_store.store_background(image), colour=True) as source:
        frame = next(source)
    assert np.array_equal(frame.grey if image.ndim == 2 else frame.colour, image)


def test_a_channel_is_chosen_and_the_note_on_mixing_goes(viewer, bands, tmp_path, qapp):
    pages = np.stack([scene.grey(number) for number in range(6)]).reshape(3, 2, 80, 128)
    tifffile.imwrite(
        stack := tmp_path / "two.tif", pages, imagej=True, metadata={"axes": "TCYX", "finterval": 1}
    )
    chooser = viewer.window.transport.channel
    viewer.open(stack)
    viewer.until(lambda: "channel" in viewer.message)
    viewer.session.adjust(region=["rect:0,0,99,50"])
    viewer.redrawn(lambda: viewer.choose(chooser, "1"))
    viewer.redrawn(lambda: viewer.session.step(1))
    assert scene.number_of(viewer.session.update.frame.grey) == 3
    assert viewer.session.settings.region and not viewer.message
    viewer.commands.copy_command.trigger()
    assert "--channel 1" in qapp.clipboard().text()
    viewer.open(bands)
    assert not chooser.isVisible()


def test_an_unverified_certificate_is_trusted_with_a_click(viewer, clip, monkeypatch, qapp):
    def open_stream(address, *, self_signed, **_):
        if not self_signed:
            raise kv.SourceError(f"{UNVERIFIED}; use --self-signed")
        return open_source(clip)

    monkeypatch.setattr(options, "open_for_playback", open_stream)
    viewer.window.sources.open("https://me:hunter2@127.0.0.1/video")
    accept_offer(viewer, "Trust it and send the password")
    viewer.until(lambda: viewer.session.result)
    viewer.commands.copy_command.trigger()
    assert "--self-signed" in qapp.clipboard().text()
