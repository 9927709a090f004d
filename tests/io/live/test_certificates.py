"""Who is sent a password, against TLS servers on loopback whose certificates are made here."""

import itertools
import shutil
import ssl
import subprocess
import sys
import traceback
from contextlib import ExitStack

import pytest

from kohler_video._errors import SourceError
from kohler_video.io.addresses import has_secret
from kohler_video.io.live import source as live
from kohler_video.io.opening import open_source
from kohler_video.io.remote import UNVERIFIED
from tests.io import scene
from tests.io.clips import FAST_START, write_clip
from tests.io.live.rtsp import encode, serve_rtsp
from tests.io.scripted import serve

pytestmark = pytest.mark.skipif(
    not shutil.which("openssl"), reason="openssl makes the certificates"
)

LOGIN = "me:hunter2"


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder, contexts = tmp_path_factory.mktemp("certificates"), {}
    (folder / "own.cnf").write_text("[req]\ndistinguished_name = req\n")  # the system may have none
    for name in ("trusted", "unknown"):
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            f"-keyout {name}.key -out {name}.pem -subj /CN={name} "
            "-config own.cnf -addext basicConstraints=CA:TRUE -addext subjectAltName=IP:127.0.0.1"
        )
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        contexts[name] = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        contexts[name].load_cert_chain(folder / f"{name}.pem", folder / f"{name}.key")
    return folder, contexts


@pytest.fixture
def showing(certificates, monkeypatch):
    """Makes a server's `tls`, which shows these certificates in turn and then keeps the last."""
    folder, contexts = certificates
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "trusted.pem"))

    def tls(*names):
        if "trusted" in names and sys.platform != "linux":
            pytest.skip("only on Linux does FFmpeg trust a file; elsewhere it asks the system")
        turns = itertools.chain(names, itertools.repeat(names[-1]))
        return lambda: contexts[next(turns)]

    return tls


def playlist(link):
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:0.8,\n{link}\n#EXT-X-ENDLIST\n".encode()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    return {
        "/a.mp4": write_clip(folder / "a.mp4", muxing=FAST_START).read_bytes(),
        "/0.ts": write_clip(folder / "0.ts").read_bytes(),
        "/a.m3u8": playlist("0.ts"),
    }


@pytest.fixture(params=["/video", "/a.mp4", "/a.m3u8", "rtsps"])
def server(request, files, tmp_path):
    """Starts one kind of server, and gives the requests that reached it and its URL."""
    stack = ExitStack()

    def start(tls, login=None):
        if request.param == "rtsps":
            frames = encode(tmp_path, 40)
            requests, url = stack.enter_context(serve_rtsp(frames, login=login, tls=tls))
        else:
            sender, root = stack.enter_context(serve(login, files, tls))
            requests, url = sender.requests, root + request.param
        return requests, with_login(url) if login else url

    with stack:
        yield start


def with_login(url):
    return url.replace("//", f"//{LOGIN}@")


def play(url, **options):
    """Check that images come, and return the notes."""
    with open_source(url, **options) as source:
        assert None not in scene.numbers([next(source), next(source)])
        assert not source.damage
    return source.notes


def test_a_trusted_server_is_sent_the_password(server, showing):
    assert play(server(showing("trusted"), LOGIN)[1]) == []


@pytest.mark.checked_certificates
def test_an_unknown_server_plays_with_a_note_if_there_is_no_secret(server, showing):
    assert play(server(showing("unknown"))[1]) == [UNVERIFIED]


@pytest.mark.checked_certificates
def test_an_unknown_server_is_sent_the_password_only_on_request(server, showing, capfd):
    requests, url = server(showing("unknown"), LOGIN)
    with pytest.raises(SourceError, match=r"\(self.signed certificate\).*--self-signed") as refusal:
        open_source(url)
    assert requests == []
    assert "hunter" not in "".join(
        [*traceback.format_exception(refusal.value), *capfd.readouterr()]
    )
    assert play(url, self_signed=True) == []


def test_a_trusted_certificate_for_another_name_is_refused(showing):
    with serve(tls=showing("trusted")) as (sender, url):
        with pytest.raises(SourceError, match="Hostname mismatch"):
            open_source(url.replace("127.0.0.1", "localhost") + "/video?token=abc")
        assert sender.requests == []


@pytest.mark.parametrize("path", ["/moved", "/elsewhere.m3u8"])
def test_redirects_and_the_parts_of_a_playlist_are_checked_too(showing, files, path):
    with serve(files=files, tls=showing("unknown")) as (unknown, other):
        link = f"{other}/0.ts?token=abc"
        pointers = {"/moved": link, "/elsewhere.m3u8": playlist(link)}
        with serve(files=pointers, tls=showing("trusted")) as (_, url):
            with pytest.raises(SourceError, match="--self-signed"):
                open_source(f"{url}{path}?token=abc")
            assert unknown.requests == []
            assert play(f"{url}{path}?token=abc", self_signed=True) == []
            assert play(url + path) == [UNVERIFIED]


@pytest.mark.parametrize("path", ["/a.mp4", "/a.m3u8"])
@pytest.mark.parametrize("trusted", [1, 3])
def test_every_reopening_of_a_file_is_checked(showing, files, path, trusted):
    tls = showing(*["trusted"] * trusted, "unknown")
    with serve(files=files, tls=tls) as (sender, url), pytest.raises(SourceError):
        for _ in range(5):
            with open_source(f"{url}{path}?token=abc") as source:
                list(source)
    assert len(sender.requests) == trusted


def test_every_reconnection_is_checked(showing, monkeypatch):
    monkeypatch.setattr(live, "RETRY_S", 0.02)
    monkeypatch.setattr(live, "GIVE_UP_S", 0.2)
    with (
        serve(tls=showing("trusted", "unknown")) as (sender, url),
        open_source(f"{url}/video?token=abc") as source,
    ):
        sender.drop()
        list(source)
    assert len(sender.requests) == 1
    assert "did not come back" in source.damage[-1]


@pytest.mark.parametrize(
    ("url", "secret"),
    [
        ("https://cam/video?fps=5&design=a", False),
        ("https://cam/clips/a@2x.mp4", False),
        ("https://abc123@cam/video", True),
        ("rtsps://me:pw@cam/", True),
        ("https://store/a.mp4?X-Amz-Signature=abc", True),
        ("https://store/a.mp4?sv=1&sig=abc", True),
        ("https://cam/video?api-key=abc", True),
    ],
)
def test_what_counts_as_a_secret(url, secret):
    assert has_secret(url) is secret
