"""The binaural listener."""

import ctypes

import numpy as np
import pytest
from scipy import signal

from support.rooms import RATE, band_energy, click_db, room
from support.takes import Take, write_wav

KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"
MUTED = ("--nodes", 1, "--loop-gain", -300, "--noise", -300, "--set", "input_gain=0")


def hear(tmp_path, sound, position, listener, *flags, rate=RATE, reverberation=0):
    write_wav(tmp_path / "sound.wav", sound, rate)
    return Take(tmp_path / "take", *MUTED, "--rate", rate, "--seconds", len(sound) / rate, *flags,
                scene=room((20, 20, 5), reverberation) + f"""
        [listener]
        position = 10, 10
        {listener}
        [visitor]
        file = sound.wav
        position = {position}
    """).listener.T.astype(float)


def lead_of_left_s(left, right):
    return (signal.correlate(right, left).argmax() - len(left) + 1) / RATE


@pytest.mark.parametrize("position, facing, side", [
    ("7, 10", 0, 1), ("13, 10", 0, -1), ("10, 13", 90, 1), ("10, 13", 0, 0),
])
def test_a_sound_is_earlier_and_brighter_at_the_nearer_ear(tmp_path, position, facing, side):
    ears = hear(tmp_path, signal.unit_impulse(4800), position,
                f"ears = binaural\nfacing = {facing}")
    assert lead_of_left_s(*ears) == pytest.approx(side * 0.0007, abs=0.0001)
    bass, treble = (10 * np.log10(np.divide(*band_energy(ears, *band)))
                    for band in ((200, 400), (4000, 8000)))
    assert bass == pytest.approx(side * 3, abs=2.5) and treble == pytest.approx(side * 17, abs=5)


def library_responses(ahead, left, up):
    """What libmysofa itself gives for a direction."""
    library = ctypes.CDLL("libmysofa.so.1")
    library.mysofa_open.restype = ctypes.c_void_p
    length, code, delay = ctypes.c_int(), ctypes.c_int(), ctypes.c_float()
    file = ctypes.c_void_p(library.mysofa_open(KEMAR.encode(), ctypes.c_float(RATE),
                                               ctypes.byref(length), ctypes.byref(code)))
    ears = [(ctypes.c_float * length.value)() for _ in range(2)]
    library.mysofa_getfilter_float_nointerp(file, *map(ctypes.c_float, (ahead, left, up)), *ears,
                                            ctypes.byref(delay), ctypes.byref(delay))
    library.mysofa_close(file)
    return np.array(ears)


@pytest.mark.parametrize("position, direction, listener", [
    ("12, 8", (-0.99, -0.99, 0), "ears = binaural"),
    ("8, 12, 3.2", (0.86, 0.86, 0.7), f"hrtf = {KEMAR}"),
])
def test_the_ears_differ_as_the_file_says_for_its_direction(
        tmp_path, position, direction, listener):
    heard = hear(tmp_path, signal.unit_impulse(2400), position, listener)
    expected = library_responses(*direction)
    # An equalisation that both ears share drops out of these two.
    one, other = (signal.convolve(heard[ear], expected[1 - ear]) for ear in (0, 1))
    assert np.corrcoef(one, other)[0, 1] > 0.98


def test_the_head_turns_the_way_it_walks_without_a_click(tmp_path):
    (tmp_path / "walk.csv").write_text(
        "time,node,x,y\n0,listener,10,10\n2,listener,11,10\n4,listener,10,10")
    tone = 0.5 * np.sin(2 * np.pi * 2000 * np.arange(4 * RATE) / RATE)
    left, right = hear(tmp_path, tone, "10.5, 18", "ears = binaural", "--score",
                       tmp_path / "walk.csv")
    eastward, westward = (left[part].std() / right[part].std()
                          for part in (slice(72000, 96000), slice(-24000, None)))
    assert eastward > 1.6 and westward < 1 / 1.6
    assert click_db(left) < -60


def test_the_tail_keeps_its_colour_and_is_alike_at_both_ears_only_in_the_bass(tmp_path):
    tail = hear(tmp_path, signal.unit_impulse(RATE), "4, 13", "ears = binaural",
                reverberation=3)[:, RATE // 4:]

    def likeness(*band):
        band_pass = signal.butter(4, band, "bandpass", fs=RATE, output="sos")
        return np.corrcoef(signal.sosfilt(band_pass, tail))[0, 1]

    assert likeness(60, 160) > 0.7 and abs(likeness(1000, 4000)) < 0.25
    levels = 10 * np.log10([band_energy(tail, hz, 2 * hz).mean() for hz in (150, 500, 2000)])
    assert np.ptp(levels) < 4
