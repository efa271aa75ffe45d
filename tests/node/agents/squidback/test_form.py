"""Squidback's characters, by the shared measure of form."""
import numpy as np
import pytest
from scipy import signal

from support.listening import frames, in_room, levels_db, on_input, sound
from support.project import ROOMS, ROOT, shared, tool
from support.takes import Take, read_wav

MODELLED = {
    "study": "[room]\nsize = 5, 4, 2.6\nreverberation = 0.35\n",
    "gallery": "[room]\n",
    "hangar": "[room]\nsize = 30, 18, 9\nreverberation = 3.5\n",
}


def play(folder, place, seconds, *flags, nodes=1):
    flags = ("--seconds", seconds, *flags)
    if place in MODELLED:
        return Take(folder, "--nodes", nodes, *flags, scene=MODELLED[place])
    return Take(folder, "--ir", shared(f"rooms/{place}.wav"), *flags)


def assert_calm(samples, rate, voices, range_db):
    form = tool("form").measure(samples, rate)
    print(form)
    assert form["voices"] <= voices and form["range_db"] >= range_db, form
    assert form["held_s"] <= 40 and form["pitches"] >= 24 and form["sounding"] >= 0.8, form
    assert form["shrill"] <= 0.08 and form["change"] >= 0.5, form


def assert_no_click(take):
    """Calm has nothing over 4 kHz, so whatever is sudden shows up there. The calls are left out."""
    treble = signal.sosfilt(signal.butter(8, 7000, "high", fs=take.rate, output="sos"), sound(take))
    assert np.abs(treble[15 * take.rate:]).max() < 10 ** (-45 / 20)


@pytest.mark.long
@pytest.mark.parametrize("place, loop_db", [
    pytest.param(place, loop_db, marks=[] if (place, loop_db) == ("bathroom", 5) else
                 pytest.mark.slow)
    for place in [*ROOMS, *MODELLED] for loop_db in [-20, 5]
])
def test_one_calm_node_has_form(tmp_path, place, loop_db):
    take = play(tmp_path / "take", place, 600, "--loop-gain", loop_db, "--seed", len(place))
    assert_calm(sound(take), take.rate, voices=3, range_db=12)
    if loop_db > 0:
        assert_no_click(take)


@pytest.mark.slow
@pytest.mark.parametrize("place, nodes, loop_db",
                         [("study", 4, 5), ("gallery", 6, -20), ("hangar", 8, 0)])
def test_an_ensemble_has_form_where_the_listener_stands(tmp_path, place, nodes, loop_db):
    take = play(tmp_path / "take", place, 600, "--loop-gain", loop_db, nodes=nodes)
    assert_calm(take.listener[:, 0], take.rate, voices=6, range_db=8)


@pytest.mark.slow
@pytest.mark.parametrize("place", ["living_room", "church", "gallery"])
def test_a_phone_has_form(tmp_path, place):
    take = play(tmp_path / "take", place, 600, "--set", "equipment=phone")
    assert_calm(sound(take), take.rate, voices=3, range_db=12)


@pytest.mark.slow
def test_a_crowd_of_phones_is_no_wall_of_tones(tmp_path):
    take = Take(tmp_path / "take", "--seconds", 180, scene="[phones]\ncrowd = 40\n")
    form = tool("form").measure(take.listener[:, 0], take.rate)
    print(form)
    assert take.speakers.shape[1] >= 40 and 1 <= form["voices"] <= 10


def swell_times(take, node="node1"):
    """When the breath turns from rising to falling."""
    return signal.find_peaks(take.readings(node)["breath"], prominence=2)[0] / 10


def assert_differ(one, other):
    count = min(len(one), len(other))
    assert count >= 3 and np.abs(one[:count] - other[:count]).max() > 4, (one, other)


@pytest.mark.long
def test_the_swells_are_uneven_and_their_timing_is_the_room_s(tmp_path):
    times = [swell_times(play(tmp_path / room, room, 180, "--rate", 16000))
             for room in ["living_room", "church"]]
    assert_differ(*times)
    assert all(np.ptp(np.diff(each)) > 8 for each in times)


ALONE = "[scene]\nrate = 16000\nseconds = 180\n[node one]\nposition = 3, 4\nmicrophone_1 = 4, 4\n"


@pytest.mark.long
def test_a_body_or_a_neighbour_changes_the_swells_and_neighbours_sing_apart(tmp_path):
    alone = Take(tmp_path / "alone", scene=ALONE)
    body = Take(tmp_path / "body", scene=ALONE + "[visitor guest]\nposition = 3.5, 4\n")
    pair = Take(tmp_path / "pair", scene=ALONE + "[node two]\nposition = 7, 4\n")
    assert_differ(swell_times(alone, "one"), swell_times(body, "one"))
    assert_differ(swell_times(alone, "one"), swell_times(pair, "one"))

    one, two = ([tool("tones").frame_tone(frame) for frame in frames(channel, pair.rate // 2)]
                for channel in pair.speakers.T)
    assert np.mean([a is not None and a == b for a, b in zip(one, two)]) <= 0.3


def test_it_does_not_breathe_without_something_to_hear(tmp_path):
    take = on_input(tmp_path / "take", "squidback", np.zeros(60 * 8000), 8000)
    assert np.ptp(take.readings()["breath"]) == 0


def test_a_given_value_wins_over_the_character_s(tmp_path):
    take = in_room(tmp_path / "take", "squidback", "bathroom", 30, "--rate", 16000, swell_depth=0)
    assert not take.readings()["breath"].any() and take.readings()["register_hz"].all()
    assert levels_db(take, 5).max() > -16


def test_dense_is_the_released_sound(tmp_path):
    """The file holds what d17a53f made of this input, at every 50th sample."""
    time = np.arange(10 * 16000) / 16000
    heard = 0.02 * np.random.RandomState(1).standard_normal(len(time))
    heard += 0.3 * np.sin(2 * np.pi * (300 + 20 * time) * time) * np.sin(time)**2
    take = on_input(tmp_path / "take", "squidback", heard, 16000, character="dense")
    released = read_wav(ROOT / "tests/node/agents/squidback/released.wav")[1][:, 0]
    assert sound(take)[::50] == pytest.approx(released, abs=1e-4)


@pytest.mark.long
def test_the_paper_s_form_is_a_chord_and_the_drone_is_low_and_slow(tmp_path):
    paper, drone = (in_room(tmp_path / name, "squidback", "church", 90, "--rate", 24000,
                            character=name) for name in ["paper", "drone"])
    measure = tool("form").measure
    assert measure(sound(paper), paper.rate)["voices"] >= 6
    assert measure(sound(drone), drone.rate)["held_s"] >= 15
    assert np.median(drone.readings()["engine:tone_hz"]) < 600
