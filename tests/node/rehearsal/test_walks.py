"""Nodes and the listener on the move."""
import numpy as np
import pytest
from scipy import signal

from support.project import run
from support.takes import Take, write_wav

RATE = 48000
MUTED = ("--nodes", 1, "--loop-gain", -300, "--noise", -300, "--set", "input_gain=0")


def score(tmp_path, *rows, header="time,node,x,y"):
    path = tmp_path / "score.csv"
    path.write_text("\n".join((header, *rows)), encoding="utf-8")
    return path


def walk_past_a_tone(tmp_path, reverberation, *rows):
    write_wav(tmp_path / "tone.wav", 0.5 * np.sin(2 * np.pi * 2000 * np.arange(RATE) / RATE))
    path = score(tmp_path, *rows)
    return Take(tmp_path / "take", *MUTED, "--score", path, "--seconds", 3, scene=f"""
        [room]
        size = 20, 30, 5
        reverberation = {reverberation}
        [visitor]
        file = tone.wav
        repeat = yes
        position = 10, 25
    """).listener[:, 0]


def test_walking_toward_a_tone_raises_its_pitch_and_its_level(tmp_path):
    heard = walk_past_a_tone(tmp_path, 0, "0,listener,10,5", "3,listener,10,15.29")
    spectrum = np.abs(np.fft.rfft(heard[RATE:2 * RATE] * np.hanning(RATE)))
    assert spectrum.argmax() == 2020
    rise = heard[-480:].max() / heard[RATE:RATE + 480].max()
    assert rise == pytest.approx(16.57 / 9.71, rel=0.02)


@pytest.mark.parametrize("rows, limit_db", [
    (("0,listener,3,5", "1.5,listener,5,7", "3,listener,3,8"), -80),
    (("0,listener,3,5", "1.5,listener,3,5", "1.5,listener,15,15"), -55),
], ids=["turn", "jump"])
def test_movement_makes_no_clicks(tmp_path, rows, limit_db):
    heard = walk_past_a_tone(tmp_path, 0.5, *rows).astype(float)
    above_the_tone = signal.sosfilt(signal.butter(12, 6000, "high", fs=RATE, output="sos"), heard)
    assert 20 * np.log10(np.abs(above_the_tone[RATE:]).max() / heard[RATE:].max()) < limit_db


@pytest.mark.long
def test_nodes_walking_together_change_each_other_and_far_apart_barely_do(tmp_path):
    def spectrum_of_a(seed, *rows_of_b):
        path = score(tmp_path, "0,a,5,5", "20,a,25,5", *rows_of_b)
        scene = "[room]\nsize = 400, 400\nreverberation = 0\n[nodes]\ninput_gain = 6\n[node a]\n"
        take = Take(tmp_path / "take", "--score", path, "--seed", seed, "--record-from", 2,
                    "--set", "character=dense", scene=scene + "[node b]" * bool(rows_of_b))
        frequencies, power = signal.welch(take.speakers[:, 0], RATE, nperseg=4096)
        return 10 * np.log10(power[(frequencies > 120) & (frequencies < 10000)])

    # Feedback grows out of noise, so the yardstick is how much two takes of one node differ.
    alone = spectrum_of_a(1)
    retake, apart, together = (np.abs(spectrum - alone).mean() for spectrum in (
        spectrum_of_a(2),
        spectrum_of_a(1, "0,b,370,390", "20,b,390,390"),
        spectrum_of_a(1, "0,b,5,6", "20,b,25,6")))
    assert apart < 1.25 * retake and together > 1.6 * retake


def test_a_score_sets_the_length_and_the_nodes_fade_at_its_end(tmp_path):
    noise = write_wav(tmp_path / "noise.wav", np.random.default_rng(1).normal(0, 0.05, 3 * RATE))
    path = score(tmp_path, "0,,1,1", "0:01,,30,2")
    assert Take(tmp_path / "walk", "--nodes", 1, "--score", path).report["seconds"] == 1.5
    played = Take(tmp_path / "input", "--input", noise, "--score", path,
                  "--set", "character=dense").speakers
    assert played[:RATE].std() > 0.01 and np.abs(played[2 * RATE:]).max() < 1e-6


def test_each_walker_gets_a_page_with_its_own_times_and_cues(tmp_path):
    path = score(tmp_path, "0:00,,,,Listen first", "0:00,north,1,1,", "0:00,south,5,5,Stay",
                 "5:00,north,4,5,<img src=x> & rest", header="time,node,x,y,cue")
    take = Take(tmp_path / "take", "--score", path, "--seconds", 0.1,
                scene="[node north]\n[node south]")
    north, south = ((take.folder / f"walker-{name}.html").read_text()
                    for name in ("north", "south"))
    assert "walk 5.0 m until 5:00" in north and "&lt;img src=x&gt; &amp; rest" in north
    assert "Listen first\nStay" in south
    assert "rest" not in south.partition("<table")[2].partition("</table")[0]
    assert 'class="route"' in north and "<img" not in north
    assert not (take.folder / "walker-listener.html").exists()


@pytest.mark.parametrize("row, words", [
    ("5,nroth,1,1", "north"), ("5,north,9,1", "outside the room"),
])
def test_a_score_that_does_not_fit_the_scene_gives_its_line(tmp_path, row, words):
    (tmp_path / "scene.ini").write_text("[room]\nsize = 6, 6\n[node north]")
    message = run("shoal-rehearse", tmp_path / "scene.ini", "--check", "--score",
                  score(tmp_path, "0,north,1,1", row), status=2).stderr
    assert "score.csv:3: " in message and words in message
