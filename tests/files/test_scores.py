"""Scores as people type them and spreadsheets save them. cases/ has one of each kind."""
import re
from pathlib import Path

import pytest

from support.project import run

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def check(tmp_path):
    """Takes the name of a case, or a score's text with | for its line ends."""
    def check_score(score, name="a", status=0):
        path = CASES / score if score.endswith(".csv") else tmp_path / "walk.csv"
        if not score.endswith(".csv"):
            path.write_text(score.replace("|", "\n"))
        return run("shoal-node", "--name", name, "--score", path, "--check", status=status)
    return check_score


@pytest.mark.parametrize("score, length, warning", [
    ("minutes-as-hours.csv", "150:00", r":4: 02:30:00 is read as 150 minutes.*write 2:30"),
    ("time|0:00|12:30|25:30:00", "1530:00", r"write 25:30"),
    ("Time (mm:ss)|00:00:00|00:45:00", "45:00", r"write 0:45"),
    ("time (h:mm:ss)|00:00:00|02:30:00", "150:00", None),
    ("time|0:00|30:00|1:00:00", "60:00", None),
    ("time|0:00:00|1:02:30", "62:30", None),
    ("time|19:30|19:45|20:10", "20:10", r"times of day"),
    ("dotted-times.csv", "0:05", r":3: 1.30 is read as 1.3 seconds.*write 1:30"),
    ("time;cue|0,00;go|12,30;stop|45,00;", "0:45", r"write 12:30"),
    ("time,cue|0,go|1.3,turn|5,stop", "0:05", r"write 1:30"),
    ("time (s),cue|0.00,go|1.30,stop", "0:01", None),
    ("time,cue|0,go|1.5,turn|2.75,stop", "0:03", None),
    ("day-fractions.csv", "0:00", r":4: .*fraction of a day, write 0:05:00"),
    ("time|0|0.0625|0.208333333", "0:00", r"write 5:00:00"),
    ("degrees.csv", "5:00", r":2: .*degrees"),
    ("time,x,y|0,-0.127,51.507|60,-0.129,51.508", "1:00", r"degrees"),
    ("time,x,y|0,3.3333,6.6667|60,5.3333,6.6667", "1:00", None),
    ("notes.csv", "1:00", r':1: the column "Notes" .*ignored'),
    ("time,node,Lighting|0,a,\"1,000 lux\"|60,a,2", "1:00", r'"Lighting" .*ignored'),
    ("time,headroom|0,0.5|60,0.25", "1:00", r"a factor of 0.25"),
    ("time,node|0,a|0,mic 1|60,mic-1", "1:00", r':4: "mic-1" .*"mic 1"'),
    ("headings.csv", "5:00", None),
    ("Time [min],Performer,Action|0,a,go|2.5,a,stop", "2:30", None),
    ("time (h:mm)|0:00|1:30", "90:00", None),
    ("Time (mm.ss)|0.00|1.3", "1:30", None),
    ("time,x,y,cue|[min],cm,cm,-|0,50,50,go|2,90,50,stop", "2:00", None),
    ("time_s|0|90", "1:30", None),
    ("Minutes,cue|0,go|3,stop", "3:00", None),
    ("time|0|1 min 30 s|1h5m", "65:00", None),
])
def test_a_score_has_its_length_and_the_warning_that_is_due(check, score, length, warning):
    result = check(score)
    assert f", {length} long" in result.stdout
    assert re.search(warning, result.stderr) if warning else result.stderr == ""


def test_the_usual_words_for_node_and_cue_are_those_columns(check):
    assert "cues: 2" in check("headings.csv").stdout
    assert "no row for" in check("headings.csv", name="b", status=2).stderr


@pytest.mark.parametrize("score, cause", [
    ("time,stamnia|0,2", '"stamina"'), ("time,stamnia|0,high", '"stamina"'),
    ("time,ndoe|0,node1", '"node"'), ("time,x (px),y (px)|0,1,1", "no unit of length"),
    ("time,stamina (dB)|0,2", "not a number of s"), ("Time (beats)|0", "unit of time"),
])
def test_a_near_miss_or_a_wrong_unit_is_still_refused(tmp_path, score, cause):
    (tmp_path / "walk.csv").write_text(score.replace("|", "\n"))
    said = run("shoal-rehearse", "--score", tmp_path / "walk.csv", "--check", status=2).stderr
    assert cause in said


def test_a_lone_node_warns_of_a_slip_in_a_name_and_of_being_left_out(check):
    assert re.search(r':4: "nroth" .*"north"', check("misspelt-node.csv", name="north").stderr)
    assert 'names other nodes and not this one, "pi-7"' in check("misspelt-node.csv",
                                                                 name="pi-7").stderr
    for ours, theirs in [("north", "south"), ("pi-7", "pi-1"), ("mic a", "mic b"), ("a", "b")]:
        assert check(f"time,node|0,{ours}|0,{theirs}", name=ours).stderr == ""


@pytest.mark.parametrize("name", ["k\u00fcche", "ku\u0308che", "K\u00dcCHE"])
def test_a_name_matches_in_any_case_and_unicode_form(check, name):
    assert check("accents.csv", name=name).stderr == ""


def test_a_place_below_zero_is_told_where_places_start(tmp_path):
    (tmp_path / "scene.ini").write_text("[node a]\n")
    said = run("shoal-rehearse", tmp_path / "scene.ini", "--score", CASES / "negative-x.csv",
               "--check", status=2).stderr
    assert "negative-x.csv:2: " in said and "start at 0" in said and "larger" not in said


def test_a_rehearsal_ignores_a_column_of_notes(tmp_path):
    (tmp_path / "scene.ini").write_text("[node a]\n")
    said = run("shoal-rehearse", tmp_path / "scene.ini", "--score", CASES / "notes.csv", "--check")
    assert "ignored" in said.stderr
