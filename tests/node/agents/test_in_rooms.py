"""Every agent with its defaults, on one microphone and one speaker, in the shared rooms."""
from itertools import combinations

import numpy as np
import pytest

from support.listening import AGENTS, in_room, levels_db, limiter_share, resonant_room, spectrum
from support.project import ROOMS, ROOT
from support.takes import Take

AUDIBLE_DB = -40


def colour(take):
    """The share of the power in each semitone from 50 Hz, leaving out the trim's first probe."""
    frequencies, power = spectrum(take, 10)
    bands = np.histogram(frequencies, 50 * 2**(np.arange(97) / 12), weights=power)[0]
    return bands / bands.sum()


def check_in_rooms(folder, agent, rooms, seconds):
    colours = {}
    for room in rooms:
        take = in_room(folder / "take", agent, room, seconds, inputs=1, outputs=1)
        audible = levels_db(take) > AUDIBLE_DB
        assert audible[:60].any(), f"silent for 30 s in {room}"
        assert audible.mean() >= 0.3, room
        assert limiter_share(take) <= 0.2, room
        colours[room] = colour(take)
    for one, other in combinations(rooms, 2):
        moved = abs(colours[one] - colours[other]).sum() / 2
        assert moved > 0.1, f"{one} and {other} sound alike"


@pytest.mark.long
@pytest.mark.parametrize("agent", AGENTS)
def test_in_its_first_minute_it_is_audible_unlimited_and_shaped_by_the_room(tmp_path, agent):
    check_in_rooms(tmp_path, agent, ["bathroom_small", "church"], 60)


@pytest.mark.slow
@pytest.mark.parametrize("agent", AGENTS)
def test_over_five_minutes_it_is_audible_unlimited_and_different_in_every_room(tmp_path, agent):
    check_in_rooms(tmp_path, agent, ROOMS, 300)


def loop_db(take):
    """The loop gain that the trim has set, at the end."""
    readings = take.readings()
    return readings["engine:input_gain_db"][-1] + readings["engine:loop_gain_db"][-1]


@pytest.mark.long
@pytest.mark.parametrize("agent, working_db", [("lar", 9), ("ecosystemics", 6)])
def test_it_sounds_whatever_the_phase_of_a_lone_resonance(tmp_path, agent, working_db):
    extra_db = []
    for hz in range(400, 520, 20):  # about one turn of the loop's phase
        room = resonant_room(tmp_path / "room.wav", [(hz, 16)], ring_s=0.3)
        take = in_room(tmp_path / "take", agent, room, 30, inputs=1, outputs=1)
        assert levels_db(take, 12).max() > -30, hz
        extra_db.append(loop_db(take) - working_db)
    assert min(extra_db) == pytest.approx(0, abs=0.1) and 2 < max(extra_db) <= 18


@pytest.mark.parametrize("gain, extra_db", [("0", 18), ("$volume", 0)])
def test_a_patch_that_may_be_silent_on_purpose_gets_no_more_gain(tmp_path, gain, extra_db):
    patch = tmp_path / "patch.xml"
    patch.write_text(f'<Audio><Chain><LAR/><GainNode gain="{gain}"/></Chain></Audio>')
    take = Take(tmp_path / "take", "--patch", patch, "--nodes", 1, "--seconds", 30)
    assert loop_db(take) == pytest.approx(9 + extra_db, abs=0.1)


@pytest.mark.slow
def test_the_quiet_passages_of_a_piece_do_not_wind_the_gain_up(tmp_path):
    start, end = (in_room(tmp_path / str(seconds), "ecosystemics", "bathroom", seconds,
                          "--record-from", seconds - 10, inputs=1, outputs=1)
                  for seconds in (120, 3600))
    assert loop_db(end) == pytest.approx(loop_db(start), abs=0.1)


@pytest.mark.long
def test_every_node_of_the_mixed_scene_is_heard(tmp_path):
    take = Take(tmp_path / "take", ROOT / "deploy/examples/mixed-agents.ini", "--seconds", 30)
    assert {node["agent"] for node in take.report["nodes"]} == set(AGENTS)
    power = np.mean(take.speakers[10 * take.rate:].astype(float)**2, axis=0)
    assert np.all(10 * np.log10(power) > AUDIBLE_DB)
    assert all(node["limiter_share"] <= 0.2 for node in take.report["nodes"])
