"""Each of the paper's tendencies, measured in the sound that comes out."""
import numpy as np
import pytest

from support.listening import centroid_hz, frames, in_room, levels_db, on_input, sound
from support.takes import Take, write_wav

LATE_EARLY_DB = {"bathroom": -10.5, "hall_ballroom": -7.1, "church": -4.3}
DRY_ROOMS = ["bathroom_small", "living_room"]


def play(folder, room, seconds, *flags, **values):
    return in_room(folder, "room-adaptive", room, seconds, *flags, **values)


@pytest.fixture(scope="module")
def a_minute_in(tmp_path_factory):
    takes = {}

    def take(room):
        if room not in takes:
            takes[room] = play(tmp_path_factory.mktemp(room) / "take", room, 60)
        return takes[room]
    return take


def pulse_period_s(take):
    """The first strong peak of the envelope's autocorrelation, over the last 15 s."""
    envelope = abs(frames(sound(take), take.rate // 100)).max(axis=1)[-1500:]
    envelope -= envelope.mean()
    likeness = np.correlate(envelope, envelope, "full")[len(envelope) - 1:][:200]
    likeness /= likeness[0]
    start = np.argmax(likeness < 0)
    assert likeness[start:].max() > 0.6, "there is no steady pulse"
    return (start + likeness[start:].argmax()) / 100


def made_room(path, resonance_hz, colour_db=0):
    """A short room with one resonance, and ripples of `colour_db` across its response."""
    rate, size = 48000, 16384
    times, frequencies = np.arange(size) / rate, np.fft.rfftfreq(size, 1 / rate)
    response = np.random.default_rng(1).normal(size=size) * 10**(-3 * times / 0.4)
    shape_db = colour_db * np.cos(2 * np.pi * (frequencies - resonance_hz) / 300)
    shape_db += 18 * np.exp(-((frequencies - resonance_hz) / 25)**2)
    shaped = np.fft.irfft(np.fft.rfft(np.roll(response, 1000)) * 10**(shape_db / 20))
    return write_wav(path, shaped / abs(shaped).max())


@pytest.mark.long
@pytest.mark.parametrize("room", [*LATE_EARLY_DB, *DRY_ROOMS])
def test_after_a_minute_it_knows_how_reverberant_the_room_is(a_minute_in, room):
    readings = a_minute_in(room).readings()
    assert readings["room_known"][-1] == 1
    if room in DRY_ROOMS:
        assert readings["late_early_db"][-1] < -15
    else:
        assert readings["late_early_db"][-1] == pytest.approx(LATE_EARLY_DB[room], abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("noise_db", [-70, -45])
def test_it_still_knows_the_room_after_ten_minutes(tmp_path, noise_db):
    take = play(tmp_path / "take", "bathroom", 600, "--record-from", 540, "--noise", noise_db)
    assert take.readings()["late_early_db"] == pytest.approx(LATE_EARLY_DB["bathroom"], abs=3)


@pytest.mark.long
def test_the_pulse_slows_with_reverberation(a_minute_in):
    periods = [pulse_period_s(a_minute_in(room))
               for room in ("living_room", "bathroom", "church", "hall_ballroom")]
    assert np.all(np.diff(periods) > 0.1)
    assert periods[0] == pytest.approx(0.53, abs=0.03)


@pytest.mark.slow
def test_the_delay_follows_the_papers_table_of_rooms_and_goes_on_beyond_it(tmp_path):
    delays = []
    for size, decay_s in [("5, 4, 3", 0.28), ("6, 4, 3", 0.58), ("14, 9, 6", 0.97),
                          ("30, 18, 10", 3.07), ("40, 25, 15", 8)]:
        scene = tmp_path / "room.ini"
        scene.write_text(f"[room]\nsize = {size}\nreverberation = {decay_s}\n")
        take = Take(tmp_path / "take", scene, "--agent", "room-adaptive", "--nodes", 1,
                    "--seconds", 45, "--rate", 24000, "--threads", 1)
        delays.append(take.readings()["delay_s"][-1] * 44100)
    assert delays[:4] == pytest.approx([23496, 30674, 46311, 59604], rel=0.15)
    assert np.all(np.diff(delays) > 4000)


@pytest.mark.long
def test_the_cutoff_and_the_high_pass_tell_the_rooms_apart(a_minute_in):
    def last(name, rooms):
        return np.array([a_minute_in(room).readings()[name][-1] for room in rooms])
    cutoffs = last("cutoff_hz", ["bathroom", "bathroom_small", "church", "hall_ballroom"])
    assert np.all(cutoffs[1:] > 1.15 * cutoffs[:-1]) and 600 < cutoffs[0] < cutoffs[-1] < 5000
    shares = last("high_pass_share", ["hall_ballroom", "bathroom", "living_room"])
    assert np.all(np.diff(shares) > 0.03) and shares[0] < 0.7 and shares[-1] > 0.8


@pytest.mark.long
def test_reflected_the_pulse_quickens_with_reverberation(tmp_path):
    dry, live = (pulse_period_s(play(tmp_path / room, room, 45, reverberation_mapping="reflected"))
                 for room in ("living_room", "church"))
    assert dry == pytest.approx(1.29, abs=0.05) and live < 0.8


@pytest.mark.long
def test_the_papers_estimator_drives_the_same_mapping(tmp_path):
    readings = play(tmp_path / "take", "church", 30, estimator="paper").readings()
    r = readings["reverberation"][-1]
    assert 0.04 < r < 0.64
    assert readings["delay_s"][-1] == pytest.approx((80000 * r + 20000) / 44100, rel=0.025)


def test_the_papers_estimator_takes_a_steady_tone_for_a_hall(tmp_path):
    tone = 0.1 * np.sin(0.5 * np.arange(20 * 8000))
    take = on_input(tmp_path / "take", "room-adaptive", tone, 8000, estimator="paper")
    assert take.readings()["reverberation"][-1] > 0.4


@pytest.mark.long
def test_in_a_dry_room_a_pulse_keeps_its_length_and_its_threshold(a_minute_in):
    take = a_minute_in("living_room")
    threshold = take.readings()["high_threshold"][-1] * 10**(-6 / 20)
    assert abs(sound(take, 50)).max() == pytest.approx(threshold, rel=0.05)
    assert np.mean(levels_db(take, 50, 0.1) > -40) >= 0.3


@pytest.mark.long
@pytest.mark.parametrize("room", ["bathroom_small",
                                  pytest.param("living_room", marks=pytest.mark.slow)])
@pytest.mark.parametrize("estimator, least_rise_db", [
    ("whitened", 4),
    # It takes the last pulse's echo for noise, so a quiet room already reads loud.
    pytest.param("paper", 3, marks=pytest.mark.slow),
])
def test_the_level_follows_the_background_noise(tmp_path, room, estimator, least_rise_db):
    def level_db(noise_db, mapping):
        take = play(tmp_path / f"{mapping}{noise_db}", room, 40, "--noise", noise_db,
                    estimator=estimator, noise_mapping=mapping, reverberation_mapping="off")
        return levels_db(take, 30, 10)[0]
    assert level_db(-40, "proportional") - level_db(-70, "proportional") > least_rise_db
    assert level_db(-40, "off") - level_db(-70, "off") == pytest.approx(0, abs=1.5)


@pytest.mark.long
@pytest.mark.parametrize("resonance_hz, brighter, darker", [
    (1200, "proportional", "reflected"),
    pytest.param(300, "reflected", "proportional", marks=pytest.mark.slow),
])
def test_brightness_follows_the_main_resonance(tmp_path, resonance_hz, brighter, darker):
    room = made_room(tmp_path / "room.wav", resonance_hz)
    centroids = [centroid_hz(play(tmp_path / mapping, room, 35, resonance_mapping=mapping,
                                  modes_mapping="off"), 28)
                 for mapping in (darker, "off", brighter)]
    assert centroids[1] > 1.1 * centroids[0] and centroids[2] > 1.1 * centroids[1]


@pytest.mark.long
@pytest.mark.parametrize("scaling", ["tables", pytest.param("plain", marks=pytest.mark.slow)])
def test_brightness_follows_the_spread_of_modes(tmp_path, scaling):
    def centroid(colour_db, mapping):
        room = made_room(tmp_path / f"{colour_db}.wav", 600, colour_db)
        return centroid_hz(play(tmp_path / f"{mapping}{colour_db}", room, 50, modes_mapping=mapping,
                                resonance_mapping="off", scaling=scaling), 40)
    even, uneven = (centroid(colour, "proportional") / centroid(colour, "off") for colour in (0, 8))
    if scaling == "plain":
        assert uneven > 1.3 * even
    else:  # the paper gives even its most even room over half of the high-pass
        assert even > 1.3 and uneven > 1.1 * even


def test_with_every_mapping_off_it_pulses_as_it_is_told(tmp_path):
    off = {f"{name}_mapping": "off" for name in ("reverberation", "noise", "resonance", "modes")}
    take = play(tmp_path / "take", "bathroom_small", 25, "--rate", 44100, input_gain=6, delay=0.4,
                cutoff=900, **off)
    assert pulse_period_s(take) == pytest.approx(0.4, abs=0.02)
    readings = take.readings()
    assert [readings[name][-1] for name in ("cutoff_hz", "high_threshold", "high_pass_share")] \
        == pytest.approx([900, 0.7, 0])


def test_thresholds_are_shares_of_the_ceiling(tmp_path):
    loud, quiet = (levels_db(play(tmp_path / str(ceiling), "bathroom_small", 15, "--noise",
                                  ceiling - 60, input_gain=6, ceiling=ceiling), 10, 5)[0]
                   for ceiling in (-6, -26))
    assert loud - quiet == pytest.approx(20, abs=2)
