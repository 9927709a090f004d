"""Encodes a demo clip into media/, or into the file named on the command line."""

import argparse
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
from numpy.typing import NDArray


def write_demo(
    name: str,
    images: Iterable[NDArray[Any]],
    size: tuple[int, int],
    rate: int,
    options: dict[str, str],
) -> None:
    """Write RGB images as H.264, with these options of the encoder."""
    parser = argparse.ArgumentParser(description=f"Draw media/{name}.")
    default = Path(__file__).resolve().parents[1] / "media" / name
    parser.add_argument("output", nargs="?", type=Path, default=default)
    path = parser.parse_args().output
    with av.open(str(path), "w", options={"movflags": "+faststart"}) as container:
        stream = container.add_stream("libx264", Fraction(rate), options)
        codec = stream.codec_context
        (codec.width, codec.height), codec.pix_fmt = size, "yuv420p"
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        container.mux(stream.encode())
