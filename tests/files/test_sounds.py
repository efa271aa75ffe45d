"""Sound files whose headers misjudge their length, compared with what FFmpeg decodes."""
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.project import run
from support.takes import read_wav

CASES = Path(__file__).parent / "cases"


def ffmpeg(*arguments):
    command = ["ffmpeg", "-v", "quiet", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True).stdout


def play(path, folder):
    """The file as a node's microphone, through a patch that halves it."""
    (folder / "thru.xml").write_text(
        '<Audio><Chain><MediaStreamAudioSourceNode/><GainNode gain="0.5"/></Chain></Audio>')
    result = run("shoal-rehearse", "--input", path, "--patch", folder / "thru.xml", "--set",
                 "fade=0.01", "--quiet", "--out", folder)
    return read_wav(folder / "speakers.wav")[1].ravel(), result.stderr


@pytest.mark.parametrize("name", ["short-read.mp3", "refused.mp3", "long-header.wav"])
def test_all_of_a_file_is_played(tmp_path, name):
    whole = np.frombuffer(ffmpeg("-i", CASES / name, "-f", "f32le", "-"), np.float32)
    played, said = play(CASES / name, tmp_path)
    assert len(played) == len(whole) and said == ""
    end = slice(-len(whole) // 4, None)
    assert played[end].std() == pytest.approx(0.5 * whole[end].std(), rel=0.1)


@pytest.mark.parametrize("name", ["short-read.mp3", "refused.mp3", "long-header.wav"])
def test_a_patch_a_room_and_a_visitor_take_such_a_file(tmp_path, name):
    (tmp_path / "a.xml").write_text(f'<AudioBufferSourceNode src="{CASES / name}"/>')
    (tmp_path / "scene.ini").write_text(f"nodes = 1\n[visitor]\nfile = {CASES / name}\n")
    run("shoal-node", "--patch", tmp_path / "a.xml", "--check")
    run("shoal-rehearse", "--ir", CASES / name, "--check")
    run("shoal-rehearse", tmp_path / "scene.ini", "--rate", 8000, "--check")


@pytest.fixture(scope="module")
def tagged_mp3(tmp_path_factory):
    """Four seconds, with a header that says so."""
    path = tmp_path_factory.mktemp("mp3") / "tone.mp3"
    ffmpeg("-f", "lavfi", "-i", "sine=d=4:r=44100", "-b:a", "64k", path)
    return path.read_bytes()


@pytest.mark.parametrize("change, seconds, warns", [
    (lambda whole: whole + b"APETAGEX" + bytes(20000), 4, False),
    (lambda whole: whole + whole, 8.1, False),
    (lambda whole: whole[:len(whole) * 97 // 100], 3.88, True),
], ids=["tag at the end", "two joined", "a little lost"])
def test_an_mp3_lasts_as_long_as_its_frames(tmp_path, tagged_mp3, change, seconds, warns):
    (tmp_path / "a.mp3").write_bytes(change(tagged_mp3))
    played, said = play(tmp_path / "a.mp3", tmp_path)
    assert len(played) / 44100 == pytest.approx(seconds, abs=0.06)
    assert ("promises" in said) == warns


def test_a_file_that_has_lost_much_of_its_sound_is_refused(tmp_path, tagged_mp3):
    for name, whole in [("a.mp3", tagged_mp3), ("a.wav", (CASES / "long-header.wav").read_bytes())]:
        (tmp_path / name).write_bytes(whole[:len(whole) * 9 // 10])
        assert "cut off" in run("shoal-rehearse", "--input", tmp_path / name, "--check",
                                status=2).stderr
