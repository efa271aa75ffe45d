"""Rooms that hear each other only over a network."""
import numpy as np
import pytest
from scipy import signal

from support.takes import Take, write_wav

RATE = 48000
# Only `here` has anything to hear, and `there` has no microphone to speak of.
ROOMS = """
    [room]
    reverberation = 0
    noise = -300
    [room oslo]
    loop_gain = -30
    [room lima]
    loop_gain = -300
    [nodes]
    input_gain = 20
    [node here]
    room = oslo
    [node there]
    room = lima
    [visitor talker]
    room = oslo
    file = noise.wav
"""


def render(tmp_path, link):
    write_wav(tmp_path / "noise.wav", np.random.default_rng(1).normal(0, 0.3, 4 * RATE))
    return Take(tmp_path / "take", "--seconds", 4, "--set", "character=dense", scene=ROOMS + link)


def lag_ms(take):
    here, there = take.speakers[3 * RATE:].T
    return (signal.correlate(there, here).argmax() - len(here) + 1) / RATE * 1000


def test_rooms_without_a_link_do_not_hear_each_other(tmp_path):
    here, there = render(tmp_path, "").speakers.std(axis=0)
    assert here > 0.01 and there < 1e-9


def test_a_link_carries_sound_with_its_delay_and_at_its_gain(tmp_path):
    near = render(tmp_path, "[link]\ncodec = l16\ndelay = 10 ms\npeer_gain = -10")
    far = render(tmp_path, "[link sea]\nrooms = oslo, lima\ncodec = l16\ndelay = 0.15 s")
    assert lag_ms(far) - lag_ms(near) == pytest.approx(140, abs=4)
    here, there = near.speakers[3 * RATE:].std(axis=0)
    assert 20 * np.log10(there / here) == pytest.approx(-10, abs=1)
    peer, = far.report["nodes"][1]["peers"]
    assert (peer["name"], peer["loss_percent"]) == ("here", 0)
    assert peer["delay_ms"] == pytest.approx(lag_ms(far), abs=10)


def test_a_lossy_link_loses_its_share_and_repeats_with_the_seed(tmp_path):
    first, second = (render(tmp_path, "[link]\nloss = 20 %\njitter = 10") for _ in range(2))
    assert np.array_equal(first.speakers, second.speakers)
    assert first.report["nodes"][1]["peers"][0]["loss_percent"] == pytest.approx(20, abs=10)
    assert first.speakers[3 * RATE:, 1].std() > 0.003
