"""LAR as its user meets it."""
import numpy as np
import pytest

from support.listening import in_room, levels_db, limiter_share, on_input, spectrum
from support.project import shared

FORMS = ["follower", "peak"]


@pytest.mark.parametrize("form, levels, columns", [
    ("peak", [0.1, 0.3, 0.05, 0.5, 0.2, 0.8], {"peak": "peak", "peak_out": "peakOut"}),
    ("follower", [0.002, 0.004, 0, 0.006, 0.012, 0.001], {"cntrl_mic": "cntrlMic", "sig1": "sig1"}),
])
def test_the_listing_matches_the_reference_in_readings_csv(tmp_path, form, levels, columns):
    reference = np.genfromtxt(shared("reference/lar.csv"), delimiter=",", names=True)[1::2]
    turns = 2 * np.pi * np.arange(30 * 44100) / 44100
    microphone = np.repeat(levels, 220500) * (np.sin(440 * turns) + 0.5 * np.sin(1230 * turns))
    readings = on_input(tmp_path / "take", "lar", microphone, listing=True, form=form).readings()
    for reading, column in columns.items():
        assert readings[reading] == pytest.approx(reference[column], abs=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("room", ["church", pytest.param("living_room", marks=pytest.mark.slow)])
def test_it_holds_one_steady_tone_below_saturation(tmp_path, room, form):
    take = in_room(tmp_path / "take", "lar", room, 45, form=form)
    levels = levels_db(take, 30)
    assert -25 < levels.min() and levels.max() - levels.min() < 1
    assert limiter_share(take) == 0
    power = spectrum(take, 30)[1]
    assert power[power.argmax() - 3:power.argmax() + 4].sum() > 0.9 * power.sum()


@pytest.mark.parametrize("form", FORMS)
def test_the_gain_comes_back_after_a_bang_and_never_turns_negative(tmp_path, form):
    microphone = 0.01 * np.sin(0.3 * np.arange(40 * 8000))
    microphone[8000:32000] *= 99
    take = on_input(tmp_path / "take", "lar", microphone, 8000, form=form, level=-20)
    gain = take.readings()["gain"]
    assert gain.min() == 0 and gain[-1] > 0.85
