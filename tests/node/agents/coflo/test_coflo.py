"""The behaviours of the paper's figures 2 to 7, and of each character."""
import numpy as np
import pytest

from support.listening import in_room, levels_db, limiter_share, on_input, sound, spectrum
from support.project import ROOMS, shared, tones
from support.takes import Take

RATE = 44100


def sine(hz, seconds=3, amplitude=0.1):
    return amplitude * np.sin(2 * np.pi * hz * np.arange(seconds * RATE) / RATE)


def howl(folder, **values):
    """The printed equation alone, in a loop that is 12 dB past feeding back."""
    return in_room(folder, "coflo", "living_room", 12, input_gain=12, character="pulse",
                   guard="off", **values)


def unguarded(folder, room, seconds, **values):
    return in_room(folder / "take", "coflo", room, seconds, "--rate", 16000, guard="off", **values)


def sounding_share(take):
    return np.mean(levels_db(take, 5) > -40)


@pytest.mark.parametrize("alpha, phi", [(0, 1), (1, 1), (0.5, 0.5), (1.1, 3), (10, 1)])
def test_the_gain_settles_on_the_papers_formula(tmp_path, alpha, phi):
    take = on_input(tmp_path / "take", "coflo", sine(2000), alpha=alpha, phi=phi, guard="off",
                    weighting=0, strings=0, **{"lambda": 20})
    etc, gain = (take.readings()[name][15:] for name in ("etc", "gain"))
    expected = np.mean(1 - np.minimum(1, ((1 - etc) * alpha)**phi))
    assert gain.mean() == pytest.approx(expected, abs=0.03)
    assert np.std(sound(take, 1.5)) == pytest.approx(np.std(sine(2000)) * gain.mean(), abs=0.002)


def test_inputs_are_summed_each_with_its_gain(tmp_path):
    microphones = np.stack([sine(400), sine(1000), sine(1600)], axis=1)
    take = on_input(tmp_path / "take", "coflo", microphones, alpha=0, gain_2=-6, gain_3=-20)
    power_db = 10 * np.log10(spectrum(take, 2.5)[1][[200, 500, 800]])
    assert power_db - power_db[0] == pytest.approx([0, -6, -20], abs=0.1)


def test_the_reverb_rings_on_for_its_time(tmp_path):
    microphone = np.concatenate([sine(500), np.zeros(2 * RATE)])
    take = on_input(tmp_path / "take", "coflo", microphone, alpha=0, reverb=0.5, reverb_time=3)
    tail = levels_db(take, 3.25)
    assert tail[0] > -50 and tail[0] - tail[2] == pytest.approx(20, abs=3)


def test_undamped_one_tone_grows_to_saturation_and_etc_falls(tmp_path):
    take = in_room(tmp_path / "take", "coflo", "living_room", 12, input_gain=3, alpha=0)
    etc = take.readings()["etc"]
    assert levels_db(take, 8).min() > -10 and limiter_share(take) > 0.5
    assert etc[:5].mean() - etc[-40:].mean() > 0.15
    power = spectrum(take, 8)[1]
    assert power[power.argmax() - 3:power.argmax() + 4].sum() > 0.9 * power.sum()


@pytest.mark.parametrize("reverb", [0, 0.3])
def test_damping_keeps_the_same_loop_out_of_saturation(tmp_path, reverb):
    free = howl(tmp_path / "free", alpha=0, reverb=reverb)
    damped = howl(tmp_path / "damped", alpha=1.3, reverb=reverb, **{"lambda": 4.7})
    assert limiter_share(free) > 0.7
    assert limiter_share(damped) == 0
    # It rides the edge of feedback; it has not simply shut the loop.
    assert damped.readings()["gain"][40:].mean() > 0.5 * 10**(-12 / 20)


def test_a_bowed_note_reads_higher_than_a_howl(tmp_path):
    cello = shared("sounds/cello_bowed.wav")
    bowed = Take(tmp_path / "bowed", "--agent", "coflo", "--input", cello)
    howling = howl(tmp_path / "howl", alpha=0)
    assert np.median(bowed.readings()["etc"]) > np.median(howling.readings()["etc"]) + 0.15


@pytest.mark.long
@pytest.mark.parametrize("room", ["bathroom", "hall_ballroom"])
def test_the_guard_makes_swells_of_a_low_howl_and_of_a_faint_one(tmp_path, room):
    take = in_room(tmp_path / "take", "coflo", room, 50, character="pulse")
    levels = levels_db(take, 25)
    assert levels.max() > -20 and levels.min() < -35
    assert limiter_share(take) < 0.01


@pytest.mark.parametrize("character", ["strings", "paper"])
@pytest.mark.parametrize("room", ["church", "bathroom"])
def test_without_the_guard_the_law_keeps_it_sounding_and_unlimited(tmp_path, room, character):
    take = unguarded(tmp_path, room, 30, character=character)
    assert sounding_share(take) >= 0.3 and limiter_share(take) <= 0.1


@pytest.mark.long
def test_rising_alpha_goes_from_a_howl_through_swells_to_silence(tmp_path):
    usual, shares, limited = [], [], []
    for alpha in (0, 1, 2.4, 3.9, 7):
        take = unguarded(tmp_path, "living_room", 45, alpha=alpha)
        levels = levels_db(take, 5)
        usual.append(np.median(levels))
        shares.append(sounding_share(take))
        limited.append(limiter_share(take))
        assert np.ptp(levels) > 12 or alpha in (0, 7)
    assert np.all(np.diff(usual) < -1)
    assert limited[0] > 0.7 and max(limited[1:]) == 0
    assert min(shares[:3]) > 0.5 and 0.1 < shares[3] < 0.5 and shares[4] == 0


def test_heavily_damped_it_rings_only_when_played(tmp_path):
    scene = tmp_path / "scene.ini"
    scene.write_text(f"[visitor cellist]\nfile = {shared('sounds/cello_bowed.wav')}\nstart = 15\n")
    levels = levels_db(in_room(tmp_path / "take", "coflo", "living_room", 35, scene,
                               "--rate", 16000, guard="off", alpha=7))
    assert levels[10:30].max() < -55 and levels[30:40].max() > -40 and levels[-8:].max() < -55


def test_lively_sound_gets_more_gain_than_a_tone_as_loud(tmp_path):
    def gain(microphone):
        take = on_input(tmp_path / "take", "coflo", microphone, character="paper", alpha=2.4)
        return take.readings()["gain"][-10:].mean()

    noise = np.random.default_rng(1).standard_normal(5 * RATE) * np.std(sine(2000))
    assert gain(noise) > 1.4 * gain(sine(2000, 5)) > 0


def test_the_strings_make_no_sound_of_their_own(tmp_path):
    assert not sound(on_input(tmp_path / "take", "coflo", np.zeros(20 * 8000), 8000)).any()


def check_moves(folder, room, seconds, *flags):
    take = in_room(folder / "take", "coflo", room, seconds, *flags)
    variety = tones(take.folder / "speakers.wav")[0]
    assert variety["tones"] >= 8 and variety["longest_tone_s"] < 30
    assert variety["first_tone_s"] < 4 and variety["sounding_share"] > 0.6
    assert np.ptp(np.percentile(levels_db(take, 5), [5, 95])) > 12


def test_alone_it_swells_on_one_pitch_after_another(tmp_path):
    check_moves(tmp_path, "bathroom_small", 100, "--rate", 16000)


@pytest.mark.slow
@pytest.mark.parametrize("room", ROOMS)
def test_it_moves_among_pitches_in_every_room(tmp_path, room):
    check_moves(tmp_path, room, 200)
