"""Squidback through the whole engine, in rooms, by the shared measure of variety."""
import numpy as np
import pytest

from support.listening import resonant_room
from support.project import ROOMS, run, shared, tones
from support.takes import Take, write_wav

WORKING_DB = 15  # the loop gain that Squidback asks for
OTALA_SPEAKERS = [12, 13, 11, 14]  # the one nearest to each microphone


def room(name):
    return ("--ir", shared(f"rooms/{name}.wav"))


def assert_varied(take):
    measures = tones(take.folder / "speakers.wav")
    for measure, node in zip(measures, take.report["nodes"], strict=True):
        assert measure["first_tone_s"] <= 30, measure
        assert measure["sounding_share"] >= 0.8, measure
        assert measure["tones"] >= 16, measure
        assert measure["longest_tone_s"] <= 15, measure
        assert measure["top_tone_share"] <= 0.3, measure
        assert node["limiter_share"] <= 0.2
    assert np.abs(take.speakers).max() <= 10 ** (-6 / 20)
    return measures


@pytest.mark.long
@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[] if name == "church" else pytest.mark.slow) for name in ROOMS])
def test_five_minutes_in_a_measured_room_are_varied(tmp_path, name):
    assert_varied(Take(tmp_path / "take", *room(name), "--seconds", 300))


@pytest.mark.long
@pytest.mark.parametrize("loop_gain", [-30, 10])
def test_it_is_as_varied_at_any_loop_gain(tmp_path, loop_gain):
    take = Take(tmp_path / "take", *room("living_room"), "--seconds", 300, "--loop-gain", loop_gain)
    assert_varied(take)
    assert np.abs(take.readings()["engine:input_gain_db"][300:] + loop_gain - WORKING_DB).max() < 4


@pytest.mark.slow
def test_each_of_four_nodes_is_varied_in_a_measured_matrix(tmp_path):
    scene = "".join(
        f"[node n{microphone}]\nmicrophone = {microphone}\n"
        f"response = {shared(f'rooms/otala_speaker{speaker}_mics1-4.wav')}\n"
        for microphone, speaker in enumerate(OTALA_SPEAKERS, 1)
    )
    assert len(assert_varied(Take(tmp_path / "take", "--seconds", 300, scene=scene))) == 4


@pytest.mark.long
def test_each_of_four_nodes_is_varied_in_the_gallery(tmp_path):
    assert len(assert_varied(Take(tmp_path / "take", "--seconds", 300))) == 4


@pytest.mark.long
def test_a_few_strong_resonances_have_to_take_turns(tmp_path):
    ir = resonant_room(tmp_path / "room.wav", [(150, 20), (330, 18), (700, 16)], ring_s=1)
    assert_varied(Take(tmp_path / "take", "--ir", ir, "--seconds", 300))


@pytest.mark.slow
def test_it_behaves_alike_at_every_rate(tmp_path):
    levels, pitches = [], []
    for rate in [44100, 48000, 96000]:
        take = Take(tmp_path / str(rate), *room("church"), "--seconds", 600, "--rate", rate)
        assert_varied(take)
        readings = take.readings()
        levels.append(readings["engine:output_db"][100:].mean())
        pitches.append(np.log2(readings["loudest_hz"][100:]).mean())
    assert np.ptp(levels) < 1
    assert np.ptp(pitches) < 0.33  # octaves


def test_with_the_loop_broken_there_is_no_tone(tmp_path):
    take = Take(tmp_path / "take", *room("living_room"), "--seconds", 40, "--loop-gain", -300)
    assert tones(take.folder / "speakers.wav")[0]["sounding_share"] == 0
    assert np.abs(take.speakers).max() < 10 ** (-18 / 20)
    assert np.mean(np.abs(take.speakers) < 1e-4) > 0.8


def test_with_a_fixed_gain_silence_gives_silence(tmp_path):
    silence = write_wav(tmp_path / "silence.wav", np.zeros(96000))
    assert not Take(tmp_path / "take", "--input", silence).speakers.any()


def test_speech_sounds_the_same_at_any_block_size(tmp_path):
    speech = shared("sounds/speech.wav")
    takes = [Take(tmp_path / str(n), "--input", speech, "--block", n) for n in [32, 100, 1024]]
    assert np.abs(takes[0].speakers).max() > 0.05
    assert all(np.array_equal(take.speakers, takes[0].speakers) for take in takes)


@pytest.mark.slow
def test_the_last_ten_minutes_of_26_hours_are_as_varied_as_the_first(tmp_path):
    first = Take(tmp_path / "first", *room("living_room"), "--seconds", 600)
    end = 26 * 3600
    run("shoal-rehearse", *room("living_room"), "--seconds", end, "--record-from", end - 600,
        "--out", tmp_path / "last", timeout=7000)
    [before] = assert_varied(first)
    [after] = tones(tmp_path / "last/speakers.wav")
    print(before, after)
    assert after["tones"] >= max(16, 0.8 * before["tones"])
    assert after["sounding_share"] >= before["sounding_share"] - 0.05
    assert after["top_tone_share"] <= before["top_tone_share"] + 0.05
    assert after["longest_tone_s"] <= 15
