"""Patches as artists meet them: the paper's listings, the manual, the examples and the schema."""
import re
import subprocess
import xml.etree.ElementTree as Tree

import numpy as np
import pytest
from scipy import signal

from support.project import ROOT, run, shared
from support.takes import Take, write_wav

EXAMPLES = ROOT / "deploy/examples"
SCHEMA = EXAMPLES / "patch.xsd"
RATE = 48000


def saved(folder, text, name="patch.xml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def listing(number):
    paper = shared("papers/webaudioxml-2021.txt").read_text(encoding="utf-8")
    return re.findall(r"```\n(.*?)```\s+Listing", paper, re.S)[number - 1]


def without_room(folder, text, *flags, sound=np.zeros(RATE)):
    folder.mkdir(exist_ok=True)
    return Take(folder / "take", "--patch", saved(folder, text), "--set", "fade=0.01",
                "--input", write_wav(folder / "in.wav", sound), *flags)


def strongest_hz(take):
    hz, power = signal.periodogram(take.speakers[:, 0], take.rate, "hann", 8 * take.rate)
    return hz[power.argmax()]


def level_db(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)) + 1e-30)


@pytest.mark.parametrize("number, settings, column, value, hz", [
    (1, [], "avg", 0.75, 10 ** 2.25),
    (2, ["relX=50"], "param", 200, 200),
    (3, ["relX=10", "dirX=-1"], "pitch", 77.7817, 77.78),
    (3, ["relX=10", "dirX=1"], "pitch", 82.4069, 82.41),
])
def test_the_papers_listings_play_as_printed(tmp_path, number, settings, column, value, hz):
    take = without_room(tmp_path, listing(number), *[f"--set={text}" for text in settings])
    assert take.readings()[column] == pytest.approx(value, rel=1e-5)
    assert strongest_hz(take) == pytest.approx(hz, abs=0.2)


def test_the_fourth_listing_loads_and_shapes_a_gain_over_time(tmp_path):
    run("shoal-node", "--patch", saved(tmp_path, listing(4)), "--check")
    source = '<OscillatorNode frequency="1000" gain="0.1"/>'
    take = without_room(tmp_path, f"<Chain>{source}{listing(4)}</Chain>", "--set", "time=14")
    assert np.abs(take.speakers[RATE // 2:]).max() == pytest.approx(0.1 * 2 ** (-6 / 3), rel=0.01)


def test_a_top_level_variable_is_a_column_that_keeps_time(tmp_path):
    take = without_room(tmp_path, '<Audio><var name="t" value="$time * 2"/>'
                                  '<Chain><var name="inner"/></Chain></Audio>')
    assert take.readings()["t"] == pytest.approx(2 * take.readings()["time"])
    assert "inner" not in take.readings()


def test_a_patch_of_one_agent_rehearses_exactly_as_the_agent_does(tmp_path):
    flags = ["--nodes", "1", "--seconds", "5", "--set", "target=-15"]
    patch = saved(tmp_path, "<Chain><MediaStreamAudioSourceNode/><Squidback/></Chain>")
    as_patch = Take(tmp_path / "patch", "--patch", patch, *flags)
    as_agent = Take(tmp_path / "agent", "--agent", "squidback", *flags)
    assert level_db(as_agent.speakers) > -60
    assert np.array_equal(as_patch.speakers, as_agent.speakers)


def test_a_stereo_patch_gets_two_outputs_unless_told_otherwise(tmp_path):
    text = '<Chain><Noise gain="0.1"/><StereoPannerNode pan="1"/></Chain>'
    left, right = without_room(tmp_path / "two", text).speakers.T
    assert level_db(left) < -100 and level_db(right) > -30
    assert without_room(tmp_path / "one", text, "--set", "outputs=1").speakers.shape[1] == 1


def test_a_runaway_patch_stays_under_the_ceiling(tmp_path):
    take = without_room(tmp_path, '<Chain><Noise/><DelayNode id="d" delayTime="0.003"/>'
                                  '<Send output="#d" gain="4"/></Chain>')
    assert 0.01 < np.abs(take.speakers).max() <= 10 ** (-6 / 20) + 1e-6


def test_a_variable_may_have_the_name_of_a_key_of_the_node(tmp_path):
    saved(tmp_path, '<var name="fade" value="7"/><var name="position" value="8"/>')
    scene = "[node a]\npatch = patch.xml\nfade = 2\nposition = 1, 2\n"
    readings = Take(tmp_path / "take", "--seconds", "0.2", scene=scene).readings("a")
    assert (readings["fade"][0], readings["position"][0]) == (7, 8)


def test_check_lists_inputs_and_warnings_and_a_bad_patch_exits_2(tmp_path):
    patch = saved(tmp_path, '<Audio interactionArea="#a">\n<var name="damping"/>\n'
                            '<Noise gain="$relX * $dampign"/></Audio>')
    said = run("shoal-node", "--patch", patch, "--check").stdout
    assert "$relX" in said and "did you mean $damping?" in said and "interactionArea" in said
    bad = saved(tmp_path, '\n<Noise gain="1 +"/>')
    for program in ("shoal-node", "shoal-rehearse"):
        said = run(program, "--patch", bad, "--check", status=2).stderr
        assert f'{bad}:2: gain="1 +": column 4' in said


def test_a_scores_rows_fire_events_and_play_keys(tmp_path):
    score = saved(tmp_path, "time,touch[0],MIDI:keyNum\n0,,\n0.25,1,60\n0.45,1,64\n0.65,0,\n"
                            "0.85,1,0\n1,,\n", "score.csv")
    heard = without_room(tmp_path, '<var name="n" value="$n + 1" trig="touch[0]"/>'
                                   '<var name="key" value="keyNum" trig="MIDI:NoteOn:2"/>',
                         "--score", score).readings()
    assert list(heard["n"][:9]) == [0, 0, 1, 1, 2, 2, 2, 2, 3]
    assert list(heard["key"][:6]) == [0, 0, 60, 60, 64, 64]


def test_the_examples_give_no_warning():
    for example in EXAMPLES.glob("*.xml"):
        assert "warning" not in run("shoal-node", "--patch", example, "--check").stdout, example


def validate(*paths):
    return subprocess.run(["xmllint", "--nonet", "--noout", "--schema", SCHEMA, *paths],
                          capture_output=True, text=True)


def test_the_shipped_schema_is_the_one_that_the_tables_give():
    assert SCHEMA.read_text() == run("shoal-node", "--schema").stdout, \
        "run: build/bin/shoal-node --schema > deploy/examples/patch.xsd"


def test_the_schema_accepts_the_examples_and_refuses_mistakes(tmp_path):
    result = validate(*EXAMPLES.glob("*.xml"))
    assert result.returncode == 0, result.stderr
    for mistake in ('<CoFlo alpha="11"/>', '<CoFlo alhpa="1"/>', '<OscillatorNode type="saw"/>',
                    "<Organ/>", "<GainNode><frequency/></GainNode>"):
        assert "fails to validate" in validate(saved(tmp_path, f"<Audio>{mistake}</Audio>")).stderr


def test_the_manuals_patches_are_valid_and_give_no_warning(tmp_path):
    pages = "".join(page.read_text(encoding="utf-8")
                    for page in ROOT.glob("docs/artists/patches*.md"))
    patches = re.findall(r"```xml\n(.*?)```", pages, re.S)
    assert len(patches) >= 5
    for text in patches:
        patch = saved(tmp_path, text)
        assert validate(patch).returncode == 0, text
        assert "warning" not in run("shoal-node", "--patch", patch, "--check").stdout


def test_the_reference_names_every_element_and_every_web_audio_attribute():
    page = "".join(page.read_text(encoding="utf-8")
                   for page in ROOT.glob("docs/artists/patches*.md"))
    schema = Tree.parse(SCHEMA).getroot()
    names = [element.get("name") for element in schema.findall("{*}element")]
    for kind in schema.findall("{*}complexType"):
        if re.search("Node$|Audio$|Mixer|Synth|select", kind.get("name")):
            names += [attribute.get("name") for attribute in kind.findall("{*}attribute")]
    assert len(names) > 50
    assert [name for name in names if f"`{name}`" not in page] == []


def pulses_a_minute(take, start_s):
    """Of the shaker, which alone reaches above 6 kHz."""
    high = signal.sosfilt(signal.butter(8, 6000, "high", fs=take.rate, output="sos"),
                          take.speakers[start_s * take.rate:, 0])
    power = np.square(high).reshape(-1, take.rate // 100).mean(axis=1)
    beats = signal.find_peaks(power, height=power.max() / 5, distance=25)[0]
    return 6000 / np.median(np.diff(beats))


@pytest.mark.long
def test_the_room_tempo_example_plays_slower_in_a_livelier_room(tmp_path):
    tempos = []
    for room in ("living_room", "bathroom", "church"):
        take = Take(tmp_path / room, "--patch", EXAMPLES / "room-tempo.xml", "--seconds", "20",
                    "--ir", shared(f"rooms/{room}.wav"))
        tempos.append(pulses_a_minute(take, 13))
        assert tempos[-1] == pytest.approx(take.readings()["tempo"][-30], rel=0.1)
    assert tempos[0] > 1.3 * tempos[1] > 1.3 * 1.3 * tempos[2]


@pytest.mark.long
def test_the_pedal_example_sings_out_when_the_pedal_is_down(tmp_path):
    run("shoal-node", "--config", EXAMPLES / "coflo-pedal.ini", "--check")
    take = Take(tmp_path / "take", "--patch", EXAMPLES / "coflo-pedal.xml", "--nodes", "1",
                "--score", EXAMPLES / "coflo-pedal.csv", "--seconds", "32")
    heel, toe = (take.speakers[start * take.rate:(start + 4) * take.rate] for start in (6, 27))
    assert level_db(toe) > max(level_db(heel) + 6, -30)


@pytest.mark.long
def test_every_node_of_the_mixed_gallery_is_heard(tmp_path):
    take = Take(tmp_path / "take", EXAMPLES / "mixed-gallery.ini", "--seconds", "20")
    levels = [level_db(speaker[10 * take.rate:]) for speaker in take.speakers.T]
    assert len(levels) == 5 and min(levels) > -45 and max(levels) - min(levels) < 20
