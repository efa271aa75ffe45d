"""The files that a render leaves."""
import base64
import json
import os
import re
import signal
import subprocess

import numpy as np
import pytest

from support.jack import wait_until
from support.project import ROOT, program, run, shared, tones
from support.takes import Take, read_wav, write_wav

FILES = ["listener.wav", "readings.csv", "report.html", "report.json", "speakers.wav"]


def contents(take):
    return [(take.folder / name).read_bytes() for name in FILES]


def test_with_no_scene_four_nodes_play_in_the_gallery(tmp_path):
    take = Take(tmp_path / "new" / "folder", "--seconds", 1.05)
    assert sorted(os.listdir(take.folder)) == FILES
    assert (take.rate, take.speakers.dtype) == (48000, np.float32)
    assert (take.speakers.shape, take.listener.shape) == ((50400, 4), (50400, 2))
    rows = [line.split(",")[:2] for line in (take.folder / "readings.csv").read_text().splitlines()]
    assert rows == [["time", "node"]] + [[f"{tick / 10:.1f}", f"node{node}"]
                                         for tick in range(1, 11) for node in range(1, 5)]
    assert {"band_1", "band_30", "engine:output_db"} <= take.readings().keys()
    assert "100%" in take.result.stderr


def test_a_seed_gives_the_same_bytes_on_any_number_of_threads(tmp_path):
    def render(name, seed, threads):
        return Take(tmp_path / name, "--nodes", 5, "--seconds", 1, "--block", 500, "--seed", seed,
                    "--threads", threads)

    first = render("first", 7, 1)
    assert contents(render("second", 7, 3)) == contents(first)
    assert not np.array_equal(render("other", 8, 1).speakers, first.speakers)
    assert not np.array_equal(first.speakers[:, 0], first.speakers[:, 1])


@pytest.mark.long
def test_thirty_two_nodes_play(tmp_path):
    take = Take(tmp_path / "take", "--nodes", 32, "--seconds", 0.5, "--threads", 1)
    assert take.speakers.shape == (24000, 32)
    assert np.all(take.speakers.std(axis=0) > 0)
    assert len({tuple(node["position"]) for node in take.report["nodes"]}) == 32


def test_a_node_may_have_several_microphones_and_speakers(tmp_path):
    take = Take(tmp_path / "take", "--seconds", 0.3,
                scene="[node big]\ninputs = 4\noutputs = 6\nspeaker_2 = 1, 1\n[node small]")
    assert take.speakers.shape[1] == 7
    assert [[speaker["channel"] for speaker in node["speakers"]] for node in take.report["nodes"]] \
        == [[1, 2, 3, 4, 5, 6], [7]]


def test_an_input_sets_rate_and_length_and_the_block_size_changes_nothing(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.05, (33333, 2))
    path = write_wav(tmp_path / "input.wav", noise, 44100)
    takes = [Take(tmp_path / str(block), "--input", path, "--block", block)
             for block in (32, 100, 1024)]
    assert (takes[0].rate, takes[0].speakers.shape) == (44100, (33333, 1))
    assert np.all(takes[0].readings()["engine:input_gain_db"] == 0)
    for take in takes[1:]:
        assert np.abs(take.speakers - takes[0].speakers).max() < 1e-6
        for name, values in take.readings().items():
            assert values == pytest.approx(takes[0].readings()[name], abs=1e-3, nan_ok=True), name


def test_a_row_is_the_state_after_exactly_its_time(tmp_path):
    sound = np.zeros(14400)
    sound[9600] = 0.5
    path = write_wav(tmp_path / "input.wav", sound)
    take = Take(tmp_path / "take", "--input", path, "--block", 1000)
    assert list(take.readings()["engine:input_db"] > -100) == [False, False, True]


def test_recording_from_a_time_keeps_just_the_end_of_the_same_take(tmp_path):
    whole = Take(tmp_path / "whole", "--nodes", 1, "--seconds", 2)
    end = Take(tmp_path / "end", "--nodes", 1, "--seconds", 2, "--record-from", 1.5)
    assert np.array_equal(end.speakers, whole.speakers[72000:])
    assert np.array_equal(end.listener, whole.listener[72000:])
    assert list(end.readings()["time"]) == [1.6, 1.7, 1.8, 1.9, 2.0]
    assert (end.report["recorded_from_s"], end.report["seconds"]) == (1.5, 0.5)


def figures(take):
    return [{name: value for name, value in speaker.items() if name != "channel"}
            for node in take.report["nodes"] for speaker in node["speakers"]]


@pytest.mark.parametrize("rate", [44100, 48000])
def test_the_variety_figures_are_those_of_the_shared_tool(tmp_path, rate):
    take = Take(tmp_path / "take", "--ir", shared("rooms/living_room.wav"), "--seconds", 20.3,
                "--rate", rate)
    assert figures(take) == tones(take.folder / "speakers.wav")
    assert figures(take)[0]["tones"] > 1


@pytest.mark.parametrize("sound", ["speech", "crowd", "cello_bowed"])
def test_the_figures_also_agree_on_sounds_that_are_hardly_tones(tmp_path, sound):
    take = Take(tmp_path / "take", "--input", shared(f"sounds/{sound}.wav"))
    assert figures(take) == tones(take.folder / "speakers.wav")


def test_the_page_stands_alone_and_keeps_names_as_text(tmp_path):
    take = Take(tmp_path / "take", "--seconds", 1,
                scene="title = <script>x</script> & Co\n[node <b>é]\n[node other]\nceiling = -9")
    page = (take.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<script") == 1 and "<b>" not in page
    assert "&lt;b&gt;é" in page and "ceiling = -9 dB" in page
    links = re.findall(r'(?:href|src)="(.*?)"', page)
    assert [link for link in links if not link.startswith(("#", "data:"))] == ["listener.wav"]
    assert (page.count('"Floor plan"'), page.count('"Spectrogram"')) == (1, 2)
    assert page.count('aria-label="engine:output_db"') == 2
    assert not re.search(r'[ "M-](nan|inf)\b', re.sub(r'base64,[^"]*', "", page))
    for image in re.findall(r'base64,([^"]*)', page):
        assert base64.b64decode(image).startswith(b"\x89PNG")


def test_an_interrupted_render_keeps_what_it_has(tmp_path):
    speakers = tmp_path / "speakers.wav"
    with subprocess.Popen([program("shoal-rehearse"), "--nodes", "1", "--seconds", "1800",
                           "--quiet", "--out", tmp_path]) as render:
        wait_until(lambda: speakers.exists() and speakers.stat().st_size > 100000, "some sound")
        render.send_signal(signal.SIGINT)
    assert render.returncode == 130
    seconds = json.loads((tmp_path / "report.json").read_text())["seconds"]
    assert 0.5 < seconds < 1800
    assert len(read_wav(speakers)[1]) == round(seconds * 48000)


@pytest.mark.long
def test_memory_does_not_grow_with_length(tmp_path):
    speakers = tmp_path / "speakers.wav"

    def memory_kb_after(seconds):
        wait_until(lambda: speakers.exists() and speakers.stat().st_size > seconds * 8000 * 4,
                   f"{seconds} s of sound", timeout=600)
        with open(f"/proc/{render.pid}/status") as status:
            return int(re.search(r"RssAnon:\s*(\d+)", status.read())[1])

    with subprocess.Popen([program("shoal-rehearse"), "--nodes", "1", "--rate", "8000",
                           "--seconds", "2h", "--quiet", "--out", tmp_path]) as render:
        try:
            early = memory_kb_after(20)
            assert memory_kb_after(320) - early < 200
        finally:
            render.kill()


@pytest.mark.slow
def test_a_recording_may_pass_4_gb(tmp_path):
    run("shoal-rehearse", "--ir", write_wav(tmp_path / "room.wav", [1, 0.5]), "--rate", 192000,
        "--set", "outputs=8", "--seconds", 710, "--out", tmp_path, timeout=3600)
    try:
        speakers = tmp_path / "speakers.wav"
        assert speakers.stat().st_size > 2 ** 32
        with speakers.open("rb") as file:
            header = file.read(44)
        assert header[:4] == b"RF64"
        assert int.from_bytes(header[36:44], "little") == 710 * 192000
    finally:
        for name in ("speakers.wav", "listener.wav"):
            (tmp_path / name).unlink()


def test_help_names_every_flag_and_the_manual_does_too():
    flags = re.findall(r"^  (--[a-z-]+)", run("shoal-rehearse", "--help").stdout, re.MULTILINE)
    manual = (ROOT / "docs/man/shoal-rehearse.1").read_text().replace("\\-", "-")
    assert len(flags) > 20
    assert [flag for flag in flags if flag not in manual] == []
    assert run("shoal-rehearse", "--version").stdout.startswith("shoal-rehearse 0.")
