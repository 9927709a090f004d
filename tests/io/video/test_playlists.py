"""Local playlists play, end, and say which files they read."""

import os

import pytest

from kohler_video._errors import SourceError
from kohler_video.io.opening import open_source
from kohler_video.io.source import files_read, seek_to_time
from tests.io import scene
from tests.io.clips import assert_seeks_match, read_all, write_clip

END = "#EXT-X-ENDLIST"


def write_hls(folder, **muxing):
    """60 frames in five segments."""
    folder.mkdir(exist_ok=True)
    muxing = {"hls_time": "0.4", "hls_list_size": "0"} | muxing
    return write_clip(folder / "index.m3u8", range(60), muxing=muxing)


def write_concat(path, *entries):
    path.write_text("ffconcat version 1.0\n" + "".join(f"file {entry}\n" for entry in entries))
    return path


def write_master(path, *variants):
    entries = "".join(f"#EXT-X-STREAM-INF:BANDWIDTH=1000\n{variant}\n" for variant in variants)
    path.write_text(f"#EXTM3U\n{entries}")
    return path


@pytest.mark.parametrize("muxing", [{}, {"hls_segment_type": "fmp4"}, {"hls_flags": "single_file"}])
def test_an_hls_folder_plays_and_all_its_files_are_known(tmp_path, muxing):
    playlist = write_hls(tmp_path, **muxing)
    frames, source = read_all(playlist)
    assert (scene.numbers(frames), source.damage) == (list(range(60)), [])
    assert set(files_read(source)) == set(tmp_path.iterdir())
    assert_seeks_match(playlist, frames[:30])


@pytest.mark.parametrize("through_master", [False, True])
def test_an_hls_playlist_with_no_end_is_read_from_its_start_and_ends(tmp_path, through_master):
    write_hls(tmp_path / "a")
    playlist = (tmp_path / "a").rename(tmp_path / "take #1 é") / "index.m3u8"
    playlist.write_text(playlist.read_text().replace(END, ""))
    if through_master:
        playlist = write_master(playlist.with_name("all.m3u8"), "index.m3u8", "absent.m3u8")
    frames, source = read_all(playlist)
    assert scene.numbers(frames) == list(range(60))
    assert source.damage == ["the playlist has no end; it was read as far as it goes"]
    assert set(files_read(source)) == set(playlist.parent.iterdir())


def test_an_encrypted_hls_folder_plays_and_its_key_is_known(tmp_path):
    playlist = write_hls(tmp_path, hls_enc="1")
    # FFmpeg opens only names that it takes for media.
    key = (tmp_path / "index.m3u8.key").rename(tmp_path / "key.ts")
    playlist.write_text(playlist.read_text().replace("index.m3u8.key", key.name))
    frames, source = read_all(playlist)
    assert scene.numbers(frames) == list(range(60)) and key in files_read(source)


def test_a_missing_segment_is_damage(tmp_path):
    playlist = write_hls(tmp_path)
    (tmp_path / "index2.ts").unlink()
    frames, source = read_all(playlist)
    assert scene.numbers(frames) == [*range(24), *range(36, 60)]
    assert "the playlist names index2.ts, which is missing or empty" in source.damage


def test_a_concat_list_plays_and_all_its_files_are_known(tmp_path):
    (tmp_path / "day2").mkdir()
    clips = [write_clip(tmp_path / "a.mp4"), write_clip(tmp_path / "day2/b.mp4", range(20, 40))]
    inner = write_concat(tmp_path / "day2" / "inner.txt", r"b\.mp4")
    playlist = write_concat(tmp_path / "list.mp4", "'a'.mp4", "'day2/inner.txt'")
    frames, source = read_all(playlist)
    assert (scene.numbers(frames), source.damage) == (list(range(40)), [])
    assert set(files_read(source)) == {playlist, inner, *clips}
    with open_source(playlist) as source:
        seek_to_time(source, frames[33].time)
        assert scene.numbers(source) == list(range(33, 40))


def endless_within_concat(path):
    path.with_name("a.m3u8").write_text("#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\na.ts\n")
    write_concat(path, "a.m3u8")


def with_a_pipe(path):
    os.mkfifo(path.with_name("pipe.mp4"))
    write_concat(path, "pipe.mp4")


REFUSALS = {
    "names itself": lambda path: write_concat(path, path.name),
    "too many playlists": lambda path: write_master(path, f"./{path.name}"),
    "has no end": lambda path: path.write_text("#EXTM3U\n#EXT-X-TARGETDURATION:900\n"),
    "open that one itself": endless_within_concat,
    "in or below its folder": lambda path: write_concat(path, "../a.mp4"),
    "a.mp4, which is missing": lambda path: write_concat(path, "a.mp4"),
    "names a URL": lambda path: path.write_text(f"#EXTM3U\n#EXTINF:1,\nnone://a/a.ts\n{END}"),
}
if hasattr(os, "mkfifo"):
    REFUSALS["a pipe"] = with_a_pipe


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_playlist_that_would_hang_or_has_no_video_is_refused(tmp_path, cause):
    REFUSALS[cause](tmp_path / "list.m3u8")
    with pytest.raises(SourceError, match=cause):
        open_source(tmp_path / "list.m3u8")
