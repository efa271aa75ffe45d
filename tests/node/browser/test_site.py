"""shoal-phones: what it writes, and what it refuses."""
import gzip
import json
import re
import subprocess
import urllib.request

import pytest

from support.phones import write_site
from support.project import ROOT, program, run

WALK = "time,node,cue,stamina\n0:00,,Wait,2\n0:00,ash,,\n1:00,Åse,Go,4\n0:00,listener,,\n"


def piece_of(folder):
    (path,) = folder.glob("host/piece/*/piece.json")
    return json.loads(path.read_text())


def test_the_first_load_is_under_250_kb_compressed(tmp_path):
    write_site(tmp_path, "")
    files = [path for path in (tmp_path / "host").rglob("*") if path.is_file()]
    assert any(path.suffix == ".wasm" for path in files)
    assert sum(len(gzip.compress(path.read_bytes(), 6)) for path in files) < 250_000


@pytest.mark.parametrize("text, line, words", [
    ("[phones]\nagent = lar, squidbak", 2, "the nearest is 'squidback'"),
    ("[phones]\nceiling = 3", 2, "accepted: -60 to 0 dB"),
    ("[phones]\nceilling = -12", 2, "the nearest is 'ceiling'"),
    ("[phones]\nagent = lar\nstamina = 3", 3, "unknown key 'stamina'"),
    ("[phones]\npatch = tide.xml", 2, "cannot play a patch"),
    ("[phones]\nlanguage = Danish", 2, "such as en"),
    ("[phones]\nwalkers = ash", 2, "no score"),
    ("[room]\n[phone]\nceiling = -12", 2, "the nearest is [phones]"),
    ("[phones lar]\nceiling = -12", 1, "unknown section"),
])
def test_a_mistake_is_refused_with_its_line_and_nothing_is_written(tmp_path, text, line, words):
    message = write_site(tmp_path, text, status=2).stderr
    assert f"show.ini:{line}: " in message and words in message
    assert not (tmp_path / "host").exists()


@pytest.mark.parametrize("url", ["http://example.org/", "example.org", "https://a.org/?b"])
def test_a_poster_needs_an_address_at_which_phones_can_play(tmp_path, url):
    assert "--url" in write_site(tmp_path, "", "--url", url, status=2).stderr


def test_each_agent_of_a_mix_may_have_its_own_section(tmp_path):
    write_site(tmp_path, (ROOT / "deploy/examples/phones.ini").read_text())
    assert [(agent["name"], agent["ceiling"]) for agent in piece_of(tmp_path)["mix"]] == \
        [("squidback", -9)] * 3 + [("lar", -18)]


def test_each_walker_gets_its_cues_and_an_agent_that_has_its_values(tmp_path):
    (tmp_path / "walk.csv").write_text(WALK)
    write_site(tmp_path, "score = walk.csv\n[phones]\nagent = lar, squidback")
    walkers = piece_of(tmp_path)["score"]["walkers"]
    assert [(each["name"], each["agent"], each["cues"]) for each in walkers] == \
        [("ash", 0, [[0, "Wait"]]), ("Åse", 1, [[0, "Wait"], [60, "Go"]])]
    refused = write_site(tmp_path, "score = walk.csv\n[phones]\nagent = lar", status=2)
    assert "walk.csv:4: " in refused.stderr
    write_site(tmp_path, "score = walk.csv\n[phones]\nagent = lar\nwalkers = ash")


def test_a_new_version_replaces_the_old_and_nothing_else(tmp_path):
    site = tmp_path / "host/piece"
    write_site(tmp_path, "title = One")
    (old,) = site.glob("shoal-*")
    (site / "notes.txt").write_text("mine")
    write_site(tmp_path, "title = Two")
    assert not old.exists() and len(list(site.glob("shoal-*"))) == 1
    (site / "index.html").write_text("mine")
    assert "will not replace" in write_site(tmp_path, "", status=2).stderr
    assert (site / "index.html").read_text() == (site / "notes.txt").read_text() == "mine"


def test_serve_shows_the_site_on_loopback():
    command = [program("shoal-phones"), "--serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"localhost:(\d+)", server.stdout.readline())[1]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b'id="start"' in opener.open(f"http://127.0.0.1:{port}/?walker=a").read()
        finally:
            server.terminate()
    assert server.returncode == 0


def test_a_scene_holds_a_crowd_beside_its_nodes(tmp_path):
    (tmp_path / "show.ini").write_text(
        "[node pi]\nagent = coflo\n[phones]\nagent = squidback, lar\ncrowd = 3")
    run("shoal-rehearse", tmp_path / "show.ini", "--seconds", 0.3, "--out", tmp_path / "take")
    nodes = json.loads((tmp_path / "take/report.json").read_text())["nodes"]
    assert [(node["name"], node["agent"]) for node in nodes] == \
        [("pi", "coflo"), ("phone1", "squidback"), ("phone2", "lar"), ("phone3", "squidback")]


@pytest.mark.parametrize("command", [["shoal-rehearse"], ["shoal-node", "--config"]])
def test_the_other_programs_accept_the_section_and_know_a_mistake_in_it(tmp_path, command):
    show = tmp_path / "show.ini"
    show.write_text("[phones]\nagent = lar\ntitle = Hello\ncrowd = 2")
    run(*command, show, "--check")
    show.write_text("[phones]\ntitel = Hello")
    assert "show.ini:2: " in run(*command, show, "--check", status=2).stderr
