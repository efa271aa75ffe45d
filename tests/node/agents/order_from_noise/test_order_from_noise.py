"""Order From Noise as its user meets it."""
import numpy as np
import pytest

from support.listening import frames, in_room, levels_db, limiter_share, on_input, sound
from support.project import tones

RATE = 16000
MILLISECOND = RATE // 1000


def noise(seconds, seed=1):
    return 0.001 * np.random.default_rng(seed).standard_normal(seconds * RATE)


def play(folder, microphone, outputs=1, **values):
    return on_input(folder / "take", "order-from-noise", microphone, RATE, outputs=outputs,
                    **values)


def test_the_same_millisecond_gives_the_same_piece_whatever_follows(tmp_path):
    microphone = noise(12)
    piece = sound(play(tmp_path, microphone))
    microphone[MILLISECOND:] = noise(12, seed=2)[MILLISECOND:]
    assert piece.std() > 0.01
    assert np.array_equal(sound(play(tmp_path, microphone)), piece)


@pytest.mark.parametrize("place", [0, MILLISECOND - 1])
def test_seeds_that_differ_in_one_sample_diverge_for_good(tmp_path, place):
    microphone = noise(40)
    one = sound(play(tmp_path, microphone), 30)
    microphone[place] *= 1.000001
    other = sound(play(tmp_path, microphone), 30)
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.1


def test_it_starts_again_after_each_piece_and_a_rest(tmp_path):
    take = play(tmp_path, noise(70), length=20, opening=0, rest=3)
    readings = take.readings()
    starts = np.flatnonzero(np.diff(readings["piece"])) + 1
    assert len(starts) >= 2
    for start in starts:
        assert 15 <= readings["piece_time"][start - 32] <= 25
        assert levels_db(take, frame_s=0.1)[start - 29:start - 1].max() < -120


def test_it_plays_with_a_dead_microphone(tmp_path):
    assert np.median(levels_db(play(tmp_path, np.zeros(10 * RATE)))) > -40


def test_a_piece_that_dies_is_replaced(tmp_path):
    take = play(tmp_path, noise(90), gain=0, opening=0)
    assert take.readings()["piece"][-1] >= 2


def test_each_of_six_speakers_plays_its_own_node(tmp_path):
    speakers = play(tmp_path, noise(10), outputs=6, focus=0).speakers
    assert speakers.std(axis=0).min() > 0.005
    assert abs(np.corrcoef(speakers.T) - np.eye(6)).max() < 0.5


def check_alive(take):
    """Every minute is mostly audible, and its spectrum differs from that of the minute before."""
    assert (frames(levels_db(take), 120) > -40).mean(axis=1).min() > 0.5
    edges = np.geomspace(50, 6400, 22) * 60
    minutes = [abs(np.fft.rfft(minute))**2 for minute in frames(sound(take), 60 * take.rate)]
    bands = np.array([np.add.reduceat(power, edges.astype(int)) / power.sum() for power in minutes])
    assert abs(np.diff(bands, axis=0)).sum(axis=1).min() / 2 > 0.05
    assert tones(take.folder / "speakers.wav")[0]["longest_tone_s"] < 60
    assert limiter_share(take) < 0.01


@pytest.mark.slow
def test_it_neither_dies_nor_freezes_in_an_hour(tmp_path):
    take = in_room(tmp_path / "take", "order-from-noise", "bathroom", 3600, "--rate", RATE)
    check_alive(take)
    assert 12 <= take.readings()["piece"][-1] <= 21


@pytest.mark.slow
def test_one_piece_lasts_an_hour_without_a_restart(tmp_path):
    take = play(tmp_path, noise(3600), length=86400, opening=0)
    check_alive(take)
    assert take.readings()["piece"][-1] == 1
