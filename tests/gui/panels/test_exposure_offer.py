"""The window's control for a camera's exposure, and its offer."""

import cv2

from tests.io.scripted import Camera


def test_a_background_on_a_camera_brings_the_offer_and_one_click_locks(viewer, monkeypatch):
    monkeypatch.setattr(cv2, "VideoCapture", Camera())
    offer, lock, session = (
        viewer.window.exposure_offer,
        viewer.commands.lock_exposure,
        viewer.session,
    )
    viewer.open(0, paused=False)
    assert lock.isEnabled() and not offer.isVisible()
    session.adjust(background="running")
    assert offer.isVisible()
    viewer.click(offer.offer)
    assert lock.isChecked() and session.player.request.lock_exposure and not offer.isVisible()
    viewer.until(lambda: "cannot be locked" in viewer.message and session.result)
    assert session.settings.background == "running"

    lock.trigger()
    viewer.until(offer.isVisible)
    viewer.click(offer.dismiss)
    session.adjust(classes=3)
    assert not (offer.isVisible() or session.player.request.lock_exposure)
