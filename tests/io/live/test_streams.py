"""URLs: refusals, time-outs, passwords, and files on a server."""

import itertools
import socket
import traceback

import numpy as np
import pytest

from kohler_video._errors import SourceError
from kohler_video.io.addresses import is_live
from kohler_video.io.opening import open_source, redact, set_verbose
from tests.io import scene
from tests.io.clips import FAST_START, read_all, write_clip
from tests.io.live.rtsp import RATE, encode, serve_rtsp
from tests.io.scripted import serve


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("rtsp://admin:hunter2@cam:554/live", "rtsp://admin:***@cam:554/live"),
        ("http://me@home.example:p@s/s#:1@cam/", "http://me@home.example:***@cam/"),
        ("http://me:two words@cam/", "http://me:***@cam/"),
        ("http:/me:hunter2@cam/", "http:/me:***@cam/"),
        ("see http://a:b@c/ and ftp://d:e@f/", "see http://a:***@c/ and ftp://d:***@f/"),
        ("http://cam/a.cgi?user=me&pwd=hunter2&n=1", "http://cam/a.cgi?user=me&pwd=***&n=1"),
        ("rtsp://cam/user=me_password=hunter2", "rtsp://cam/user=me_password=***"),
        ("srt://cam:9000?passphrase=hunter2", "srt://cam:9000?passphrase=***"),
        ("http://cam:8080/video?fps=5", "http://cam:8080/video?fps=5"),
        ("C:/clips/a:b@2x.mp4", "C:/clips/a:b@2x.mp4"),
    ],
)
def test_redaction(text, shown):
    assert redact(text) == redact(shown) == shown


def test_names_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clip(tmp_path / "clip.mp4").rename("7")
    assert all(map(is_live, [0, "0", "12", "rtsp://cam/live"]))
    assert not any(map(is_live, ["7", "a.mp4", "12:30.mp4", tmp_path, (tmp_path / "7").as_uri()]))
    assert len(read_all("7")[0]) == len(read_all((tmp_path / "7").as_uri())[0]) == 20


def test_a_password_is_sent_and_never_shown(capfd):
    with serve(login="me:hunter2") as (_, url):
        set_verbose(True)
        with open_source(url.replace("//", "//me:hunter2@") + "/video") as source:
            assert scene.number_of(next(source).grey) is not None
        wrong = url.replace("//", "//me:hunter" + "3@") + "/video"
        with pytest.raises(SourceError, match="401") as refusal:
            open_source(wrong)
    assert "me:***@" in source.name
    shown = "".join([source.name, *traceback.format_exception(refusal.value), *capfd.readouterr()])
    assert "hunter" not in shown


def test_refusals_name_the_cause():
    with serve(files={"/page": b"<html>Welcome</html>"}) as (_, url):
        for path, cause in (("/nothing", "404"), ("/page", "no video")):
            with pytest.raises(SourceError, match=f"{url}{path}: .*{cause}"):
                open_source(url + path)


def test_a_server_that_refuses_or_never_answers(monkeypatch):
    monkeypatch.setattr("kohler_video.io.video.packets.NETWORK_TIMEOUT_S", 0.2)
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{server.getsockname()[1]}/video"
        with pytest.raises(SourceError, match=r"refused|no answer"):
            open_source(url)
        server.listen()
        with pytest.raises(SourceError, match=r"no answer within 0\.2 s"):
            open_source(url)


@pytest.mark.parametrize("finished", [False, True])
def test_a_playlist_is_live_until_it_is_finished(tmp_path, finished):
    playlist = b"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n0.ts\n"
    files = {
        "/a.m3u8": playlist + b"#EXT-X-ENDLIST\n" * finished,
        "/0.ts": write_clip(tmp_path / "0.ts", range(50)).read_bytes(),
    }
    with serve(files=files) as (_, url), open_source(f"{url}/a.m3u8") as source:
        frames = list(itertools.islice(source, 3))
    assert source.live != finished
    assert [frame.time for frame in frames] == pytest.approx([f.index / 25 for f in frames])
    assert np.diff(scene.numbers(frames)).tolist() == np.diff([f.index for f in frames]).tolist()


@pytest.mark.parametrize("name", ["clip.mp4", "clip.ts"])
def test_a_file_on_a_server_is_read_whole(tmp_path, name):
    muxing = FAST_START if name.endswith("mp4") else None
    data = write_clip(tmp_path / name, range(40), muxing=muxing).read_bytes()
    with serve(files={f"/{name}": data}) as (_, url), open_source(f"{url}/{name}") as source:
        assert scene.numbers(source) == list(range(40))
        source.seek(30)
        assert scene.numbers(source) == list(range(30, 40))
    assert (source.live, source.path, source.damage) == (False, None, [])


def write_playlist(folder, **muxing):
    """Three segments of 12 frames each, by their paths on a server."""
    write_clip(folder / "a.m3u8", range(36), muxing={"hls_time": "0.4", **muxing})
    return {f"/hls/{path.name}": path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("kind", ["plain", "fragments", "encrypted"])
def test_a_playlist_that_has_moved_is_read_whole(tmp_path, kind):
    muxing = {"hls_segment_type": "fmp4"} if kind == "fragments" else {}
    if kind == "encrypted":
        (tmp_path / "key").write_bytes(bytes(range(16)))
        (tmp_path / "key.txt").write_text(f"key\n{tmp_path / 'key'}\n")
        muxing = {"hls_key_info_file": str(tmp_path / "key.txt")}
    files = write_playlist(tmp_path, **muxing) | {"/old.m3u8": "/hls/a.m3u8"}
    with serve(files=files) as (_, url), open_source(f"{url}/old.m3u8") as source:
        assert scene.numbers(source) == list(range(36))
        source.seek(30)
        assert scene.numbers(source) == list(range(30, 36))
    assert source.damage == []


def test_a_missing_part_of_a_playlist_is_damage(tmp_path, capfd):
    files = write_playlist(tmp_path)
    del files["/hls/a1.ts"]
    with serve("me:hunter2", files) as (_, url):
        frames, source = read_all(url.replace("//", "//me:hunter2@") + "/hls/a.m3u8")
    assert {*range(10), *range(24, 36)} <= set(scene.numbers(frames))
    assert any("could not be fetched" in fault and "404" in fault for fault in source.damage)
    assert capfd.readouterr() == ("", "")


def test_a_playlist_on_a_server_cannot_name_a_local_file(tmp_path):
    clip = write_clip(tmp_path / "0.ts")
    text = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{clip.as_uri()}\n#EXT-X-ENDLIST\n"
    with serve(files={"/a.m3u8": text.encode()}) as (_, url), pytest.raises(SourceError):
        open_source(f"{url}/a.m3u8")


@pytest.mark.parametrize("finite", [False, True])
def test_rtsp_comes_over_tcp_with_true_times_from_its_first_frame(tmp_path, finite):
    with (
        serve_rtsp(encode(tmp_path, 40), finite=finite) as (requests, url),
        open_source(url) as source,
    ):
        frames = list(source if finite else itertools.islice(source, 5))
    assert (source.live, source.damage) == (not finite, [])
    shown = np.array(scene.numbers(frames))
    assert [frame.time for frame in frames] == pytest.approx(
        list((shown - shown[0]) / RATE), abs=1e-9
    )
    assert not finite or shown.tolist() == list(range(40))
    transports = {headers["Transport"][:11] for method, headers in requests if method == "SETUP"}
    assert transports == {"RTP/AVP/TCP"}
