"""A camera and an MJPEG server that do what a test tells them to."""

import threading
import time
from base64 import b64encode
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

import cv2

from tests.io import scene

YUYV, MJPG = (int.from_bytes(name, "little") for name in (b"YUYV", b"MJPG"))


def wait_until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


class Sender:
    """Sends the scene, a frame every few milliseconds, until it is held, stalled or dropped."""

    def __init__(self):
        self.sent = 0
        self.limit = None  # holds after this many frames
        self.connections = 0
        self.requests = []  # the path and the Authorization header of each that a server got
        self.accepting = True
        self._lost_up_to = 0  # the connections that stalled or were dropped
        self._stalling = False

    def stall(self):
        self._stalling, self._lost_up_to = True, self.connections

    def drop(self):
        self._stalling, self._lost_up_to = False, self.connections

    def connect(self):
        self.connections += 1
        return self.connections

    def next_image(self, connection):
        """Return the next image as BGR, or None once this connection is dropped."""
        while True:
            time.sleep(0.004)
            if connection <= self._lost_up_to:
                if not self._stalling:
                    return None
            elif self.sent != self.limit:
                self.sent += 1
                return cv2.cvtColor(scene.image((self.sent - 1) % 256), cv2.COLOR_RGB2BGR)


class Camera(Sender):
    """Stands in for cv2.VideoCapture. `modes` gives the best rate of each format and size."""

    def __init__(self):
        super().__init__()
        self.modes = {(YUYV, 128, 80): 30, (YUYV, 256, 160): 5, (MJPG, 256, 160): 60}
        self.released = 0

    def __call__(self, index, backend):
        return _Capture(self)


class _Capture:
    def __init__(self, camera):
        self._camera = camera
        self._connection = camera.connect() if camera.accepting else None
        self._asked = {
            cv2.CAP_PROP_FOURCC: YUYV,
            cv2.CAP_PROP_FRAME_WIDTH: 128,
            cv2.CAP_PROP_FPS: 30,
        }

    def isOpened(self):
        return self._connection is not None

    def set(self, name, value):
        self._asked[name] = value

    def get(self, name):
        """Like a driver, grant the nearest mode."""
        form, width = self._asked[cv2.CAP_PROP_FOURCC], self._asked[cv2.CAP_PROP_FRAME_WIDTH]
        mode = min(self._camera.modes, key=lambda m: (m[0] != form, abs(m[1] - width)))
        return {
            cv2.CAP_PROP_FOURCC: mode[0],
            cv2.CAP_PROP_FRAME_WIDTH: mode[1],
            cv2.CAP_PROP_FRAME_HEIGHT: mode[2],
            cv2.CAP_PROP_FPS: min(self._asked[cv2.CAP_PROP_FPS], self._camera.modes[mode]),
        }.get(name, -1)  # as OpenCV answers for a control that is not there

    def read(self):
        image = self._camera.next_image(self._connection)
        if image is None:
            return False, None
        size = self.get(cv2.CAP_PROP_FRAME_WIDTH), self.get(cv2.CAP_PROP_FRAME_HEIGHT)
        return True, cv2.resize(image, size)

    def release(self):
        self._camera.released += 1


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        sender, path = self.server.sender, self.path.partition("?")[0]
        sender.requests.append((self.path, self.headers["Authorization"]))
        if self.server.login and self.headers["Authorization"] != f"Basic {self.server.login}":
            self._answer(401, {"WWW-Authenticate": 'Basic realm="camera"', "Content-Length": "0"})
        elif isinstance(data := self.server.files.get(path), str):
            self._answer(302, {"Location": data, "Content-Length": "0"})
        elif data is not None:
            self._answer(200, {"Content-Length": str(len(data))}, data)
        elif path != "/video" or not sender.accepting:
            self._answer(404, {"Content-Length": "0"})
        else:
            self._answer(200, {"Content-Type": "multipart/x-mixed-replace; boundary=frame"})
            self._stream(sender, sender.connect())

    def log_message(self, *args):
        pass

    def _answer(self, status, headers, body=b""):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        with suppress(OSError):
            self.end_headers()
            self.wfile.write(body)

    def _stream(self, sender, connection):
        with suppress(OSError):
            while (image := sender.next_image(connection)) is not None:
                jpeg = cv2.imencode(".jpg", image)[1].tobytes()
                head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
                self.wfile.write(head.encode() + jpeg + b"\r\n")


class LoopbackServer(ThreadingTCPServer):
    """Speaks TLS if `tls` is given: a function that returns the context for each connection."""

    daemon_threads = True

    def __init__(self, handler, tls=None):
        super().__init__(("127.0.0.1", 0), handler)
        self.tls = tls
        self.port = self.server_address[1]

    def finish_request(self, request, client_address):
        with suppress(OSError), ExitStack() as stack:  # clients hang up, and refuse certificates
            if self.tls:
                request = stack.enter_context(self.tls().wrap_socket(request, server_side=True))
            super().finish_request(request, client_address)

    @contextmanager
    def running(self):
        thread = threading.Thread(target=self.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield self
        finally:
            self.shutdown()
            thread.join()
            self.server_close()


@contextmanager
def serve(login=None, files=None, tls=None):
    """Serve MJPEG at /video, and `files` by path, on loopback. Yields the sender and the URL.

    A file that is a string is the URL to redirect to.
    """
    with LoopbackServer(_Handler, tls).running() as server:
        server.sender, server.files = Sender(), {} if files is None else files
        server.login = login and b64encode(login.encode()).decode()
        try:
            yield server.sender, f"{'https' if tls else 'http'}://127.0.0.1:{server.port}"
        finally:
            server.sender.accepting = False
            server.sender.drop()
