"""What a video says about its times, beyond the stamps that FFmpeg gives its packets."""

import re
import struct
from contextlib import closing, suppress
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kohler_video.io.video.packets import Location, PacketReader, nominal_rate

Times = NDArray[np.float64]

_CAPTURE_RATE = re.compile(r"capture[._ -]?(fps|frame[._ -]?rate)$", re.IGNORECASE)
_MILLISECOND = Fraction(1, 1000)  # the tick of Matroska, WebM, FLV and WMV
_PACKETS_TO_TRY = 32
_SAME_RATE = 1.05  # the largest ratio between two rates that jitter explains
_CINE_TIMES = 1002  # the type of the block that holds them


def is_rate_assumed(reader: PacketReader) -> bool:
    """Whether FFmpeg has invented the times: of a raw stream with no rate, or a run of stills."""
    has_no_stamps = reader.raw or reader.container.format.name.endswith("_pipe")
    return has_no_stamps and not reader.stream.codec_context.framerate


def taken_rate(reader: PacketReader) -> float | None:
    """Read the tag with which a phone marks slow motion or a time-lapse."""
    for key, value in (reader.container.metadata | reader.stream.metadata).items():
        if _CAPTURE_RATE.search(key):
            with suppress(ValueError, ZeroDivisionError):
                above, _, below = value.partition("/")
                if 0 < (rate := float(above) / float(below or 1)) < np.inf:
                    return rate
    return None


def playing_rate(reader: PacketReader, location: Location, name: str) -> float | None:
    """Return the usual frames per second, which pauses and late frames do not change.

    FFmpeg guesses the lowest rate on whose ticks all stamps lie: 120 for 30 with one late frame.
    """
    guessed, mean = nominal_rate(reader.stream), float(reader.stream.average_rate or 0)
    can_look = mean or isinstance(location, Path)  # a live pipe would keep us waiting
    if guessed is None or mean > guessed / _SAME_RATE or not can_look:
        return guessed
    steps = np.diff(np.unique(_stamps(location, name, _PACKETS_TO_TRY)))
    usual = max(mean, 1 / float(np.median(steps) * reader.tick)) if len(steps) else guessed
    exact = guessed / max(1, round(guessed / usual))  # free of the stamps' jitter
    return exact if usual / _SAME_RATE < exact < usual * _SAME_RATE else min(usual, guessed)


def crowded_stamps(reader: PacketReader, location: Location, name: str) -> Times | None:
    """Return the sorted stamps of a video with about a frame for each tick, or more than one.

    They are those of all frames of a local file, and only the first few of anything else.
    """
    if reader.tick != _MILLISECOND or (nominal_rate(reader.stream) or np.inf) < 500:
        return None
    first = _stamps(location, name, _PACKETS_TO_TRY)
    if len(first) < 3 or np.median(np.diff(first)) > 1:
        return None
    return _stamps(location, name, None) if isinstance(location, Path) else first


def _stamps(location: Location, name: str, count: int | None) -> Times:
    with closing(PacketReader(location, name)) as reader:
        stamps = (packet.pts for packet in iter(reader.read, None) if reader.is_shown(packet))
        return np.sort(np.fromiter(islice(stamps, count), float))


def times_between_ticks(stamps: Times) -> Times | None:
    """Undo the rounding of times to milliseconds, by the simplest rate that explains them all."""
    numbers = np.arange(len(stamps))
    if len(stamps) < 2 or stamps[-1] == stamps[0]:
        return None
    fitted = 1000 / np.polyfit(numbers, stamps, 1)[0]
    for digits in range(1, 10):
        rate = float(f"{fitted:.{digits}g}")
        if np.ptp(stamps - numbers * 1000 / rate) < 1.001:
            return numbers / rate
    # The rate varies, or frames were dropped. Those that share a tick are spread over it.
    before, up_to = np.searchsorted(stamps, stamps), np.searchsorted(stamps, stamps, "right")
    spread = stamps + (numbers - before + 0.5) / (up_to - before)
    return np.asarray((spread - spread[0]) / 1000)


def cine_times(path: Path) -> Times | None:
    """Read a Phantom camera's table of times. FFmpeg knows only the sensor's rate."""
    with path.open("rb") as file, suppress(struct.error, ValueError):
        count, _, setup, end = struct.unpack("<20x4I", file.read(36))
        file.seek(setup + 142)
        position = setup + struct.unpack("<H", file.read(2))[0]
        while position < end:  # tagged blocks lie between the set-up and the frames' addresses
            file.seek(position)
            size, kind = struct.unpack("<IH2x", file.read(8))
            if kind == _CINE_TIMES and 1 < count <= (size - 8) // 8:
                ticks = np.frombuffer(file.read(8 * count), "<u8").astype(np.int64)
                times = (ticks - ticks[0]) / 2**32
                return times if (np.diff(times) > 0).all() else None
            position += max(size, 8)
    return None
