"""shoal-rehearse --jack, with JACK's own example clients in the place of nodes."""
import json
import os
import signal

import numpy as np
import pytest

from support.jack import Jack, wait_until
from support.project import program
from support.takes import read_readings, read_wav

REHEARSE = program("shoal-rehearse")


@pytest.fixture
def jack(tmp_path):
    with Jack(tmp_path, rate=44100, period=512) as server:
        yield server


def play_tone_into(jack, port):
    jack.spawn("jack_metro", "-n", "tone", "-b", 30, "-f", 880, "-D", 1990, "-A", 0.1)
    jack.connect("tone:30_bpm", port)


def test_without_a_server_it_says_how_to_start_one(tmp_path):
    with Jack(tmp_path, start=False) as jack:
        assert "jackd -d dummy" in jack.run(REHEARSE, "--jack", status=1).stderr


def test_it_shows_and_records_a_tone_until_it_is_interrupted(jack, tmp_path):
    room = jack.spawn(REHEARSE, "--jack", "--nodes", 2, "--out", "take")
    play_tone_into(jack, "room:node2_speaker_1")
    wait_until(lambda: room.output().count(" Hz A5") >= 2, room.output)
    room.send_signal(signal.SIGINT)
    assert room.wait(60) == 0

    assert "node1 not connected" in room.output()
    rate, speakers = read_wav(tmp_path / "take/speakers.wav")
    assert rate == 44100
    assert np.abs(speakers).max(axis=0) == pytest.approx([0, 0.1], abs=0.001)
    assert np.abs(read_wav(tmp_path / "take/listener.wav")[1]).max() > 0.001
    report = json.loads((tmp_path / "take/report.json").read_text())
    assert (report["live"], report["block"]) == (True, 512)
    assert report["seconds"] == pytest.approx(len(speakers) / rate)
    tones = read_readings(tmp_path / "take", "node2")["engine:tone_hz"]
    assert np.median(tones[tones > 0]) == pytest.approx(880, abs=2)


def test_freewheeling_waits_for_the_nodes_and_loses_nothing(jack, tmp_path):
    room = jack.spawn(REHEARSE, "--jack", "--nodes", 1, "--freewheel", "--seconds", 10,
                      "--out", "take")
    play_tone_into(jack, "room:node1_speaker_1")
    jack.connect("room:node1_microphone_1", "system:playback_1")
    assert room.wait(120) == 0
    rate, speakers = read_wav(tmp_path / "take/speakers.wav")
    assert len(speakers) == 10 * rate
    assert np.abs(speakers[:rate // 10]).max() > 0.01
    assert np.array_equal(speakers[:2 * rate], speakers[8 * rate:])


def test_it_follows_a_change_of_period_and_streams_to_a_late_reader(jack, tmp_path):
    os.mkfifo(tmp_path / "ears")
    room = jack.spawn(REHEARSE, "--jack", "--nodes", 1, "--stream", "ears")
    wait_until(room.output, "the room to start")
    jack.run("jack_bufsize", 256)
    play_tone_into(jack, "room:node1_speaker_1")
    with open(tmp_path / "ears", "rb") as ears:
        left = np.frombuffer(ears.read(44100 * 4), "<i2")[::2]
    assert np.abs(np.fft.rfft(left)).argmax() == pytest.approx(880, abs=2)
    room.stop()


def test_the_recording_is_kept_when_the_server_dies(jack, tmp_path):
    room = jack.spawn(REHEARSE, "--jack", "--nodes", 1, "--out", "take")
    wait_until(room.output, "the room to start")
    jack.kill()
    assert room.wait(60) == 1
    assert "server has gone" in room.log()
    assert json.loads((tmp_path / "take/report.json").read_text())["seconds"] > 0


@pytest.mark.slow
def test_the_recording_is_kept_when_the_server_freezes(jack, tmp_path):
    room = jack.spawn(REHEARSE, "--jack", "--nodes", 1, "--out", "take")
    wait_until(room.output, "the room to start")
    jack.freeze()
    room.stop(status=1)
    assert "does not answer" in room.log()
    assert json.loads((tmp_path / "take/report.json").read_text())["seconds"] > 0
