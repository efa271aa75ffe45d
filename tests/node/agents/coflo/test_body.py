"""A resonant body between the speaker and the microphone."""
import numpy as np
import pytest

from support.listening import in_room, spectrum

DRUM = np.array([1, 1.593, 2.136, 2.295, 2.653, 2.917, 3.155, 3.5, 3.598, 3.647])
STRINGS = np.outer(1.4983**np.arange(4), np.arange(1, 11)).ravel()


def open_loop(folder, gain_db, **values):
    """A plain amplifier, in a room whose loop gain is 0 dB."""
    return in_room(folder / "take", "coflo", "living_room", 12, "--rate", 16000, alpha=0,
                   input_gain=gain_db, **values)


@pytest.mark.parametrize("body, ratios", [("drum", DRUM), ("strings", STRINGS)])
def test_feedback_settles_on_a_mode_of_the_body(tmp_path, body, ratios):
    frequencies, power = spectrum(open_loop(tmp_path, 15, body=body, body_pitch=260), 8)
    assert abs(frequencies[power.argmax()] / (260 * ratios) - 1).min() < 0.006


@pytest.mark.parametrize("body", ["drum", "strings"])
def test_the_loop_gain_includes_the_body(tmp_path, body):
    """The node's own trim measures it."""
    take = in_room(tmp_path / "take", "coflo", "living_room", 4, "--rate", 16000, "--loop-gain", -6,
                   body=body, body_ring=0.3)
    assert take.readings()["engine:loop_gain_db"][-1] == pytest.approx(-6, abs=2)
