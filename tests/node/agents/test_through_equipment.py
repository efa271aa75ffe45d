"""Every agent that has a loop, through cheap equipment, in the measured rooms and the gallery."""
import random
from itertools import groupby

import numpy as np
import pytest

from support.listening import frames, settings, sound
from support.project import ROOMS, shared, tool
from support.takes import Take

AGENTS = ["squidback", "coflo", "room-adaptive", "lar", "ecosystemics", "riti"]
PLACES = [*ROOMS, "gallery"]

FAULTS = {
    "latency": {"speaker_latency": 590},
    "fast-clock": {"clock_drift": 1000},
    "slow-clock": {"clock_drift": -1000},
    "swing": {"microphone_swing": 0.3},
    "agc": {"microphone_agc": 30},
    "gate": {"microphone_gate": -45},
    "sleep": {"speaker_sleep": -28},
    "dc": {"microphone_dc": 0.1},
    "hum-50": {"mains_hum": -35, "mains_frequency": 49.9},
    "hum-60": {"mains_hum": -35, "mains_frequency": 60},
    "ticks": {"supply_ticks": -20},
    "noise": {"noise": -22},
}

# Under these loop gains the call cannot open that gate, and no tone could rise over that noise.
LEAST_LOOP_DB = {"gate": -10, "noise": 0}


def play(folder, agent, place, seconds, loop_db=0, seed=1, noise=-70, **values):
    room = ("--nodes", 1) if place == "gallery" else ("--ir", shared(f"rooms/{place}.wav"))
    return Take(folder / "take", "--agent", agent, *room, "--seconds", seconds, "--threads", 1,
                "--loop-gain", loop_db, "--noise", noise, "--seed", seed, *settings(values))


def semitones(take):
    """The main tone of each half second from A 440, or None."""
    measure = tool("tones")
    return [measure.frame_tone(frame) for frame in frames(sound(take), take.rate // 2)]


def check_sings(folder, agent, place, faults, seconds, seed=1):
    values = {key: value for fault in faults for key, value in FAULTS[fault].items()}
    loop_db = max(LEAST_LOOP_DB.get(fault, -20) for fault in faults)
    take = play(folder, agent, place, seconds, loop_db, seed, **values)
    tones = semitones(take)
    heard = [tone is not None for tone in tones]
    case = (agent, place, faults, seed)
    assert any(heard[:60]), case
    heard = heard[heard.index(True):]
    gaps = [len(list(run)) / 2 for sounding, run in groupby(heard) if not sounding]
    assert np.mean(heard) >= 0.25 and max(gaps, default=0) <= 20, case
    assert take.report["nodes"][0]["limiter_share"] <= 0.2, case
    mains = sum(tone in (-38, -34) for tone in tones)
    assert mains <= 2 or "mains_hum" not in values, case


def random_pair(seed):
    chance = random.Random(seed)
    return AGENTS[seed % len(AGENTS)], chance.choice(PLACES), chance.sample(sorted(FAULTS), 2)


@pytest.mark.long
@pytest.mark.parametrize("number, fault", list(enumerate(FAULTS)))
def test_a_node_sings_through_each_fault(tmp_path, number, fault):
    check_sings(tmp_path, AGENTS[number % 5], PLACES[number % 6], [fault], 35)


@pytest.mark.slow
@pytest.mark.parametrize("agent", AGENTS)
@pytest.mark.parametrize("fault", FAULTS)
def test_every_agent_sings_through_each_fault_in_every_room(tmp_path, agent, fault):
    for place in PLACES:
        check_sings(tmp_path, agent, place, [fault], 60)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(120))
def test_a_node_sings_through_a_random_pair_of_faults(tmp_path, seed):
    check_sings(tmp_path, *random_pair(seed), 60, seed)


@pytest.mark.long
@pytest.mark.parametrize("place, fault", [
    pytest.param(place, fault, marks=[] if (place, fault) == ("living_room", "gate") else
                 pytest.mark.slow) for place in PLACES for fault in ["gate", "sleep"]])
def test_squidback_s_ebbs_do_not_keep_breaking_a_fragile_loop(tmp_path, place, fault):
    tones = semitones(play(tmp_path, "squidback", place, 240, -10, **FAULTS[fault]))
    assert np.mean([tone is not None for tone in tones]) >= 0.8


@pytest.mark.parametrize("bundle", ["usb-dongle", "wireless-speaker", "phone"])
def test_a_node_sings_through_each_bundle(tmp_path, bundle):
    tones = semitones(play(tmp_path, "squidback", "living_room", 12, equipment=bundle))
    assert any(tone is not None for tone in tones[-6:])


@pytest.mark.long
@pytest.mark.parametrize("place", PLACES)
def test_with_clean_equipment_the_loop_is_known_and_sounds_within_four_seconds(tmp_path, place):
    take = play(tmp_path, "squidback", place, 4)
    assert any(tone is not None for tone in semitones(take)[5:])
    assert take.readings()["engine:loop_gain_db"][-1] == pytest.approx(0, abs=2)
