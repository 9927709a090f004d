"""The two layouts of MP4, and rewriting a file in the ordinary one with its true times."""

from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import av

from kohler_video.io.writers.staging import StagedFile
from kohler_video.io.writers.times import Ticks

LONGEST_STEP = 2**31 - 2**20  # FFmpeg holds an MP4 frame's length in 31 bits


def mp4_options(ticks: Ticks, *, fragmented: bool = False) -> dict[str, str]:
    """An ordinary MP4 cannot be opened until its index is written, but fragments need none."""
    flags = "+empty_moov+frag_every_frame+default_base_moof" if fragmented else "+faststart"
    # Left to itself, FFmpeg makes a coarse clock finer, and a frame's longest length shorter.
    return {"movflags": flags, "video_track_timescale": str(ticks.per_second)}


def rewrite_mp4(path: Path, written: Ticks) -> Ticks:
    """Return the new file's clock. It is as much coarser as it takes to put the cuts back."""
    totals = [0, *written.cuts.values()]
    longest = LONGEST_STEP + max((b - a for a, b in pairwise(totals)), default=0)
    ticks = Ticks(max(1, written.per_second * LONGEST_STEP // longest), LONGEST_STEP + 1)
    unit = Fraction(1, ticks.per_second)
    copy = StagedFile(path, overwrite=True)
    try:
        with (
            av.open(f"file:{path}", format="mp4") as old,
            av.open(f"file:{copy.part}", "w", "mp4", container_options=mp4_options(ticks)) as new,
        ):
            streams = {each.index: new.add_stream_from_template(each) for each in old.streams}
            video, left_out = streams[0], 0
            video.time_base = unit
            for packet in old.demux():
                if packet.pts is None:
                    continue
                packet.stream = stream = streams[packet.stream.index]
                if stream is video:
                    left_out = written.cuts.get(packet.pts, left_out)
                    start = (packet.pts + left_out) / written.per_second
                    length = (packet.duration or 0) / written.per_second
                    packet.time_base = unit
                    packet.pts = packet.dts = ticks.at(start)
                    packet.duration = max(1, round(length * ticks.per_second))
                new.mux(packet)
        copy.commit(keep_on_failure=False)
    finally:
        copy.discard()
    return ticks
