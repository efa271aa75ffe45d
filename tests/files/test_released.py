"""Files and names from version 0.1.0 mean what they meant to it.

released/meaning.json holds what the functions below gave with that version's programs.
"""
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.project import ROOT, program, run
from support.takes import read_readings, read_wav, write_wav

HERE = Path(__file__).parent
RELEASED = HERE / "released"
MEANING = json.loads((RELEASED / "meaning.json").read_text())


def config_meaning(name, _):
    lines = run("shoal-node", "--config", name, "--check", cwd=RELEASED).stdout.splitlines()
    kept = r"Node: [^,]*|(Plays|Score|MIDI|Hours \(UTC;|  \w+day |  quiet ).*"
    return [found[0] for line in lines if (found := re.match(kept, line))]


def scene_meaning(name, folder):
    run("shoal-rehearse", RELEASED / name, "--seconds", 0.1, "--rate", 8000, "--out", folder)
    report = json.loads((folder / "report.json").read_text())
    walks = {sheet.name: re.findall(r"<td>([\d:.]+)</td>.*?>([^<]*)</td><td.*?>([\d., ]+)<",
                                    sheet.read_text()) for sheet in folder.glob("walker-*.html")}
    return {
        "rooms": [f"{room['name']}: {room.get('size')}" for room in report["rooms"]],
        "nodes": [f"{node['name']}: {node['agent']} in {node['room']} at {node.get('position')}"
                  for node in report["nodes"]],
        "listener": f"{report['listener']['room']} at {report['listener'].get('position')}",
        "walks": {sheet: " | ".join(map(" ".join, stops)) for sheet, stops in walks.items()},
    }


def patch_meaning(name, folder):
    """Each variable after two seconds of a tone; and the level, where no agent has a part in it."""
    check = run("shoal-node", "--patch", RELEASED / name, "--check").stdout
    tone = write_wav(folder / "tone.wav", 0.05 * np.sin(np.arange(96000) * 2 * np.pi / 96))
    run("shoal-rehearse", "--patch", RELEASED / name, "--input", tone, "--out", folder)
    readings = read_readings(folder, "node1")
    variables = re.search(r"^variables: (.*)", check, re.M)[1].split(", ")
    meaning = {name: float(readings[name][-1]) for name in variables if name in readings}
    if not re.search(r"^agent parameters.*: (?!none)", check, re.M):
        meaning["(rms)"] = float(read_wav(folder / "speakers.wav")[1].std())
    return meaning


@pytest.fixture(autouse=True)
def utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")


@pytest.mark.parametrize("name", MEANING["configs"])
def test_a_released_config_keeps_its_meaning(tmp_path, name):
    assert config_meaning(name, tmp_path) == MEANING["configs"][name]


@pytest.mark.parametrize("name", MEANING["scenes"])
def test_a_released_scene_and_its_score_keep_their_meaning(tmp_path, name):
    assert scene_meaning(name, tmp_path) == MEANING["scenes"][name]


@pytest.mark.parametrize("name", MEANING["patches"])
def test_a_released_patch_keeps_its_meaning(tmp_path, name):
    meaning, before = patch_meaning(name, tmp_path), MEANING["patches"][name]
    assert before and {key: meaning[key] for key in before} == pytest.approx(before, rel=0.01)


def test_a_nodes_id_is_the_one_that_the_release_gave_it(tmp_path):
    """Names that compare alike still have the IDs of their own bytes."""
    ids = {
        "--name=north": "17ad2e595e6eb400",
        "--name=North": "56809a8abf263095",
        "--name=mic 1": "017d2e7dbfe125b9",
        "--name=mic-1": "36931be2c36d26bc",
        "--name=k\u00fcche": "f3f675537398bc88",
        "--name=ku\u0308che": "3da708d0f45b6088",
        "--name=K\u00dcCHE": "fa8840e40559f643",
        "--name=展示室の北": "4d391d51090e86b4",
        f"--config={HERE}/cases/hash.ini": "1e4120d09cff0c46",
        f"--config={HERE}/cases/shift-jis.ini": "883d311494c51bba",
        "--no-discovery": "418e09d12170aa0c",
    }
    (tmp_path / "machine-id").write_text("0123456789abcdef0123456789abcdef\n")
    script = """hostname gallery
        mount --bind machine-id /etc/machine-id
        [ ! -d /sys/firmware/devicetree ] || mount -t tmpfs none /sys/firmware/devicetree
        for flag; do "$0" "$flag" --check; done"""
    command = ["unshare", "-mu" if os.geteuid() == 0 else "-rmu", "sh", "-ec", script,
               program("shoal-node"), *ids]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert re.findall(r", ID (\w{16})", output.stdout) == list(ids.values())


@pytest.mark.long
@pytest.mark.parametrize("folder", [ROOT / "deploy/examples", RELEASED], ids=["now", "released"])
def test_no_example_raises_a_warning(folder):
    for path in sorted(folder.glob("*.ini")):
        if path.name.startswith(("odd-", "coordinator")):
            continue
        is_config = re.search(r"^\[node\]", path.read_text(), re.M)
        command = ["shoal-node", "--config"] if is_config else ["shoal-rehearse"]
        assert run(*command, path, "--check").stderr == "", path
    for name in ["ash", "birch", "elm", "hazel", "oak", "yew"]:
        walk = folder / "walk-for-six.csv"
        assert run("shoal-node", "--name", name, "--score", walk, "--check").stderr == ""
