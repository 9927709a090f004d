"""Writes the stacks of microscopy programs, each plane showing its own number."""

import json
import struct

import numpy as np
import tifffile

from tests.io import scene


def planes(*shape):
    """An array of that many planes, numbered in C order."""
    numbered = [scene.grey_16_bit(number) for number in range(np.prod(shape))]
    return np.reshape(numbered, (*shape, scene.HEIGHT, scene.WIDTH))


def write_metamorph(path, count, milliseconds):
    """One header, and a private tag that gives the number of planes and their times."""
    day = 2_459_000
    rows = [(0, 1, day + ms // 86_400_000, ms % 86_400_000, day, 0) for ms in milliseconds]
    tags = [(33628, "I", 2, (0, 0), True), (33629, "2I", 3 * count, np.ravel(rows).tolist(), True)]
    stack = planes(count)
    tifffile.imwrite(path, stack[0], extratags=tags, metadata=None)
    data = bytearray(path.read_bytes() + stack[1:].tobytes())
    with tifffile.TiffFile(path) as file:
        for code, entries in ((33628, 1), (33629, count)):  # it counts entries, and not numbers
            struct.pack_into("<I", data, file.pages.first.tags[code].offset + 4, entries)
    path.write_bytes(data)
    return path


def write_ome_set(folder, frames=3, channels=2):
    """A file for each channel, all with the same description of the whole."""
    paths = [folder / f"cells_C{channel}.ome.tif" for channel in range(channels)]
    places = "".join(
        f'<TiffData FirstC="{channel}" FirstT="{frame}" IFD="{frame}" PlaneCount="1">'
        f'<UUID FileName="{path.name}">urn:uuid:{channel}</UUID></TiffData>'
        for channel, path in enumerate(paths)
        for frame in range(frames)
    )
    for channel, path in enumerate(paths):
        description = (
            '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
            f'UUID="urn:uuid:{channel}"><Image ID="Image:0"><Pixels DimensionOrder="XYZCT" '
            f'Type="uint16" SizeX="{scene.WIDTH}" SizeY="{scene.HEIGHT}" SizeZ="1" '
            f'SizeC="{channels}" SizeT="{frames}" TimeIncrement="2">{places}</Pixels></Image></OME>'
        )
        own = planes(frames, channels)[:, channel]
        tifffile.imwrite(path, own, description=description, metadata=None, photometric=1)
    return paths


def write_ome_series(folder, described_in):
    """A file for each of four times, described in "each", in the "first" or in a "companion"."""
    paths = [folder / f"run_{word}.ome.tif" for word in ("one", "two", "three", "four")]
    root = (
        '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{}">{}</OME>'
    )
    places = "".join(
        f'<TiffData FirstT="{number}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="{path.name}">urn:uuid:{number}</UUID></TiffData>'
        for number, path in enumerate(paths)
    )
    image = (
        f'<Image ID="Image:0"><Pixels DimensionOrder="XYZCT" Type="uint16" SizeX="{scene.WIDTH}" '
        f'SizeY="{scene.HEIGHT}" SizeZ="1" SizeC="1" SizeT="4" TimeIncrement="30">{places}'
        "</Pixels></Image>"
    )
    holder = folder / "run.companion.ome" if described_in == "companion" else paths[0]
    holder.write_text(root.format("companion", image))
    for number, path in enumerate(paths):
        is_described = described_in == "each" or path == holder
        body = image if is_described else f'<BinaryOnly MetadataFile="{holder.name}" UUID="urn:"/>'
        tifffile.imwrite(
            path, scene.grey_16_bit(number), description=root.format(number, body), metadata=None
        )
    return paths


def write_micro_manager(path, places, summary):
    """Write a plane for each (channel, slice, frame, position, number, elapsed milliseconds)."""
    said = json.dumps({"MicroManagerVersion": "2.0", **summary}).encode()
    said += b" " * (len(said) % 2)
    data, index = bytearray(40) + said, b""
    first = len(data)
    for order, (*place, number, elapsed) in enumerate(places):
        pixels = scene.grey_16_bit(number).tobytes()
        own = json.dumps({"ElapsedTime-ms": elapsed}).encode().ljust(39) + b"\0"
        start = len(data) + 162  # the format puts the pixels right after 13 tags
        tags = [
            *[(256, 4, 1, scene.WIDTH), (257, 4, 1, scene.HEIGHT), (258, 3, 1, 16)],
            *[(259, 3, 1, 1), (262, 3, 1, 1), (273, 4, 1, start), (274, 3, 1, 1), (277, 3, 1, 1)],
            *[(278, 4, 1, scene.HEIGHT), (279, 4, 1, len(pixels)), (284, 3, 1, 1), (296, 3, 1, 1)],
            (51123, 2, len(own), start + len(pixels)),
        ]
        following = 0 if order == len(places) - 1 else start + len(pixels) + len(own)
        index += struct.pack("<5I", *place, len(data))
        data += struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHII", *t) for t in tags)
        data += struct.pack("<I", following) + pixels + own
    blocks = (54773648, len(data), 483765892, 0, 99384722, 0, 2355492, len(said))
    data[:40] = b"II*\0" + struct.pack("<9I", first, *blocks)
    path.write_bytes(data + struct.pack("<II", 3453623, len(places)) + index)
    return path
