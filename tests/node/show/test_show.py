"""One file, read by shoal-rehearse and by every shoal-node."""
import re
import socket

import pytest

from support.project import ROOT, run

SHOW = """title = Winter
seconds = 1
score = walk.csv

[room]
size = 9, 6, 3

[nodes]
ceiling = -12 dB
agent = squidback
stamina = 6
equipment = usb-dongle

[node north]
position = 2, 4
microphone_1 = 3, 4

[node Süd]
agent = lar
ceiling = -18 dB

[node stairs]
patch = patches/tone.xml
pitch = 300

[listener]
facing = 90

[hours]
daily = 10:00-18:00
tue-thu = 12:00-20:00

[hours süd]
daily = 11:00-15:00

[card north]
id = CODEC

[mixer north]
Speaker Playback Volume = -20 dB

[midi north]
cc11 = stamina

[network]
ensemble = winter
"""


@pytest.fixture
def show(tmp_path):
    (tmp_path / "patches").mkdir()
    (tmp_path / "patches/tone.xml").write_text('<OscillatorNode frequency="$pitch"/>')
    (tmp_path / "walk.csv").write_text("time,node,x,y\n0:00,north,2,4\n1:00,north,5,4\n")

    def write(text=SHOW):
        (tmp_path / "show.ini").write_text(text, encoding="utf-8")
        return tmp_path / "show.ini"
    return write


def check(path, name, *flags, status=0):
    result = run("shoal-node", "--config", path, "--name", name, "--check", *flags, status=status)
    return result.stdout + result.stderr


def test_each_node_takes_what_is_shared_and_then_its_own(show):
    north, south, stairs = (check(show(), name) for name in ["north", "süd", "stairs"])
    print(north, south, stairs)
    assert "squidback" in north and "-12 dB" in north and "walk.csv" in north and "10:00" in north
    assert "lar" in south and "-18 dB" in south and "11:00" in south and "10:00" not in south
    assert "tone.xml" in stairs and "-12 dB" in stairs and "walk.csv" not in stairs
    assert "-24 dB" in check(show(), "north", "--set", "ceiling=-24")
    assert "warning" not in north + south + stairs


@pytest.mark.parametrize("score", ["score = walk.csv\n", ""])
def test_the_same_file_is_rehearsed_with_its_score_named_either_way(show, tmp_path, score):
    text = SHOW.replace("score = walk.csv\n", score) + ("" if score else "[score]\nfile = walk.csv")
    run("shoal-rehearse", show(text), "--out", tmp_path / "take")
    assert (tmp_path / "take/walker-north.html").exists()
    assert "walk.csv" in check(show(text), "north")


def test_a_node_goes_by_its_host_name_and_stays_silent_if_that_is_not_there(show):
    assert "stays silent; the nearest is 'north'" in check(show(), "nroth", status=2)
    host = socket.gethostname().split(".")[0]
    path = show(f"[node other]\n[node {host}]\nceiling = -21 dB")
    assert "-21 dB" in run("shoal-node", "--config", path, "--check").stdout


@pytest.mark.parametrize("right, wrong", [
    ("title", "titel"), ("size", "sise"), ("stamina = 6", "stamnia = 6"), ("facing", "faceing"),
    ("microphone_1", "microfone_1"), ("pitch", "pich"), ("daily = 11", "dayly = 11"),
    ("tue-thu", "tue-thx"), ("id =", "idd ="), ("cc11", "cx11"), ("ensemble", "ensamble"),
    ("[network]", "[netwrok]"), ("[listener]", "[listner]"), ("[card north]", "[card nroth]"),
])
def test_a_slip_anywhere_is_an_error_with_its_line_in_both_programs(show, right, wrong):
    path = show(SHOW.replace(right, wrong))
    line = SHOW[:SHOW.index(right)].count("\n") + 1
    assert f"show.ini:{line}: " in run("shoal-rehearse", path, "--check", status=2).stderr
    for name in ["north", "stairs"]:
        assert f"show.ini:{line}: " in check(path, name, status=2)


def test_rehearsal_passes_over_every_key_that_a_node_describes(show):
    text = ""
    for part in run("shoal-node", "--describe").stdout.split("## [")[2:]:
        section = part[:part.index("]")]
        keys = re.findall(r"^\| `(\w+)` \|", part, re.M)
        if section not in ("link", "score", "phones"):
            text += f"[{section}]\n" + "".join(f"{key} = 1\n" for key in keys)
    assert text.count("=") > 25
    run("shoal-rehearse", show(text), "--check")


@pytest.mark.long
@pytest.mark.parametrize("scene", sorted((ROOT / "deploy/examples").glob("*.ini")), ids=str)
def test_every_example_scene_plays_on_its_first_and_last_node(scene):
    names = re.findall(r"^\[node (.*?)\]", scene.read_text(encoding="utf-8"), re.M)
    for name in names[:1] + names[-1:]:
        assert "warning" not in check(scene, name)
    if scene.name != "coordinator.ini":
        run("shoal-rehearse", scene, "--check")
