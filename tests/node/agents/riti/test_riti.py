"""RITI as its user meets it."""
from itertools import combinations

import numpy as np
import pytest

from support.listening import in_room, levels_db, limiter_share, on_input, sound, spectrum
from support.project import ROOMS, shared, tones, tool

RATE = 8000


def reference(name):
    return np.genfromtxt(shared(f"reference/{name}"), delimiter=",", names=True)


def in_silence(folder, seconds, **values):
    return on_input(folder / "take", "riti", np.zeros(seconds * RATE), RATE, **values)


def difference_db(one, other):
    return 10 * np.log10(np.mean((one - other)**2) / np.mean(one**2) + 1e-20)


@pytest.mark.long
def test_the_listing_matches_the_reference_in_readings_csv_and_at_the_speakers(tmp_path):
    """At half the level, since the listing reaches full scale and would meet the safety stage."""
    levels, long_run = reference("riti-rms.csv"), reference("riti-longrun.csv")
    take = on_input(tmp_path / "take", "riti", np.zeros(60 * 44100), listing=True, outputs=4,
                    master=0.5, ceiling=0)
    readings = take.readings()
    for voice, expected in enumerate(long_run):
        column = levels[f"out{voice + 1}"]
        compared = column > column.max() / 1000
        measured_db = readings[f"level_{voice + 1}"][compared]
        off_db = abs(measured_db - 20 * np.log10(column[compared] / 2))
        assert np.percentile(off_db, 95) < 0.2 and off_db.max() < 1

        seconds = 2 * take.speakers[30 * 44100:, voice].astype(float).reshape(30, -1)
        assert 20 * np.log10(seconds.std() / expected["rms30to60"]) == pytest.approx(0, abs=0.2)
        amplitudes = 4 * abs(np.fft.rfft(seconds * np.hanning(44101)[:-1])) / 44100
        peaks_db = 10 * np.log10(np.mean(amplitudes**2, axis=0))
        for rank in range(1, 9):
            peak_db = peaks_db[int(expected[f"hz{rank}"])]
            assert peak_db == pytest.approx(expected[f"db{rank}"], abs=0.25)


def test_the_voices_enter_in_canon(tmp_path):
    speakers = in_silence(tmp_path, 13, outputs=4).speakers
    entries_s = np.argmax(abs(speakers) > 1e-3, axis=0) / RATE
    assert entries_s == pytest.approx(2.8713 * np.arange(1, 5), abs=0.02)


@pytest.mark.long
def test_every_control_changes_the_sound(tmp_path):
    microphone = 0.005 * np.random.default_rng(1).standard_normal(21 * RATE)

    def play(**values):
        return sound(on_input(tmp_path / "take", "riti", microphone, RATE, **values), 18)

    usual = play()
    assert np.array_equal(play(), usual)
    changes = dict(dt=0.4, sigma=20, rho=0.1, beta=5, bp_bypass=0.1, frequency=0.2, bandwidth=3,
                   interpolations_1=0.5, interpolations_2=0.5, lorenz_tan=4, lorenz_fb=0.5,
                   network_fb=1, external_sum=0, master=0.5, pace=5, resonance=0,
                   character="roaming")
    for name, value in changes.items():
        assert difference_db(usual, play(**{name: value})) > -20, name


@pytest.mark.long
@pytest.mark.parametrize("frequency, hz", [(0, 165), (0.25, 330)])
def test_with_still_faders_it_drones_on_the_cellos_strongest_partial(tmp_path, frequency, hz):
    take = in_silence(tmp_path, 20, pace=0, frequency=frequency, lorenz_fb=-0.2)
    frequencies, power = spectrum(take, 15)
    assert frequencies[power.argmax()] == pytest.approx(hz, abs=2)


@pytest.mark.long
def test_the_faders_linger_where_the_room_answers(tmp_path):
    def first_move_s(level):
        microphone = level * np.random.default_rng(1).standard_normal(80 * RATE)
        blend = on_input(tmp_path / "take", "riti", microphone, RATE).readings()["blend_2"]
        return np.argmax(blend < 0.5) / 10

    assert first_move_s(0.2) > 1.5 * first_move_s(0.01) > 0


def heard_tones(folder, room, seconds, *flags, **values):
    take = in_room(folder / "take", "riti", room, seconds, "--rate", 12000, *flags, **values)
    return tool("form").analyse(sound(take, 30), take.rate)[2]


def test_with_its_microphone_unplugged_it_stays_on_one_note(tmp_path):
    readings = in_silence(tmp_path, 60).readings()
    assert readings["transposition"].max() == 1 and readings["blend_1"].min() > 0.99


def test_with_still_faders_a_living_room_and_a_church_differ(tmp_path):
    one, other = (heard_tones(tmp_path, room, 80, pace=0) for room in ("living_room", "church"))
    assert tool("form").unlike(one, other) > 0.3


@pytest.mark.long
def test_speech_opens_the_banks_and_leaves_a_trace(tmp_path):
    scene = tmp_path / "scene.ini"
    scene.write_text(f"[visitor guide]\nfile = {shared('sounds/speech.wav')}\nstart = 30 s\n")
    alone, visited = (in_room(tmp_path / name, "riti", "living_room", 55, "--rate", 12000, *flags,
                              pace=0)
                      for name, flags in (("alone", ()), ("visited", (scene,))))
    assert alone.readings()["visitor"].max() == 0
    assert visited.readings()["visitor"][300:350].max() == 1
    without, with_speech = (np.median(spectrum(take, 43)[1][100:1000]) for take in (alone, visited))
    assert with_speech > 4 * without


@pytest.mark.slow
def test_rooms_differ_more_than_seeds(tmp_path):
    unlike = tool("form").unlike
    takes = [[heard_tones(tmp_path, room, 400, "--seed", seed) for seed in (1, 2)]
             for room in ROOMS]
    for one, other in combinations(takes, 2):
        assert unlike(one[0], other[0]) >= 1.5 * (unlike(*one) + unlike(*other)) / 2


@pytest.mark.slow
def test_it_neither_dies_nor_freezes_in_an_hour(tmp_path):
    take = in_room(tmp_path / "take", "riti", "bathroom", 3600, "--rate", 16000)
    assert levels_db(take, 5).min() > -40
    assert limiter_share(take) < 0.01
    variety = tones(take.folder / "speakers.wav")[0]
    assert variety["tones"] > 24 and variety["longest_tone_s"] < 90
