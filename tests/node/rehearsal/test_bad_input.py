"""Mistakes get a clear error, and untidy files read like tidy ones."""
import os
import resource
import subprocess

import numpy as np
import pytest

from support.project import program, run
from support.takes import Take, write_wav

DECAY = np.random.default_rng(1).normal(0, 0.1, 9600) * np.exp(-np.arange(9600) / 1000)


def refusal(tmp_path, *arguments):
    """The error, which must come before anything is written."""
    message = run("shoal-rehearse", *arguments, "--out", "take", status=2, cwd=tmp_path).stderr
    assert not (tmp_path / "take").exists()
    return message


@pytest.mark.parametrize("scene, line, words", [
    ("[room]\nreverbration = 1", 2, "nearest is 'reverberation'"),
    ("[room]\n\nreverberation = 50", 3, "0 to 20 s"),
    ("[room]\nreverberation = 0.01", 2, "0 for open air"),
    ("; nothing\n", 1, "empty"),
    ("[rom]\nsize = 3, 4", 1, "nearest is [room]"),
    ("[node a]\npostion = 1, 1", 2, "nearest is 'position'"),
    ("[node a]\nposition = 13, 1", 2, "x from 0 to 12 m"),
    ("[node a]\nmicrophone_1 = 1, 1, 5", 2, "height up to 4 m"),
    ("[node a]\nagent = squidbak", 2, "squidback"),
    ("[node a]\nroom = attic", 2, "no [room attic]"),
    ("[node a:b]", 1, "cannot be a name"),
    ("[node Listener]", 1, "cannot be called"),
    ("nodes = 3\n[node a]", 1, "names 1 nodes"),
    ("[room a]\n[room b]", 2, "has no node"),
    ("[visitor a]\nfiel = room.wav", 2, "nearest is 'file'"),
    ("[room]\nir = room.wav\n[visitor a]", 3, "plays a `file`"),
    ("visitors = 64\n[visitor a]", 1, "at most 64"),
    ("[listener]\nears = three", 2, "binaural"),
    ("[listener]\nhrtf = gone.sofa", 2, "gone.sofa: No such file"),
    ("[listener]\nhrtf = room.wav", 2, "SOFA file"),
    ("[visitor a]\nfile = gone.wav", 2, "gone.wav: cannot open: No such file"),
    ("[listener]\nposition = 1, 9", 2, "y from 0 to 8 m"),
    ("[node a]\nresponse = room.wav", 1, "needs `microphone`"),
    ("[node a]\nresponse = room.wav\nmicrophone = 2", 3, "no microphone 2"),
    ("[node a]\nresponse = room.wav\nmicrophone = 1\n[node b]", 4, "needs a file"),
    ("[link]\nrooms = room, attic", 2, "no [room attic]"),
    ("[link]\nloss = 150 %", 2, "0 to 100"),
    ("".join(f"[node n{i}]\n" for i in range(65)), 65, "at most 64"),
], ids=lambda value: str(value)[:30])
def test_a_mistake_in_a_scene_gives_its_line_and_what_is_accepted(tmp_path, scene, line, words):
    write_wav(tmp_path / "room.wav", DECAY)
    (tmp_path / "scene.ini").write_text(scene)
    message = refusal(tmp_path, "scene.ini")
    assert message.startswith(f"scene.ini:{line}: ") and words in message


@pytest.mark.parametrize("flags, words", [
    ("--nodes 1000", "1 to 64"),
    ("--nodes 64 --set outputs=8", "at most 128"),
    ("--secnds 5", "nearest is --seconds"),
    ("--seconds 0", "--seconds"),
    ("--rate 1000", "8000 to 192000"),
    ("--block 0", "1 to 8192"),
    ("--set celing=-6", "nearest is 'ceiling'"),
    ("--seconds 5 --record-from 5", "nothing would be recorded"),
    ("--ir room.wav --nodes 2", "for one node"),
    ("--ir room.wav --input room.wav", "takes the place of the room"),
    ("--input room.wav --jack", "--jack cannot"),
    ("--freewheel", "need --jack"),
    ("missing.ini", "missing.ini"),
])
def test_a_mistake_in_the_flags_is_named(tmp_path, flags, words):
    write_wav(tmp_path / "room.wav", DECAY)
    assert words in refusal(tmp_path, *flags.split())


def tone_at(rate):
    return 0.5 * np.sin(2 * np.pi * 1000 * np.arange(rate) / rate)


def convert(source, target, *options):
    subprocess.run(["sox", "-V1", source, *options, target], check=True)
    return target


@pytest.mark.parametrize("samples, words", [
    (np.zeros(4800), "silent"), (np.zeros(0), "empty"), ([1, np.nan], "not numbers"),
    (np.ones(31 * 48000), "at most 30 s"),
], ids=["silent", "empty", "nan", "long"])
def test_a_response_that_is_no_use_is_refused(tmp_path, samples, words):
    message = refusal(tmp_path, "--ir", write_wav(tmp_path / "room.wav", samples))
    assert "room.wav" in message and words in message


@pytest.mark.parametrize("kind", ["wav", "aiff", "flac", "w64"])
def test_a_cut_off_response_is_refused(tmp_path, kind):
    path = convert(write_wav(tmp_path / "whole.wav", DECAY), tmp_path / f"room.{kind}", "-b", "24")
    run("shoal-rehearse", "--ir", path, "--check")
    os.truncate(path, path.stat().st_size * 2 // 3)
    assert "cut off" in refusal(tmp_path, "--ir", path)


@pytest.mark.parametrize("content, words", [(b"", "empty"), (b"not sound at all", "cannot read")])
def test_a_file_that_is_not_sound_is_refused(tmp_path, content, words):
    (tmp_path / "room.wav").write_bytes(content)
    assert words in refusal(tmp_path, "--ir", "room.wav")


@pytest.mark.parametrize("name, options", [
    ("a.flac", "-r 96000 -b 24"), ("b.aiff", "-r 22050 -b 16"), ("c.wav", "-r 11025 -b 24 -c 3"),
])
def test_a_sound_in_any_format_and_rate_plays_at_its_pitch(tmp_path, name, options):
    tone = write_wav(tmp_path / "tone.wav", tone_at(48000))
    convert(tone, tmp_path / name, *options.split())
    take = Take(tmp_path / "take", "--nodes", 1, "--seconds", 1,
                scene=f"[room]\nreverberation = 0\n[visitor]\nfile = {name}")
    assert np.abs(np.fft.rfft(take.listener[:, 0])).argmax() == 1000


@pytest.mark.parametrize("rate, flags, played_rate", [
    (4000, (), 8000), (384000, (), 192000), (44100, ("--rate", 48000), 48000),
])
def test_an_input_is_resampled_when_it_has_to_be(tmp_path, rate, flags, played_rate):
    path = write_wav(tmp_path / "tone.wav", tone_at(rate), rate)
    take = Take(tmp_path / "take", "--input", path, *flags)
    assert (take.rate, len(take.speakers)) == (played_rate, played_rate)
    assert np.abs(np.fft.rfft(take.speakers[:, 0])).argmax() == 1000
    assert "resampled" in take.result.stderr


TIDY = "[room]\nsize = 7.5, 6, 3\nreverberation = 0.6\n[node a]\nposition = 1.5, 2\nceiling = -9\n"
UNTIDY = ("[ROOM]\r\nSize = 7,5 x 6 x 3 m\r\nREVERBERATION = 0,6 s ; dry\r\n\r\n"
          "[Node a]\r\n  Position = 1,5; 2\r\n  Ceiling = \u22129 dB\r\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scene_as_people_save_it_sounds_like_a_tidy_one(tmp_path, encoding):
    (tmp_path / "saved.ini").write_bytes(UNTIDY.encode(encoding))
    untidy = Take(tmp_path / "untidy", tmp_path / "saved.ini", "--seconds", 0.3)
    tidy = Take(tmp_path / "tidy", "--seconds", 0.3, scene=TIDY)
    assert np.array_equal(untidy.listener, tidy.listener) and untidy.report == tidy.report


def test_a_render_does_not_overwrite_its_own_input(tmp_path):
    path = write_wav(tmp_path / "speakers.wav", DECAY)
    before = path.read_bytes()
    assert "overwrite" in run("shoal-rehearse", "--input", path, "--out", tmp_path, status=2).stderr
    assert path.read_bytes() == before


def test_a_recording_that_cannot_fit_is_refused_before_it_starts(tmp_path):
    script = 'mount -t tmpfs -o size=1m tmpfs "$1"; "$0" --out "$1" || { ls "$1"; exit 2; }'
    as_root = [] if os.geteuid() == 0 else ["-r"]
    result = subprocess.run(["unshare", "-m", *as_root, "sh", "-ec", script,
                             program("shoal-rehearse"), tmp_path], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert "disk is too full" in result.stderr


@pytest.mark.parametrize("name", ["speakers.wav", "listener.wav", "readings.csv", "report.html"])
def test_a_full_disk_names_the_file(tmp_path, name):
    (tmp_path / name).symlink_to("/dev/full")
    result = run("shoal-rehearse", "--nodes", 1, "--seconds", 0.2, "--out", tmp_path, status=2)
    assert f"{name}: cannot write: No space left" in result.stderr


def test_a_write_that_fails_midway_stops_the_render_and_leaves_no_stale_report(tmp_path):
    (tmp_path / "report.json").write_text("{}")
    result = run("shoal-rehearse", "--nodes", 1, "--seconds", 600, "--out", tmp_path, status=2,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200000, 200000)))
    assert "listener.wav: cannot write" in result.stderr and "100%" not in result.stderr
    assert not (tmp_path / "report.json").exists()
