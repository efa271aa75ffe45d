"""The modelled room's field depends on place as a real one does."""
import itertools

import numpy as np
import pytest
from scipy import signal

from support.project import run
from support.rooms import (RATE, SOUND_M_S, band_energy, click_db, places, responses, room,
                           semitones, text_of)
from support.takes import Take, read_wav

SLOW = pytest.mark.slow
THIRD_OCTAVES = 250 * 2 ** (np.arange(13) / 3)


@pytest.mark.parametrize("size, seconds, direction", [
    ((12, 8, 4), 1.2, (1, 0, 0)),
    pytest.param((12, 8, 4), 1.2, (0, 0, 1), marks=SLOW),
    pytest.param((5, 4, 2.6), 0.5, (0, 1, 0), marks=SLOW),
    pytest.param((30, 20, 10), 2, (0.6, 0.8, 0), marks=SLOW),
    pytest.param((40, 3, 3), 0.8, (1, 0, 0), marks=SLOW),
])
def test_the_tail_at_two_points_follows_the_diffuse_field_law(tmp_path, size, seconds, direction):
    apart = np.array([0, 0.02, 0.05, 0.1, 0.17, 0.3, 0.55, 1])
    microphones = np.multiply(size, 0.37) + np.outer(apart, direction)
    heard = responses(tmp_path / "room", room(size, seconds), places(size, 8, 1), microphones)
    # Undoing the decay gives the estimate more to go on.
    time = np.arange(int(0.2 * seconds * RATE), int(0.9 * seconds * RATE))
    spectra = np.fft.rfft(heard[..., time] * 10 ** (3 * time / RATE / seconds))
    hz = np.fft.rfftfreq(len(time), 1 / RATE)
    for centre in THIRD_OCTAVES:
        band = abs(np.log2(np.maximum(hz, 1) / centre)) < 1 / 6
        part = spectra[..., band]
        power = (abs(part) ** 2).sum(axis=(0, 2))
        found = (part[:, :1].conj() * part).real.sum(axis=(0, 2)) / np.sqrt(power[0] * power)
        law = np.sinc(2 * np.outer(apart, hz[band]) / SOUND_M_S).mean(axis=1)
        assert found == pytest.approx(law, abs=0.25), centre


def test_swapping_speaker_and_microphone_gives_the_same_response(tmp_path):
    ends = places((5, 4, 2.6), 2, 2)
    heard = responses(tmp_path / "room", room((5, 4, 2.6), 0.5), ends, ends)
    assert abs(heard[0, 1] - heard[1, 0]).max() < 1e-4 * abs(heard[0, 1]).max()


def test_another_room_has_another_field_and_another_take_the_same(tmp_path):
    def tail(size, seconds, *flags):
        heard = responses(tmp_path / "room", room(size, seconds), [(2, 2, 1)], [(3, 2, 1)], *flags)
        return heard[0, 0, RATE // 10:RATE // 2]

    first = tail((12, 8, 4), 0.6)
    assert np.array_equal(first, tail((12, 8, 4), 0.6, "--seed", 7))
    for other in (tail((12.5, 8, 4), 0.6), tail((12, 8, 4), 0.7)):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.1


@pytest.mark.parametrize("size, seconds", [((12, 8, 4), 1.2), ((5, 4, 2.6), 0.4)])
def test_the_reverberant_level_is_sabines(tmp_path, size, seconds):
    speakers, microphones = places(size, 3, 3), places(size, 6, 4)
    heard = responses(tmp_path / "room", room(size, seconds), speakers, microphones)
    direct = 1 / ((speakers[:, None] - microphones) ** 2).sum(axis=2)
    sabine = 16 * np.pi * seconds / (0.161 * np.prod(size))
    for band in ((100, 400), (400, 3000)):
        level = np.mean(band_energy(heard, *band) / (direct + sabine))
        assert 10 * np.log10(level) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("size, seconds", [((5, 3.7, 2.6), 0.8), ((3, 2.3, 2.6), 0.6)])
def test_a_small_room_has_its_standing_waves_and_they_are_strongest_in_corners(
        tmp_path, size, seconds):
    microphones = [np.subtract(size, 0.05), *places(size, 7, 5)]
    heard = responses(tmp_path / "room", room(size, seconds), [(0.05, 0.05, 0.05)], microphones)[0]
    spectra = abs(np.fft.rfft(heard, 10 * RATE))[:, :3000]
    modes = sorted(SOUND_M_S / 2 * np.linalg.norm(np.divide(order, size))
                   for order in itertools.product(range(3), repeat=3))[1:4]
    peaks = 200 + signal.find_peaks(spectra[0, 200:])[0][:3]
    assert peaks / 10 == pytest.approx(modes, rel=0.03)
    assert (spectra[:, peaks].argmax(axis=0) == 0).all()


@pytest.mark.parametrize("size, seconds", [
    pytest.param((12, 8, 4), 1.2, marks=pytest.mark.long),
    pytest.param((5, 4, 2.6), 0.4, marks=SLOW), pytest.param((7, 6, 3), 0.7, marks=SLOW),
    pytest.param((30, 20, 10), 2.5, marks=SLOW), pytest.param((4, 6, 12), 2.5, marks=SLOW),
])
def test_lar_plays_six_semitones_at_eight_places(tmp_path, size, seconds):
    def tone_at(place):
        take = Take(tmp_path / "take", "--agent", "lar", "--seconds", 16, "--record-from", 14,
                    scene=room(size, seconds) + f"[node a]\nposition = {text_of(place[:2])}")
        return semitones(take.speakers[:, 0])[-1]

    assert len({tone_at(place) for place in places(size, 8, 6)}) >= 6


@pytest.mark.long
def test_lar_changes_its_tone_on_a_walk_without_a_click(tmp_path):
    (tmp_path / "walk.csv").write_text("time,node,x,y\n0,a,1.5,3\n10,a,1.5,3\n70,a,10.5,3\n")
    sound = Take(tmp_path / "take", "--agent", "lar", "--score", tmp_path / "walk.csv", "--noise",
                 -100, "--seconds", 70, "--record-from", 10, scene="[node a]").speakers[:, 0]
    held = [tone for tone, frames in itertools.groupby(semitones(sound)) if len(list(frames)) > 1]
    assert len(list(itertools.groupby(held))) > 5
    # LAR itself rounds off the crests of a tone that grows. test_walks.py hears the room alone.
    assert click_db(sound, 16000) < -40


def test_written_responses_are_time_aligned_and_play_as_a_measured_room(tmp_path):
    (tmp_path / "scene.ini").write_text(room((9, 7, 3), 0.3) + """
        [node a]
        position = 1, 1
        microphone_1 = 2, 1, 1.2
        loop_gain = -4
        [node b]
        position = 5, 1
        inputs = 2
        microphone_1 = 5, 4, 1.2
        microphone_2 = 7, 1, 1.2
    """)
    run("shoal-rehearse", tmp_path / "scene.ini", "--write-responses", tmp_path / "room")
    for speaker, metres in ((1, (1, 5, 6)), (2, (3, 3, 2))):
        heard = abs(read_wav(tmp_path / f"room/speaker-0{speaker}.wav")[1])
        onsets = (heard > 0.3 * heard.max(axis=0)).argmax(axis=0)
        assert onsets == pytest.approx(np.multiply(metres, RATE / SOUND_M_S), abs=2)
    take = Take(tmp_path / "take", tmp_path / "room/measured.ini", "--seconds", 0.1)
    assert [node["loop_gain_db"] for node in take.report["nodes"]] == [-4, 0]
    refused = run("shoal-rehearse", tmp_path / "room/measured.ini", "--write-responses",
                  tmp_path / "room", status=2)
    assert "would overwrite" in refused.stderr
