"""Estimates a clip's static scenes from a few dozen of its frames."""

from itertools import pairwise

import cv2
import numpy as np

from kohler_video.analysis.levels import Array
from kohler_video.analysis.preparation.background.clip import View
from kohler_video.analysis.preparation.background.lighting import fit_lighting
from kohler_video.analysis.preparation.background.pose import Pose, move_back
from kohler_video.analysis.preparation.background.scene import Comparison, Scene, as_frame

_MOST_SCENES = 8
_SORTED_AT_ONCE = 1 << 20
_SAME_POSE = 0.4  # pixels


def estimate_views(samples: dict[int, Array]) -> list[View]:
    """Sort frames, given by their indices, into scenes, and return their views in order.

    The dictionary is emptied on the way, so that no frame is held twice.
    """
    noise = _usual_noise(list(samples.values()))
    views: list[View] = []
    tries = 0
    while samples and tries < _MOST_SCENES:
        tries += 1
        poses, pictures = _take_one_scene(samples, noise)
        # One or two frames unlike the rest, such as a flash, show no static scene.
        if len(pictures) > 2 or not (views or samples):
            scene = _estimate_scene(pictures)
            views += [View(index, scene, pose, noise) for index, pose in poses.items()]
    return sorted(views, key=lambda view: view.frame_index)


def _usual_noise(frames: list[Array]) -> float:
    noises = [
        fit_lighting(as_frame(after), as_frame(before)).noise
        for before, after in pairwise(frames)
        if (before.shape, before.dtype) == (after.shape, after.dtype)
    ]
    return float(np.median(noises)) if noises else np.inf


def _take_one_scene(samples: dict[int, Array], noise: float) -> tuple[dict[int, Pose], list[Array]]:
    """Remove the frames that show the same scene as the one of middling brightness.

    Returns their poses, and the frames as they would look in its pose and light.
    """
    chosen = sorted(samples, key=lambda index: samples[index][::8, ::8].mean())[len(samples) // 2]
    original = samples[chosen]
    reference = Scene.from_picture(original)
    poses: dict[int, Pose] = {}
    pictures = []
    for index in [index for index in samples if reference.fits(samples[index])]:
        frame, pose, reached = as_frame(samples[index]), Pose(), None
        lighting = fit_lighting(frame, reference.grey)
        if nudge := reference.landmarks.find_nudge(frame, lighting):
            moved, reached = move_back(frame, nudge)
            frame = as_frame(moved)
            lighting = fit_lighting(frame, reference.grey, reached)
            near = (p for p in poses.values() if np.abs(np.subtract(p, nudge)).max() < _SAME_POSE)
            pose = next(near, nudge.rounded(1 / 8))
        if index == chosen or not lighting.shows_another_scene(noise):
            picture = lighting.undo(frame)
            pictures.append(picture if reached is None else np.where(reached, picture, original))
            poses[index] = pose
            del samples[index]
    return poses, pictures


def _as_type(greys: Array, like: Array) -> Array:
    return (greys + np.float32(0.5)).clip(0, np.iinfo(like.dtype).max).astype(like.dtype)


def _estimate_scene(pictures: list[Array]) -> Scene:
    scene = _median_scene(pictures)
    if len(pictures) > 2:
        _uncover(scene, pictures)
        unused = np.zeros_like(scene.grey)
        for count, picture in enumerate(pictures, 4):  # the median counts as a few frames
            scene.learn(_compare(scene, picture), 1 / count, 1 / count, unused)
        # A few dozen frames give a rough spread, so neighbours pool theirs.
        scene.spread = np.sqrt(cv2.GaussianBlur(np.square(scene.spread), (3, 3), 0))
    return scene


def _compare(scene: Scene, picture: Array) -> Comparison:
    frame = as_frame(picture)
    return scene.compare(frame, fit_lighting(frame, scene.grey))


def _median_scene(pictures: list[Array]) -> Scene:
    """Each pixel's median, with a spread from the fifth of its greys that lie closest.

    A busy pixel shows the ground in few frames, and the others must not widen its spread.
    """
    count, shape = len(pictures), pictures[0].shape
    grey, spread = np.empty(shape, np.float32), np.empty(shape, np.float32)
    fifth, rows = count // 5, max(1, _SORTED_AT_ONCE // (count * shape[1]))
    for top in range(0, shape[0], rows):
        band = slice(top, top + rows)
        greys = _sorted_pixels([picture[band] for picture in pictures])
        grey[band] = greys[count // 2]
        spread[band] = (greys[fifth:] - greys[: count - fifth]).min(axis=0)
    return Scene(grey, cv2.blur(spread, (3, 3)), pictures[0].dtype)


def _sorted_pixels(bands: list[Array]) -> Array:
    """Sort along the first axis. Swapping whole bands is many times quicker than `np.sort`."""
    greys = np.stack(bands)
    for turn in range(len(greys)):
        lower, upper = greys[turn % 2 : -1 : 2], greys[turn % 2 + 1 :: 2]
        lower[:], upper[:] = np.minimum(lower, upper), np.maximum(lower, upper)
    return greys


def _uncover(scene: Scene, pictures: list[Array]) -> None:
    """Take out of the scene whatever stood in one place for most of the clip.

    The frames in which it had left show a ghost there, and with it the ground.
    """
    total, squares = np.zeros(scene.grey.shape), np.zeros(scene.grey.shape)
    witnesses = np.zeros(scene.grey.shape, np.uint8)
    for picture in pictures:
        patches = _compare(scene, picture).patches
        if (ghosts := patches.ghost & patches.distinct).any():
            places = patches.mask_of(ghosts, picture.shape).nonzero()
            greys = picture[places].astype(np.float64)
            witnesses[places] += 1
            total[places] += greys
            squares[places] += greys * greys
    places = (witnesses >= 2).nonzero()
    ground = total[places] / witnesses[places]
    variance = squares[places] / witnesses[places] - ground * ground
    agreed = variance < ((ground - scene.grey[places]) / 3) ** 2
    # Passing objects that hid the same mark can agree by chance, so the result is judged again.
    proposal = scene.grey.copy()
    proposal[places] = np.where(agreed, ground, proposal[places])
    patches = _compare(scene, _as_type(proposal, pictures[0])).patches
    accepted = patches.mask_of(patches.ghost, proposal.shape)
    scene.grey[accepted] = proposal[accepted]
