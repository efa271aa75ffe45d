"""The example scenes play as their comments say."""
import json

import numpy as np
import pytest

from support.project import ROOT, run
from support.takes import Take, read_readings

EXAMPLES = ROOT / "deploy/examples"
SCENES = ["stairwell", "two-cities", "three-resonances", "walk-for-six", "two-rooms"]


def assert_alive(report, sounding_share, tones):
    for node in report["nodes"]:
        figures = node["speakers"][0]
        assert figures["sounding_share"] >= sounding_share and figures["tones"] >= tones, node


@pytest.mark.long
@pytest.mark.parametrize("name", SCENES)
def test_an_example_starts_without_a_warning(tmp_path, name):
    take = Take(tmp_path / "take", EXAMPLES / f"{name}.ini", "--seconds", 0.5, "--quiet")
    assert take.result.stderr == "" and take.listener.std() > 0


@pytest.mark.long
@pytest.mark.parametrize("name", SCENES)
def test_every_node_of_an_example_finds_tones(tmp_path, name):
    take = Take(tmp_path / "take", EXAMPLES / f"{name}.ini", "--seconds", 20, "--record-from", 10)
    assert_alive(take.report, 0.5, 1)
    assert 0.02 < np.abs(take.listener).max() < 1


def test_the_report_draws_a_patch_and_its_mappings(tmp_path):
    (tmp_path / "patch.xml").write_text("""
        <Audio>
          <var name="time" value="3"/>
          <var name="cutoff" value="$knob" mapin="0, 100" mapout="20, 2000" curve="exp"/>
          <Chain>
            <MediaStreamAudioSourceNode/>
            <BiquadFilterNode frequency="$cutoff"/>
          </Chain>
        </Audio>""")
    take = Take(tmp_path / "take", "--patch", tmp_path / "patch.xml", "--set", "knob=50",
                "--nodes", 2, "--seconds", 0.2)
    readings = take.readings("node2")
    assert (list(readings["time"]), list(readings["var:time"])) == ([0.1, 0.2], [3, 3])
    assert readings["cutoff"] == pytest.approx(200)
    page = (take.folder / "report.html").read_text(encoding="utf-8")
    graph, mappings = page.split("The patch's graph")[1].split("Mappings")
    assert page.count("The patch's graph") == 1
    assert ">BiquadFilterNode<" in graph and ">$knob<" in graph and "arrow control" in graph
    assert 'aria-label="$cutoff"' in mappings and ">2000<" in mappings
    assert "knob" in run("shoal-rehearse", "--patch", tmp_path / "patch.xml", "--check").stdout


@pytest.mark.slow
def test_the_listener_hears_each_resonance_most_when_beside_it(tmp_path):
    take = Take(tmp_path / "take", EXAMPLES / "three-resonances.ini")
    for nearest, (start, end) in enumerate([(10, 45), (120, 150), (220, 250)]):
        part = slice(start * take.rate, end * take.rate)
        played = np.abs(np.fft.rfft(take.speakers[part], axis=0)) ** 2
        heard = np.abs(np.fft.rfft(take.listener[part, 0])) ** 2
        owner = played.argmax(axis=1)
        gains = [heard[owner == node].sum() / played[owner == node, node].sum()
                 for node in range(3)]
        assert np.argmax(gains) == nearest
    assert_alive(take.report, 0.8, 4)


@pytest.mark.slow
@pytest.mark.parametrize("character", ["calm", "dense"])
def test_the_walk_for_six_is_alive_to_its_end_and_then_fades(tmp_path, character):
    run("shoal-rehearse", EXAMPLES / "walk-for-six.ini", "--record-from", "41 min",
        "--set", f"character={character}", "--out", tmp_path, timeout=3600)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["seconds"] == 250
    if character == "dense":  # calm nodes take turns, and ebb under this figure's -40 dBFS
        assert_alive(report, 0.8, 8)
    for node in report["nodes"]:
        assert node["form"]["sounding"] >= 0.8 and node["speakers"][0]["tones"] >= 8, node
        assert read_readings(tmp_path, node["name"])["engine:output_db"][-1] < -60
    assert len(list(tmp_path.glob("walker-*.html"))) == 7
