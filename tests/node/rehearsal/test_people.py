"""Bodies, hands and visitors who walk."""
import numpy as np
import pytest

from support.project import run
from support.rooms import RATE, SOUND_M_S, band_energy, click_db, responses, room, semitones
from support.takes import Take, write_wav

OPEN_AIR = room((20, 20, 5), 0)
MUTED = ("--loop-gain", -300, "--noise", -300, "--set", "input_gain=0")


def path_with(tmp_path, visitor):
    return responses(tmp_path / "room", OPEN_AIR + visitor, [(9, 10, 1.2)], [(11, 10, 1.2)])[
        0, 0, :RATE // 10]


def score(tmp_path, text):
    (tmp_path / "score.csv").write_text(text, encoding="utf-8")
    return tmp_path / "score.csv"


def test_a_body_shadows_a_path_and_more_at_high_pitches(tmp_path):
    free = path_with(tmp_path, "")
    shadowed = path_with(tmp_path, "[visitor]\nposition = 10, 10\n")
    bass, middle, treble = (
        10 * np.log10(band_energy(free, hz, 2 * hz) / band_energy(shadowed, hz, 2 * hz))
        for hz in (90, 700, 3000))
    assert 0 < bass < 1 and 3 < middle < 10 and 12 < treble < 17


def test_a_body_beside_a_path_adds_an_echo_and_no_shadow(tmp_path):
    free = path_with(tmp_path, "")
    added = path_with(tmp_path, "[visitor]\nposition = 10, 11\n") - free
    assert abs(added).argmax() == pytest.approx(2 * 2**0.5 / SOUND_M_S * RATE, abs=1)
    assert 0.03 < abs(added).max() / free.max() < 0.3
    assert not added[:free.argmax() + 50].any()


def tones_after_a_visit(tmp_path, x, y, visitor_y):
    path = score(tmp_path, f"time,node,x,y\n12,guest,{x + 0.5},7.9\n15,guest,{x + 0.5},{visitor_y}")
    take = Take(tmp_path / "take", "--agent", "lar", "--score", path, "--seconds", 36,
                "--record-from", 33, scene=f"[node a]\nposition = {x}, {y}\n"
                f"microphone_1 = {x + 1}, {y}, 1.2\n[visitor guest]")
    return set(semitones(take.speakers[:, 0]))


@pytest.mark.parametrize("spots, at_least", [
    pytest.param([(8, 4)], 1, marks=pytest.mark.long),
    pytest.param([(4, 3), (2, 2), (7, 5), (9, 2.5), (5.5, 4.5), (3, 5), (8, 4), (6, 2)], 6,
                 marks=pytest.mark.slow),
])
def test_someone_who_steps_between_speaker_and_microphone_changes_the_tone(
        tmp_path, spots, at_least):
    changes = 0
    for x, y in spots:
        away, between = (tones_after_a_visit(tmp_path, x, y, stop) for stop in (7.9, y))
        changes += bool(away and between and not away & between)
    assert changes >= at_least


def test_a_visitor_crosses_a_path_without_a_click(tmp_path):
    write_wav(tmp_path / "tone.wav", 0.5 * np.sin(2 * np.pi * 2000 * np.arange(RATE) / RATE))
    path = score(tmp_path, "time,node,x,y\n0,guest,7,11\n3,guest,13,11")
    heard = Take(tmp_path / "take", *MUTED, "--score", path, "--seconds", 3, scene=OPEN_AIR + """
        [node a]
        [listener]
        position = 10, 10, 1.2
        [visitor singer]
        file = tone.wav
        repeat = yes
        position = 10, 12, 1.2
        [visitor guest]
    """).listener[:, 0]
    levels = abs(heard).reshape(30, -1).max(axis=1)
    assert levels.argmin() in (14, 15) and levels.min() < 0.4 * levels[2]
    assert click_db(heard) < -70


def test_a_visitor_takes_their_sound_along_and_ignores_the_rows_for_everyone(tmp_path):
    write_wav(tmp_path / "noise.wav", np.random.default_rng(1).normal(0, 0.1, 2 * RATE))
    path = score(tmp_path, "time,node,x,y\n0,,1,1\n0,guide,10,12\n0.5,guide,10,12\n1,,2,2\n"
                           "1.5,guide,10,18")
    take = Take(tmp_path / "take", *MUTED, "--score", path, "--seconds", 2, scene=OPEN_AIR + """
        [node a]
        [listener]
        position = 10, 10
        [visitor guide]
        file = noise.wav
    """)
    near, far = take.listener[RATE // 10:RATE // 2, 0], take.listener[-RATE // 5:, 0]
    assert near.std() / far.std() == pytest.approx(4, rel=0.05)
    assert (take.folder / "walker-guide.html").exists()


def test_a_score_moves_the_microphone_against_its_speaker(tmp_path):
    (tmp_path / "tone.xml").write_text(
        '<Audio><Chain><OscillatorNode frequency="500"/><GainNode gain="0.05"/></Chain></Audio>')
    path = score(tmp_path, "time,node,microphone_distance\n0,a,0.5\n1.5,a,0.5\n2,a,2\n3,a,2")
    level = Take(tmp_path / "take", "--patch", tmp_path / "tone.xml", "--score", path, "--set",
                 "input_gain=0", scene=OPEN_AIR + "[node a]\nposition = 5, 5"
                 ).readings("a")["engine:input_db"]
    assert level[13] - level[27] == pytest.approx(12, abs=0.2)


def test_wanderers_change_what_is_heard_and_repeat_with_the_seed(tmp_path):
    write_wav(tmp_path / "tone.wav", 0.5 * np.sin(2 * np.pi * 2000 * np.arange(RATE) / RATE))

    def heard(*flags):
        return Take(tmp_path / "take", *MUTED, "--seconds", 3, *flags,
                    scene="visitors = 6\nnodes = 1\n" + room((6, 5, 3), 0.2)
                    + "[visitor singer]\nfile = tone.wav\nrepeat = yes").listener[RATE:, 0]

    def swing(sound):
        levels = sound.reshape(20, -1).std(axis=1)
        return np.ptp(levels) / levels.mean()

    crowded = heard()
    assert swing(crowded) > 0.1 and swing(heard("--visitors", 0)) < 0.001
    assert np.array_equal(crowded, heard("--threads", 3))
    assert abs(crowded - heard("--seed", 2)).max() > 0.1 * crowded.max()


@pytest.mark.parametrize("flags", [(), ("--nodes", 2)])
def test_a_score_with_no_scene_names_the_nodes(tmp_path, flags):
    path = score(tmp_path, "time,node,x,y\n0,north,1,7\n0,listener,2,2\n0,Visitor 1,3,3\n"
                           "0,south,20,1")
    listed = run("shoal-rehearse", "--score", path, *flags, "--list").stdout
    assert listed == "north 1 7\nsouth 20 1\n"


def test_a_score_may_name_some_of_the_numbered_nodes(tmp_path):
    path = score(tmp_path, "time,node,x,y\n0,node2,1,7")
    listed = run("shoal-rehearse", "--score", path, "--nodes", 3, "--list").stdout.splitlines()
    assert len(listed) == 3 and listed[1] == "node2 1 7"
