"""Audible Ecosystemics 2 as its user meets it."""
import re

import numpy as np
import pytest

from support.listening import in_room, levels_db, limiter_share, on_input, settings
from support.project import shared
from support.takes import Take

RATE = 44100


def reference(name):
    return np.genfromtxt(shared(f"reference/{name}"), delimiter=",", names=True)


def snake_case(name):
    return re.sub("(?<=[a-z])([A-Z])", r"_\1", name).lower()


def reference_microphones():
    def tone(hz, *levels):
        second = np.sin(2 * np.pi * hz * np.arange(RATE) / RATE)
        return np.outer(np.repeat(levels, 10), second).ravel() / 1000

    first, second = (2, 4, 1, 6, 0, 3, 12, 2, 4), (3, 1, 5, 2, 0, 4, 1, 6, 2)
    return np.column_stack([
        tone(440, *first) + tone(1230, *first) / 2,
        tone(311, *second) + tone(2017, *second) / 2,
        tone(300, 20, 60, 90, 40, 0, 70, 170, 30, 10) + tone(1700, 1, 0, 4, 0, 0, 6, 0, 2, 0),
        tone(293, 5, 10, 20, 30, 0, 10, 20, 5, 8) + tone(70, 3, 4, 0, 6, 0, 0, 8, 3, 2),
    ])


def noise(seconds, channels, rate=16000):
    return 0.02 * np.random.default_rng(1).standard_normal((seconds * rate, channels))


@pytest.mark.long
def test_the_listing_matches_the_reference_in_readings_csv_and_at_the_speakers(tmp_path):
    """The engine takes floats. Their rounding adds up in triangle2's phase and starts some grains
    a sample late, which acts as other noise would; test_listing.c has neither."""
    controls, levels = reference("ae2-control.csv"), reference("ae2-rms.csv")
    take = on_input(tmp_path / "take", "ecosystemics", reference_microphones(), listing=True,
                    var1=4, var2=300, var3=0.5, var4=6, outputs=6)
    readings = take.readings()
    for name in controls.dtype.names[1:]:
        tolerance = {"triangle2": 1e-5, "directLevel": 1e-4}.get(name, 1e-6)
        assert readings[snake_case(name)] == pytest.approx(controls[name], abs=tolerance), name

    rms = np.sqrt(np.mean(take.speakers.astype(float).reshape(-1, 4410, 6)**2, axis=1))
    for channel in range(6):
        expected = levels[f"out{channel + 1}"]
        compared = (expected > expected.max() / 1000) & (levels["n"] > RATE)  # past the fade in
        off_db = abs(20 * np.log10(rms[compared, channel] / expected[compared]))
        assert np.percentile(off_db, 95) < 0.2


@pytest.mark.long
def test_on_one_microphone_every_control_moves(tmp_path):
    take = in_room(tmp_path / "take", "ecosystemics", "church", 120, "--rate", 16000, var3="auto")
    readings = {name: values[600:] for name, values in take.readings().items()}
    assert readings.pop("sens").min() > 0.005
    for name in [name for name in readings if name != "time" and ":" not in name]:
        assert np.ptp(readings[name]) > 0.05, name


def in_gallery(folder, seconds, **values):
    return Take(folder, "--agent", "ecosystemics", "--nodes", 1, "--seconds", seconds, "--rate",
                16000, "--threads", 1, *settings({"inputs": 4, "outputs": 6, **values}))


@pytest.mark.slow
@pytest.mark.parametrize("room", ["gallery", "church", "living_room"])
def test_in_its_own_layout_it_regulates(tmp_path, room):
    """In a measured room all four microphones hear the same."""
    take = (in_gallery(tmp_path, 300) if room == "gallery" else
            in_room(tmp_path, "ecosystemics", room, 300, "--rate", 16000, inputs=4, outputs=6))
    readings = take.readings()
    assert 0.05 < np.mean(readings["cntrl_feed"] < 0.7) < 0.5
    assert 0.05 < np.mean(readings["cntrl_main"] > 0.4) < 0.7


@pytest.mark.long
def test_auto_measures_the_reverberation_and_guesses_the_depth(tmp_path):
    take = in_gallery(tmp_path, 60, var1="auto", var3="auto", var4="auto")
    assert take.readings()["decay_s"][-1] == pytest.approx(1.2, rel=0.25)
    front, rear = take.speakers[-1000:, 0], take.speakers[-1000:, 4]
    delay = min(range(1, 940), key=lambda lag: abs(rear[lag:] - front[:-lag]).mean())
    assert delay / take.rate * 344 == pytest.approx(12, rel=0.35)


def test_the_middle_and_rear_speakers_echo_the_front_by_var4(tmp_path):
    speakers = on_input(tmp_path / "take", "ecosystemics", noise(3, 4), 16000, outputs=6,
                        var4=6.88).speakers
    assert abs(speakers[16000:, 0] - speakers[16000:, 1]).max() > 0.01
    for channel, source, delay in [(2, 1, 160), (3, 0, 160), (4, 0, 320), (5, 1, 320)]:
        assert speakers[16000:, channel] == pytest.approx(speakers[16000 - delay:-delay, source])


def test_one_speaker_plays_both_sides(tmp_path):
    pair = on_input(tmp_path / "pair", "ecosystemics", noise(3, 2), 16000, outputs=2).speakers
    lone = on_input(tmp_path / "lone", "ecosystemics", noise(3, 2), 16000, outputs=1).speakers
    assert lone[:, 0] == pytest.approx(pair.mean(axis=1), abs=1e-7)


def test_its_controls_keep_their_times_at_any_rate(tmp_path):
    def controls(rate):
        tones = 0.1 * np.sin(2 * np.pi * np.outer(np.arange(8 * rate) / rate, [300, 410]))
        return on_input(tmp_path / "take", "ecosystemics", tones, rate, var1=2).readings()

    slow, fast = controls(44100), controls(96000)
    for name in ["mem_write_del1", "cntrl_mic1", "diff_hl", "time_index1", "triangle1"]:
        assert fast[name] == pytest.approx(slow[name], abs=0.005), name


@pytest.mark.slow
@pytest.mark.parametrize("channels", [{}, {"inputs": 4, "outputs": 6}])
def test_it_neither_dies_nor_freezes_in_an_hour(tmp_path, channels):
    take = in_room(tmp_path / "take", "ecosystemics", "bathroom", 3600, "--rate", 16000, **channels)
    stretches = levels_db(take).reshape(-1, 600)
    assert (stretches > -40).mean(axis=1).min() > 0.3
    assert stretches.std(axis=1).min() > 2
    assert limiter_share(take) < 0.2
