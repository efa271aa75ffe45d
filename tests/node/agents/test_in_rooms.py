"""Every agent with its defaults, on one microphone and one speaker, in the shared rooms."""
from itertools import combinations

import numpy as np
import pytest

from support.listening import AGENTS, in_room, levels_db, limiter_share, spectrum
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


@pytest.mark.long
def test_every_node_of_the_mixed_scene_is_heard(tmp_path):
    take = Take(tmp_path / "take", ROOT / "deploy/examples/mixed-agents.ini", "--seconds", 30)
    assert {node["agent"] for node in take.report["nodes"]} == set(AGENTS)
    power = np.mean(take.speakers[10 * take.rate:].astype(float)**2, axis=0)
    assert np.all(10 * np.log10(power) > AUDIBLE_DB)
    assert all(node["limiter_share"] <= 0.2 for node in take.report["nodes"])
