"""A video file as a source: seeks, and changes its decoder where that one would be wrong."""

import os
import shlex
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import av

from kohler_video._errors import Cancelled, SourceError
from kohler_video._frame import Frame
from kohler_video.io.rates import Rate
from kohler_video.io.source import Source
from kohler_video.io.video.chapters import check_chapters
from kohler_video.io.video.clock import choose_clock
from kohler_video.io.video.decoder import Decoded, UncertainFrame
from kohler_video.io.video.keyframes import Keyframes
from kohler_video.io.video.opencv_decoder import OpenCvDecoder
from kohler_video.io.video.packets import Location
from kohler_video.io.video.pixels import has_unknown_matrix
from kohler_video.io.video.playlists import read_playlist
from kohler_video.io.video.probe import Video, probe
from kohler_video.io.video.pyav_decoder import PyAvDecoder
from kohler_video.io.video.structure import container_fault

_HISTORY_PIXELS = 32 * 1920 * 1080
_HISTORY_FRAMES = 64
_KEYFRAMES_TO_TRY = 3


class VideoSource(Source):
    """A video file, a local playlist or a file on a server, decoded by PyAV.

    For `playback`, OpenCV decodes an ordinary file until there is a seek or colour is wanted.
    Both give the same grey levels, so PyAV can take over between any two frames.
    """

    def __init__(
        self, name: str, location: Location, *, colour: bool = False, playback: bool = False
    ) -> None:
        super().__init__(name, location if isinstance(location, Path) else None, colour=colour)
        # Decoders open the file again later, perhaps from another working directory.
        location = location.absolute() if isinstance(location, Path) else location
        self._playlist = read_playlist(location, name) if isinstance(location, Path) else None
        self._video = video = self._probe(location)
        self.still = video.still
        self.notes += _notes_on(video, self.path)
        self._clock = choose_clock(video, None)
        self.frame_count = video.frame_count
        self.pixel_aspect = video.pixel_aspect
        self.start_time = float(video.origin * video.tick)
        self._keyframes = Keyframes(video, self._check_interrupt)
        self._decoder: OpenCvDecoder | PyAvDecoder | None = None
        self._opencv_is_right = playback and video.suits_opencv
        is_rgb = video.first.format.is_rgb or video.first.format.name.startswith(("pal", "bayer"))
        self._stores_chroma = not is_rgb
        self._careful = False
        self._structure_checked = False
        self._wanted = 0  # the number of the next frame to give
        self._wanted_time: float | None = None  # where a seek by time is still to be made
        self._sought = False  # the decoder may be elsewhere
        # The frames that a seek passed on its way, so that stepping back need not decode again.
        room = _HISTORY_PIXELS // (video.first.width * video.first.height)
        self._history: deque[Decoded] = deque(maxlen=min(room, _HISTORY_FRAMES))
        self._keeps_history = False

    def use_rate(self, rate: Rate | None) -> None:
        """Settle the frames' times, before the first is read. With None they are the file's."""
        self._clock = clock = choose_clock(self._video, rate)
        self.rate, self.description = clock.rate, self._video.describe(clock.rate)
        self._is_retimed = clock.retimed
        if clock.note:
            self._note(clock.note)

    def _probe(self, location: Location) -> Video:
        if self._playlist and self._playlist.form == "concat":
            check_chapters(self._playlist.files, self.name)
        try:
            return probe(location, self.name)
        except SourceError:
            if self._playlist and self._playlist.faults:  # these say more than FFmpeg does
                cause = self._playlist.faults[0].partition(";")[0]
                raise SourceError(f"{self.name}: no video can be read: {cause}") from None
            raise

    def _files(self) -> list[Path]:
        location = self._video.location
        if self._playlist:
            return [path for path in self._playlist.files if os.path.lexists(path)]
        return [location] if isinstance(location, Path) else []

    def _seek_time(self, seconds: float) -> None:
        self._wanted_time = seconds

    def _seek(self, index: int) -> None:
        self._wanted_time = None
        self._go_to(index)

    def _go_to(self, index: int) -> None:
        if index != self._wanted:
            self._wanted, self._sought = index, True

    def _read(self) -> Frame | None:
        self._interrupted = False
        try:
            decoded = self._next_decoded()
            if decoded is None:
                self._check_structure()
                return None
            planes = decoded.planes(self._colour)
        except Cancelled:
            return None
        except av.FFmpegError as error:
            raise SourceError(f"{self.name}: cannot be decoded: {error.strerror}") from None
        self._wanted = decoded.number + 1
        for line in () if self._is_retimed else self._video.jumps.values():
            self._note(line)
        time = self._clock.seconds(decoded.number, decoded.stamp)
        chroma = self._chroma or self._colour
        return planes.to_frame(decoded.number, time, self._video.orientation, chroma=chroma)

    def _release(self) -> None:
        self._drop_decoder()
        self._keyframes.close()

    def _next_decoded(self) -> Decoded | None:
        seconds = self._wanted_time
        if seconds is None:
            return self._from_history() or self._decode()
        self._go_to(self._keyframes.count_before(seconds, self._clock.seconds))
        while decoded := self._from_history() or self._decode():
            if self._clock.seconds(decoded.number, decoded.stamp) >= seconds:
                break
            self._wanted = decoded.number + 1
            self._check_interrupt()
        self._wanted_time = None
        return decoded

    def _from_history(self) -> Decoded | None:
        if self._history and self._history[0].number <= self._wanted <= self._history[-1].number:
            return next(past for past in self._history if past.number >= self._wanted)
        return None

    def _decode(self) -> Decoded | None:
        while True:
            try:
                return self._decode_wanted()
            except UncertainFrame:
                if isinstance(self._decoder, OpenCvDecoder):
                    self._opencv_is_right = False
                else:
                    self._careful = True
                self._drop_decoder()

    def _decode_wanted(self) -> Decoded | None:
        decoder = self._positioned_decoder()
        self._sought = False
        while (decoded := decoder.read()) is not None:
            if self._keeps_history:
                self._history.append(decoded)
            if decoded.number >= self._wanted:
                return decoded
            self._check_interrupt()
        self.frame_count = decoder.next_number
        return None

    def _check_interrupt(self) -> None:
        if self._interrupted:
            raise Cancelled

    def _positioned_decoder(self) -> OpenCvDecoder | PyAvDecoder:
        """Return a decoder that is at the wanted frame, or as shortly before it as can be."""
        only_grey = not (self._colour or self._chroma)
        if isinstance(self._decoder, OpenCvDecoder) and (self._sought or not only_grey):
            self._drop_decoder()
        if (
            isinstance(self._decoder, PyAvDecoder)
            and self._decoder.for_samples != self._only_samples
        ):
            self._drop_decoder()  # it has another number of threads
        if self._decoder is not None and not self._sought:
            return self._decoder
        if self._wanted == 0 and self._opencv_is_right and only_grey:
            self._drop_decoder()
            self._decoder = OpenCvDecoder(self._video)
            return self._decoder
        decoder = self._pyav_near_wanted()
        self._keeps_history = self._sought and self._wanted > 0 and not self._only_samples
        if self._only_samples:
            decoder.hurry_to(self._wanted)
        if not self._keeps_history:
            self._history.clear()
        return decoder

    def _pyav_near_wanted(self) -> PyAvDecoder:
        for _ in range(_KEYFRAMES_TO_TRY):
            keyframe = self._keyframes.before(self._wanted)
            decoder = self._decoder if isinstance(self._decoder, PyAvDecoder) else self._new_pyav()
            is_near = decoder.next_number >= (keyframe.number if keyframe else 0)
            if is_near and decoder.can_give(self._wanted):
                return decoder
            if keyframe is None:
                break
            self._history.clear()
            if decoder.start_at(keyframe):
                return decoder
            self._keyframes.reject(keyframe)
            self._drop_decoder()
        return self._new_pyav()

    def _new_pyav(self) -> PyAvDecoder:
        self._drop_decoder()
        self._decoder = PyAvDecoder(
            self._video, self._keyframes, self._report, self._careful, self._only_samples
        )
        return self._decoder

    def _drop_decoder(self) -> None:
        if self._decoder is not None:
            self._decoder.close()
        self._decoder = None
        self._keeps_history = False
        self._history.clear()

    def _check_structure(self) -> None:
        location = self._video.location
        if self._structure_checked or not isinstance(location, Path):
            return
        self._structure_checked = True
        for line in self._playlist.faults if self._playlist else ():
            self._report(line)
        try:
            fault = container_fault(location, self._video.container_format)
        except OSError:
            return  # moved or deleted since it was opened, which spoils no frame
        if fault:
            self._report(fault)


def _deinterlacing(path: Path | None) -> str:
    """Return a command that makes a frame of each field."""
    name = "FILE" if path is None else str(path)
    if path is not None and not path.is_absolute() and (":" in name or name.startswith("-")):
        name = f"./{name}"  # FFmpeg would see a protocol, or a flag
    name = f'"{name}"' if os.name == "nt" else shlex.quote(name)
    return f"ffmpeg -i {name} -vf bwdif -strict -1 -f yuv4mpegpipe - | kohler-video segment -"


def _notes_on(video: Video, path: Path | None) -> Iterator[str]:
    if video.interlaced and not video.still:
        yield f"it is interlaced, so what moves is striped; to mend that: {_deinterlacing(path)}"
    if has_unknown_matrix(video.first):
        yield "its colour matrix is not known, so colours are approximate; grey is as stored"
    if video.container_format == "fits":
        yield "FITS values are stretched to the full range; to keep them, save it as TIFF or .npy"
