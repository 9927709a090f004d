"""Count 16-bit keys in a table: the loop that the 8-bit kernels spend most of their time in."""

from numba import uint64

from kohler_video.kernels.runtime.arrays import Array
from kohler_video.kernels.runtime.jit import inlined

BATCH = 2000
_STREAMS = 8


@inlined
def tally_batches(keys: Array, listed: int, table: Array) -> int:
    """Count whole batches from the end of `keys[:listed]`; returns how many keys are left."""
    # Keys that are close are often equal, and wait for each other's stores: interleaving distant
    # ones is a quarter faster. A constant stride keeps all the streams on one register, and
    # unsigned indices spare the test for negative ones.
    stride = BATCH // _STREAMS
    while listed >= BATCH:
        listed -= BATCH
        batch = keys[listed:]
        for i in range(stride):
            for stream in range(_STREAMS):
                table[batch[uint64(i + stream * stride)]] += 1
    return listed


@inlined
def tally_rest(keys: Array, listed: int, table: Array) -> None:
    for i in range(listed):
        table[keys[i]] += 1
