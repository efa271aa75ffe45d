"""Rooms on one plan, joined by openings."""
import numpy as np
import pytest

from support.project import run
from support.rooms import RATE, SOUND_M_S, band_energy, click_db, places, responses, room
from support.takes import Take, read_wav, write_wav

SLOW = pytest.mark.slow
MUTED = ("--nodes", 1, "--loop-gain", -300, "--noise", -300, "--set", "input_gain=0")
TWO_ROOMS = room((8, 6, 3), 0.6, "west") + room((5, 6, 3), 0.4, "east", (8, 0))
DOOR = "[opening door]\nposition = 8, 3\n"


@pytest.mark.parametrize("first, first_s, second, second_s, width, height", [
    ((12, 8, 4), 1.2, (6, 5, 3), 0.6, 1, 2.1),
    ((8, 6, 3), 0.8, (8, 3, 3), 0.8, 3, 3),
    pytest.param((12, 8, 4), 0.4, (12, 8, 4), 0.4, 0.9, 2, marks=SLOW),
    pytest.param((5, 4, 2.6), 0.3, (30, 20, 10), 3, 1.5, 2.1, marks=SLOW),
    pytest.param((6, 5, 3), 2, (6, 5, 3), 2, 4, 3, marks=SLOW),
    pytest.param((10, 8, 4), 2, (10, 8, 4), 0.4, 2, 2.5, marks=SLOW),
    pytest.param((4, 3, 2.5), 0.5, (4, 3, 2.5), 0.5, 0.8, 2, marks=SLOW),
    pytest.param((20, 15, 4), 0.6, (6, 5, 3), 1.5, 0.3, 0.3, marks=SLOW),
])
@pytest.mark.long
def test_the_level_next_door_follows_the_coupled_room_formula(
        tmp_path, first, first_s, second, second_s, width, height):
    corner = (first[0], 0, 0)
    scene = (room(first, first_s, "a") + room(second, second_s, "b", corner)
             + f"[opening]\nwidth = {width}\nheight = {height}\n")
    speakers, microphones = (np.vstack([places(first, count, seed),
                                        places(second, count, seed, corner=corner)])
                             for count, seed in ((3, 1), (4, 2)))
    heard = responses(tmp_path / "room", scene, speakers, microphones)
    direct = 1 / ((speakers[:, None] - microphones) ** 2).sum(axis=2)
    sides = [(slice(0, 3), slice(0, 4)), (slice(3, 6), slice(4, 8))]
    for band in ((63, 250), (250, 4000)):
        energy = band_energy(heard, *band)
        for side, (size, seconds) in enumerate([(second, second_s), (first, first_s)]):
            here, next_door = sides[side], (sides[side][0], sides[1 - side][1])
            ratio = energy[next_door].mean() / (energy[here] - direct[here]).mean()
            formula = width * height / (0.161 * np.prod(size) / seconds + width * height)
            assert 10 * np.log10(ratio / formula) == pytest.approx(0, abs=3)


def test_direct_sound_passes_only_by_line_of_sight_and_paths_are_reciprocal(tmp_path):
    ends = np.array([(4, 3, 1.2), (11, 3, 1.2), (9, 0.3, 1.2)])
    heard = responses(tmp_path / "room", TWO_ROOMS + DOOR, ends, ends)
    seen, hidden = (abs(heard[0, end, :round(metres / SOUND_M_S * RATE) + 5]).max() * metres
                    for end, metres in ((1, 7), (2, np.hypot(5, 2.7))))
    assert seen > 0.6 and hidden < 0.1
    assert abs(heard - heard.swapaxes(0, 1)).max() < 1e-4 * abs(heard[0, 2]).max()


def test_sound_reaches_a_third_room_and_a_yard(tmp_path):
    scene = (TWO_ROOMS + DOOR + room((5, 4, 3), 0.5, "north", (8, 6))
             + room((8, 4, 3), 0, "yard", (0, 6))
             + "[opening a]\nrooms = east, north\n[opening b]\nrooms = west, yard\n")
    heard = responses(tmp_path / "room", scene, [(1, 5, 1.2)],
                      [(11, 1, 1.2), (12, 9, 1.2), (1, 8, 1.2)])[0]
    east, north, yard = band_energy(heard, 250, 4000)
    assert north / east == pytest.approx(1.89 / (0.161 * 60 / 0.5 + 1.89), rel=0.6)
    reverberant = 16 * np.pi / (0.161 * 144 / 0.6 + 2 * 1.89)
    assert yard == pytest.approx(reverberant * 1.89 / (8 * np.pi * 13), rel=0.6)


def test_rooms_with_no_opening_do_not_hear_each_other(tmp_path):
    (tmp_path / "scene.ini").write_text(
        TWO_ROOMS + "[node a]\nposition = 7, 3\n[node b]\nposition = 9, 3")
    take = Take(tmp_path / "take", tmp_path / "scene.ini", "--seconds", 0.1)
    assert [node["room"] for node in take.report["nodes"]] == ["west", "east"]
    run("shoal-rehearse", tmp_path / "scene.ini", "--write-responses", tmp_path / "room")
    heard = read_wav(tmp_path / "room/speaker-01.wav")[1]
    assert heard[:, 0].any() and not heard[:, 1].any()


@pytest.mark.parametrize("who, ears", [("listener", "stereo"), ("listener", "binaural"),
                                       ("singer", "stereo")])
def test_a_walk_through_a_door_makes_no_click_and_no_hole(tmp_path, who, ears):
    time = np.arange(RATE) / RATE
    write_wav(tmp_path / "chord.wav", sum(0.02 * np.sin(2 * np.pi * hz * time + hz**2)
                                          for hz in range(61, 2000, 47)))
    (tmp_path / "walk.csv").write_text(f"time,node,x,y\n0,{who},6,1.8\n4,{who},10,4.6")
    heard = Take(tmp_path / "take", *MUTED, "--score", tmp_path / "walk.csv", "--seconds", 4,
                 scene=TWO_ROOMS + DOOR + f"""
        [listener]
        position = 2, 5
        ears = {ears}
        [visitor singer]
        file = chord.wav
        repeat = yes
        position = 2, 5
    """).listener
    assert click_db(heard[:, 0]) < -65
    levels = 20 * np.log10(heard[RATE:].reshape(15, -1).std(axis=1))
    assert abs(np.diff(levels)).max() < 5 and 3 < levels[0] - levels[-1] < 15


def test_the_plan_shows_the_walls_and_the_openings(tmp_path):
    take = Take(tmp_path / "take", "--nodes", 2, "--seconds", 0.1, scene=TWO_ROOMS + DOOR)
    page = (take.folder / "report.html").read_text(encoding="utf-8")
    counts = [page.count(mark) for mark in ('"Floor plan"', 'class="wall"', 'class="opening"')]
    assert counts == [1, 2, 1]
    assert take.report["openings"] == [
        {"name": "door", "rooms": ["west", "east"], "from": [8, 2.55, 0], "to": [8, 3.45, 2.1]}]
    assert [node["room"] for node in take.report["nodes"]] == ["west", "east"]


@pytest.mark.parametrize("more, line, words", [
    ("[opening]\nposition = 4, 3", 10, "no shared wall; the wall between west and east runs"),
    ("[opening]\nposition = 8, 5.8\nwidth = 1", 11, "past the end"),
    ("[opening]\nheight = 3.5", 10, "past the top"),
    ("[opening]\nrooms = west", 10, "joins two"),
    ("[opening]\nrooms = west, attic", 10, "no [room attic]"),
    ("[room far]\nposition = 13.2, 0\n[opening]\nrooms = east, far", 12, "no shared wall"),
    ("[room more]\nposition = 0, 6\n[opening]", 11, "several walls"),
    ("[room more]\nposition = 12, 5", 10, "more and east overlap by 1 by 1 m"),
    ("[room more]\npostion = 13, 0\n[opening]\nrooms = east, more", 10, "nearest is 'position'"),
    (DOOR + "[opening again]\nposition = 8, 3.5", 12, "again and door overlap"),
    (DOOR + "[node a]\nposition = 14, 3", 12, "x from 8 to 13 m"),
    (DOOR + "[node a]\nroom = east\nposition = 2, 3", 13, "in west, not in east"),
])
def test_a_plan_that_cannot_be_built_is_named_with_its_line(tmp_path, more, line, words):
    (tmp_path / "scene.ini").write_text(TWO_ROOMS + more)
    message = run("shoal-rehearse", tmp_path / "scene.ini", "--check", status=2).stderr
    assert f"scene.ini:{line}: " in message and words in message


@pytest.mark.parametrize("rows, line", [
    ("0,a,2,1\n9,a,7,1\n20,a,10,1", 4), ("0,a,2,3\n9,a,10,3\n9,a,2,0.1", 4),
    ("0,a,1,1\n0,listener,10,1\n5,listener,7,2", 4), ("0,a,2,3\n9,a,8,3\n20,a,12,5", None),
])
def test_a_route_through_a_wall_is_named_with_its_line(tmp_path, rows, line):
    (tmp_path / "scene.ini").write_text(TWO_ROOMS + DOOR + "[node a]")
    (tmp_path / "walk.csv").write_text("time,node,x,y\n" + rows)
    message = run("shoal-rehearse", tmp_path / "scene.ini", "--score", tmp_path / "walk.csv",
                  "--list", status=2 if line else 0).stderr
    assert not line or (f"walk.csv:{line}: " in message and "through a wall" in message)
