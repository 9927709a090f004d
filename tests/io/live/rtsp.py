"""An RTSP server on loopback that sends the scene as H.264, inside its TCP connection."""

import re
import struct
import threading
from base64 import b64encode
from contextlib import contextmanager, suppress
from socketserver import StreamRequestHandler

import av

from tests.io.clips import write_clip
from tests.io.scripted import LoopbackServer

RATE = 25
_TICKS = 90_000 // RATE
_FIRST_TICK = 1_234_567
_PAYLOAD_TYPE, _SENDER = 96, 7


def encode(folder, count):
    """The scene's first frames, each as a list of its NAL units."""
    options = {"x264-params": "keyint=10:bframes=0"}
    path = write_clip(folder / "scene.h264", range(count), rate=RATE, options=options)
    with av.open(str(path)) as container:
        packets = [bytes(packet) for packet in container.demux() if packet.size]
    return [re.split(b"\0?\0\0\1", packet)[1:] for packet in packets]


class _Handler(StreamRequestHandler):
    def handle(self):
        self._writing = threading.Lock()
        self._over = threading.Event()
        try:
            while first := self.rfile.read(1):
                if first == b"$":  # the client's own RTCP
                    self.rfile.read(struct.unpack(">BH", self.rfile.read(3))[1])
                    continue
                method = (first + self.rfile.readline()).decode().split()[0]
                lines = iter(lambda: self.rfile.readline().decode().strip(), "")
                self._answer(method, dict(line.split(": ", 1) for line in lines))
        finally:
            self._over.set()

    def _answer(self, method, asked):
        server = self.server
        server.requests.append((method, asked))
        status, headers, body = "200 OK", {"CSeq": asked["CSeq"]}, ""
        if server.login and asked.get("Authorization") != f"Basic {server.login}":
            status, headers["WWW-Authenticate"] = "401 Unauthorized", 'Basic realm="camera"'
        elif method == "DESCRIBE":
            headers["Content-Type"], body = "application/sdp", self._description()
        elif method == "SETUP" and "TCP" in asked["Transport"]:
            headers |= {"Transport": "RTP/AVP/TCP;unicast;interleaved=0-1", "Session": "1"}
        elif method == "SETUP":
            status = "461 Unsupported Transport"
        fields = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        self._send(
            f"RTSP/1.0 {status}\r\n{fields}Content-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        if method == "PLAY":
            threading.Thread(target=self._play, daemon=True).start()

    def _description(self):
        frames = self.server.frames
        end = f"{len(frames) / RATE:.3f}" if self.server.finite else ""
        parameters = ",".join(b64encode(unit).decode() for unit in frames[0][:2])
        lines = [
            *("v=0", "o=- 0 0 IN IP4 127.0.0.1", "s=scene", "c=IN IP4 127.0.0.1", "t=0 0"),
            f"a=range:npt=0-{end}",
            f"m=video 0 RTP/AVP {_PAYLOAD_TYPE}",
            f"a=rtpmap:{_PAYLOAD_TYPE} H264/90000",
            f"a=fmtp:{_PAYLOAD_TYPE} packetization-mode=1;sprop-parameter-sets={parameters}",
            "a=control:video",
        ]
        return "".join(f"{line}\r\n" for line in lines)

    def _play(self):
        sequence = 0
        with suppress(OSError, ValueError):
            for number, units in enumerate(self.server.frames):
                for unit in units:
                    last = 0x80 if unit is units[-1] else 0
                    tick = _FIRST_TICK + number * _TICKS
                    header = 0x80, last | _PAYLOAD_TYPE, sequence, tick, _SENDER
                    self._send_packet(0, struct.pack(">BBHII", *header) + unit)
                    sequence += 1
                if self._over.wait(0 if self.server.finite else 1 / RATE):
                    return
            if self.server.finite:
                report, goodbye = (0x80, 201, 1, _SENDER), (0x81, 203, 1, _SENDER)  # of RTCP
                self._send_packet(1, struct.pack(">BBHIBBHI", *report, *goodbye))

    def _send_packet(self, channel, packet):
        self._send(struct.pack(">cBH", b"$", channel, len(packet)) + packet)

    def _send(self, data):
        with self._writing:
            self.wfile.write(data)


@contextmanager
def serve_rtsp(frames, *, finite=False, login=None, tls=None):
    """Yield the list of requests, each a method and its headers, and the URL."""
    with LoopbackServer(_Handler, tls).running() as server:
        server.frames, server.finite, server.requests = frames, finite, []
        server.login = login and b64encode(login.encode()).decode()
        yield server.requests, f"{'rtsps' if tls else 'rtsp'}://127.0.0.1:{server.port}/scene"
