"""Patches among visitors: the listening variables, their examples, and each step of the tutorial.
With -s it prints each figure."""
import re

import numpy as np
import pytest
from scipy import signal

from support.project import ROOT, run, shared
from support.takes import Take, write_wav

EXAMPLES = ROOT / "deploy/examples"
RATE = 48000
TUTORIAL = ROOT / "docs/artists/patches-tutorial.md"
STEPS = re.findall(r"```xml\n(.*?)```", TUTORIAL.read_text(), re.S)
METER = """<Audio><var name="other" value="$otherLevel"/><var name="onsets" value="$onset.count"/>
           <Squidback/></Audio>"""
NEIGHBOURS = "[node b]\nposition = 9, 2\n[node c]\nposition = 3, 6\n[node d]\nposition = 9, 6\n"


def saved(folder, text):
    (folder / "patch.xml").write_text(text, encoding="utf-8")
    return folder / "patch.xml"


def clap(folder):
    burst = np.random.default_rng(1).normal(size=RATE // 10) * np.exp(-np.arange(RATE // 10) / 300)
    burst = signal.sosfilt(signal.butter(2, [600, 4000], "band", fs=RATE, output="sos"), burst)
    return write_wav(folder / "clap.wav", 0.5 * burst / np.abs(burst).max())


def visited(folder, patch, seconds, visits, *flags, others="", name="take"):
    """Each visit is a sound and its start, 2 m from the microphone of node a."""
    scene = "[node a]\nposition = 3, 2\nmicrophone_1 = 4, 2.5\n" + others + "".join(
        f"[visitor v{index}]\nfile = {file}\nstart = {start}\nposition = 6, 2.5\n"
        for index, (file, start) in enumerate(visits))
    return Take(folder / name, "--patch", patch, "--seconds", str(seconds), *flags, scene=scene)


def during(values, start_s, end_s, per_s=10):
    return values[int(start_s * per_s):int(end_s * per_s)]


def level_db(take, start_s, end_s, band=None):
    samples = during(take.speakers[:, 0], start_s, end_s, RATE).astype(float)
    hz, power = signal.periodogram(samples, RATE, "hann")
    kept = (hz > band[0]) & (hz < band[1]) if band else hz > 0
    return 10 * np.log10(power[kept].sum() * hz[1] + 1e-30)


def near(hz):
    return hz - 4, hz + 4


def limited_share(take):
    """Of tenths of a second, those that reach the ceiling."""
    peaks = np.abs(take.speakers[:, 0]).reshape(-1, RATE // 10).max(axis=1)
    return np.mean(peaks > 10 ** (-6.1 / 20))


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_other_sound_leaves_out_swelling_tones_and_hears_noise_and_a_click(tmp_path, rate):
    time = np.arange(6 * rate) / rate
    noise = np.random.default_rng(0).normal(size=len(time))
    tones = sum(np.sin(2 * np.pi * hz * time) * np.sin(np.pi * time * hz / 2000) ** 4
                for hz in (220, 587, 1310, 2900))
    sound = 1e-4 * noise + np.where(time < 3, 0.1 * tones * np.minimum(1, 3 - time), 0)
    sound += np.where(time > 3.5, 0.01 * noise, 0)
    patch = saved(tmp_path, METER.replace("<Squidback/>", '<Noise gain="0"/>'))
    heard = Take(tmp_path / "take", "--patch", patch, "--input",
                 write_wav(tmp_path / "in.wav", sound, rate)).readings()
    assert during(heard["other"], 0, 3.4).max() < -60 and heard["onsets"][33] == 0
    assert heard["onsets"][-1] == 1
    assert heard["other"][-1] == pytest.approx(-40 + 10 * np.log10(6000 / (rate / 2)), abs=3)


@pytest.mark.long
@pytest.mark.parametrize("flags", [
    [], *(pytest.param(flags.split(), marks=pytest.mark.slow) for flags in (
        "--seed 2", "--seed 3", "--set character=dense", "--set character=dense --seed 2"))])
def test_among_four_squidbacks_speech_stands_out_and_feedback_has_no_onsets(tmp_path, flags):
    visits = [(shared("sounds/speech.wav"), 70), (clap(tmp_path), 87)]
    take = visited(tmp_path, saved(tmp_path, METER), 88, visits, *flags, others=NEIGHBOURS)
    heard = take.readings("a")
    rise = np.median(during(heard["other"], 71, 83)) - np.median(during(heard["other"], 10, 70))
    false = [np.ptp(during(take.readings(node)["onsets"], 10, 70)) for node in "abcd"]
    print(f"speech {rise:+.1f} dB, false onsets in a minute {false}")
    assert rise >= 10 and max(false) <= 1
    assert np.ptp(during(heard["onsets"], 86.8, 88)) == 1


@pytest.mark.long
def test_the_hush_example_makes_way_for_a_guide_and_comes_back(tmp_path):
    take = visited(tmp_path, EXAMPLES / "hush.xml", 53, [(shared("sounds/speech.wav"), 20)],
                   others=NEIGHBOURS)
    before, under, after = (level_db(take, *span) for span in ((12, 20), (25, 34), (47, 53)))
    print(f"before {before:.0f} dB, under speech {under:.0f} dB, after {after:.0f} dB")
    assert min(before, after) > under + 20
    hush = take.readings("a")["hush"]
    assert during(hush, 25, 34).min() > 0.9 and max(hush[199], hush[-1]) < 0.1


@pytest.mark.long
def test_the_clap_example_answers_each_clap_once(tmp_path):
    sound = clap(tmp_path)
    take = visited(tmp_path, EXAMPLES / "clap.xml", 30, [(sound, 20), (sound, 25)])
    heard = take.readings("a")
    assert np.ptp(during(heard["claps"], 10, 19.9)) == 0
    assert heard["claps"][-1] - heard["claps"][195] == 2
    for start_s, ratio in ((20.3, 1), (20.5, 1.5), (20.7, 2)):
        assert level_db(take, start_s + 0.1, start_s + 0.6, near(heard["root"][210] * ratio)) > -32


def test_the_tutorial_has_the_steps_that_are_tested_here():
    assert len(STEPS) == 5


@pytest.mark.long
def test_step_1_is_what_the_agent_plays(tmp_path):
    flags = ["--nodes", "1", "--seconds", "12"]
    take = Take(tmp_path / "patch", "--patch", saved(tmp_path, STEPS[0]), *flags)
    assert level_db(take, 9, 12) > -35
    agent = Take(tmp_path / "agent", "--agent", "squidback", *flags)
    assert np.array_equal(take.speakers, agent.speakers)


@pytest.mark.long
def test_step_2_opens_over_40_seconds_and_closes_over_20(tmp_path):
    take = visited(tmp_path, saved(tmp_path, STEPS[1]), 68, [])
    assert take.readings("a")["opening"][[399, 599]] == pytest.approx([6000, 400])
    highs = [level_db(take, *span, band=(2500, 20000)) for span in ((8, 14), (30, 46), (60, 68))]
    assert highs[1] > max(highs[0], highs[2]) + 10


@pytest.mark.long
def test_step_3_sings_until_a_visitor_talks(tmp_path):
    take = visited(tmp_path, saved(tmp_path, STEPS[2]), 39, [(shared("sounds/speech.wav"), 25)],
                   others=NEIGHBOURS)
    heard = take.readings("a")
    shy_db = 20 * np.log10(heard["shy"])
    singing, away = np.mean(during(shy_db, 8, 25) > -30), np.mean(during(shy_db, 26, 38) < -40)
    print(f"sings {singing:.0%} of the time alone, and keeps away {away:.0%} of the speech")
    assert singing > 0.8 and away > 0.7 and limited_share(take) < 0.05
    assert level_db(take, 23, 25, near(heard["note"][240])) > -33


@pytest.mark.long
def test_step_4_echoes_after_600_ms_and_stays_out_of_the_limiter(tmp_path):
    patch = saved(tmp_path, STEPS[3])
    assert "$wet" in run("shoal-node", "--patch", patch, "--check").stdout
    take = Take(tmp_path / "room", "--patch", patch, "--set", "wet=0.4", "--seconds", "40",
                "--nodes", "2")
    assert level_db(take, 20, 40) > -35 and limited_share(take) < 0.05

    click = write_wav(tmp_path / "in.wav", 0.01 * signal.unit_impulse(3 * RATE, RATE))
    take = Take(tmp_path / "click", "--patch", patch, "--set", "wet=0.4", "--set", "fade=0.01",
                "--input", click)
    dry, first, second = (level_db(take, at - 0.1, at + 0.1) for at in (1, 1.6, 2.2))
    assert (first - dry, second - first) == pytest.approx((-8, -6), abs=0.5)


@pytest.mark.long
def test_step_5_rings_once_half_a_second_after_a_clap(tmp_path):
    take = visited(tmp_path, saved(tmp_path, STEPS[4]), 26, [(clap(tmp_path), 20)])
    strike = take.readings("a")["strike"]
    assert during(strike, 12, 20.4).max() < 0.01 and np.all(np.diff(during(strike, 20.7, 26)) < 0)
    assert level_db(take, 20.6, 21.1, near(880)) > -25
