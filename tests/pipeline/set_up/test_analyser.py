import numpy as np
import pytest

import kohler_video as kv
from kohler_video.analysis.stages.analyser import Analyser
from kohler_video.pipeline.range_reader import RangeReader
from kohler_video.pipeline.set_up.run import set_up
from tests.analysis.images import halves, noisy, stripes
from tests.pipeline.scripted import ScriptedSource

INTENSITIES = [noisy(20 + 60 * stripes([20] * 3), 3, seed) for seed in range(12)]
FRAMES = [kv.Frame(index, index / 25, grey) for index, grey in enumerate(INTENSITIES)]


def test_it_agrees_with_the_library_and_forgets_on_reset():
    settings, stabiliser = kv.Settings(stabilise=True), kv.Stabiliser()
    analyser = Analyser(settings)
    held = [analyser.process(frame).thresholds[0] for frame in FRAMES]
    assert held == [
        kv.segment(g, settings=settings, stabiliser=stabiliser).thresholds for g in INTENSITIES
    ]
    other = next(frame for frame in FRAMES if abs(kv.threshold_kohler(frame.grey) - held[-1]) > 20)
    analyser.reset()
    assert analyser.process(other).thresholds == kv.threshold_kohler(other.grey)


def test_colour_and_transparency_reach_the_kernels():
    colour, mask = np.dstack(INTENSITIES[:3]), INTENSITIES[0] > 50
    analyser = Analyser(kv.Settings(filters=("channel:blue",), roi=(5, 0, 30, 10)))
    image, inside = analyser.prepare(kv.Frame(0, 0, INTENSITIES[0], colour, mask))
    assert np.array_equal(image, INTENSITIES[2][:10, 5:35]) and np.array_equal(
        inside, mask[:10, 5:35]
    )
    with pytest.raises(kv.SettingsError, match="opened with colour"):
        analyser.process(FRAMES[0])


def test_a_wholly_transparent_frame_has_no_threshold_and_no_mean():
    frame = kv.Frame(0, 0, INTENSITIES[0], mask=np.zeros(INTENSITIES[0].shape, bool))
    result = Analyser(kv.Settings(select="robust", classes=3)).process(frame)
    assert result.thresholds.size == 0 and np.isnan(result.means).all()
    assert np.ptp(result.image) == 0


def test_whole_clip_becomes_fixed_thresholds():
    settings = kv.Settings(whole_clip=True, classes=3, render="mask")
    expected = kv.Settings(thresholds=kv.threshold_clip(INTENSITIES, classes=3), render="mask")
    assert set_up(RangeReader(ScriptedSource(INTENSITIES)), settings).settings == expected
    blank = set_up(RangeReader(ScriptedSource([halves(4, 4)])), settings).settings
    assert blank == kv.Settings(classes=3, render="mask")
