"""shoal-node --calibrate, in the shared rooms through shoal-rehearse --jack."""
import re
import shlex
import signal

import pytest

from support.jack import Jack
from support.listening import in_room, spectrum
from support.project import program, run, shared

# T30 between 354 and 1414 Hz, from the rooms' SOURCES.txt.
REVERBERATION_S = {"bathroom_small": 0.36, "living_room": 0.48, "bathroom": 0.59, "church": 1.14,
                   "hall_ballroom": 2.81}
PERIOD = 1024


@pytest.fixture
def jack(tmp_path):
    with Jack(tmp_path, period=PERIOD) as server:
        yield server


def open_room(jack, room, *flags):
    return jack.spawn(program("shoal-rehearse"), "--jack", "--quiet", "--seconds", 36000,
                      "--ir", shared(f"rooms/{room}.wav"), *flags)


def calibrate(jack, *flags, status=0):
    """jackd's freewheel hangs if a client is also connected to the system's ports."""
    return jack.run(program("shoal-node"), "--name", "node1", "--no-connect", "--calibrate", *flags,
                    status=status, timeout=300)


def figure(result, label):
    return float(re.search(rf"^{label} +(-?[0-9.]+)", result.stdout, re.M)[1])


@pytest.mark.parametrize("room, loop_gain, noise", [
    ("living_room", -6, -70),
    *(pytest.param(room, *levels, marks=pytest.mark.slow)
      for room in REVERBERATION_S for levels in [(0, -70), (-10, -45), (30, -70)]),
])
def test_it_finds_the_rooms_figures(jack, room, loop_gain, noise):
    open_room(jack, room, "--freewheel", "--loop-gain", loop_gain, "--noise", noise)
    result = calibrate(jack)
    assert figure(result, "Reverberation time") == pytest.approx(REVERBERATION_S[room], rel=0.15)
    assert figure(result, "Gain before feedback") == pytest.approx(-loop_gain, abs=1)
    assert figure(result, "Noise level") == pytest.approx(noise, abs=0.5)
    assert figure(result, "Noise centroid") == pytest.approx(12000, rel=0.05)
    assert figure(result, "Loop delay") == pytest.approx(PERIOD / 48 + 1, abs=0.5)
    assert "rough" not in result.stdout
    for label in ("DC offset", "Hum", "Ticking", "Gating", "Automatic gain", "Crosstalk"):
        assert re.match("none|unknown", finding(result, label))


def finding(result, label):
    return re.search(rf"^  {label} +(.+)", result.stdout, re.M)[1]


def test_it_names_a_wireless_speaker_and_a_cheap_card_and_sees_past_them(jack, tmp_path):
    keys = ["equipment=usb-dongle", "speaker_latency=600", "speaker_sleep=-28", "mains_hum=-35",
            "mains_frequency=60"]
    open_room(jack, "living_room", "--freewheel", "--loop-gain", -20,
              *(f"--set={key}" for key in keys))
    result = calibrate(jack)
    assert figure(result, "  Round trip") == pytest.approx(600 + PERIOD / 48 + 1, abs=0.5)
    assert figure(result, "Loop gain") == pytest.approx(-20, abs=2)
    assert finding(result, "Hum").startswith("60 Hz with harmonics, -35")
    assert finding(result, "DC offset").startswith("+0.010")
    assert figure(result, "  Crosstalk") == pytest.approx(-50, abs=2)
    assert "slept" in finding(result, "Speaker standby")
    assert finding(result, "Automatic gain") == "none"
    assert "input_gain = auto" in result.stdout
    command = result.stdout.splitlines()[-1]
    assert "speaker_latency=600" in command
    run(*shlex.split(command), "--seconds", 1, cwd=tmp_path)


@pytest.mark.long
def test_its_suggestions_work_and_its_response_brings_the_room_home(jack, tmp_path):
    (tmp_path / "node1-response.wav").write_text("an earlier one")
    open_room(jack, "church", "--freewheel", "--loop-gain", 10)
    result = calibrate(jack, "--agent", "ecosystemics")
    assert (tmp_path / "node1-response.wav").read_text() == "an earlier one"
    assert "Turn its gain down" in result.stdout

    suggested = re.search(r"^\[node\]\n(.+\n)+", result.stdout, re.M)[0]
    assert re.findall(r"^(\w+) =", suggested, re.M) == ["input_gain", "var2", "var3"]
    (tmp_path / "shoal.ini").write_text(suggested)
    run("shoal-node", "--config", tmp_path / "shoal.ini", "--agent", "ecosystemics", "--check")
    run(*shlex.split(result.stdout.splitlines()[-1]), "--seconds", 1, cwd=tmp_path)

    def tone_hz(room):
        take = in_room(tmp_path / "take", "lar", room, 25, input_gain=6)
        frequencies, power = spectrum(take, 20)
        return frequencies[power.argmax()]
    assert tone_hz(tmp_path / "node1-response-2.wav") == pytest.approx(tone_hz("church"), abs=2)


def test_a_speaker_that_is_not_heard_is_reported_and_nothing_is_replaced(jack, tmp_path):
    (tmp_path / "room.wav").write_text("an earlier one")
    open_room(jack, "bathroom_small", "--freewheel", "--loop-gain", -200)
    assert "does not hear the speaker" in calibrate(jack, "--response", "room.wav", status=1).stderr
    assert [path.read_text() for path in tmp_path.glob("room.wav*")] == ["an earlier one"]


@pytest.mark.parametrize("ending, message", [("interrupt", "calibration stopped"),
                                             ("lose JACK", "JACK stopped")])
def test_an_unfinished_run_says_so_and_leaves_no_file(jack, tmp_path, ending, message):
    open_room(jack, "bathroom_small")
    node = jack.node("node1", "--calibrate")
    node.wait_for_log("listening")
    if ending == "interrupt":
        node.send_signal(signal.SIGINT)
    else:
        jack.kill()
    assert node.wait(60) == 1 and message in node.log()
    assert not list(tmp_path.glob("*.wav*"))


@pytest.mark.slow
def test_without_jack_it_gives_up_and_says_what_is_needed(tmp_path):
    with Jack(tmp_path, start=False) as jack:
        assert "must be running" in calibrate(jack, status=1).stderr


def test_a_response_that_cannot_be_written_is_refused_before_any_sound(tmp_path):
    for path in (tmp_path / "missing/room.wav", tmp_path):
        assert str(path) in run("shoal-node", "--calibrate", "--response", path, status=2).stderr
    assert "goes with --calibrate" in run("shoal-node", "--response", "room.wav", status=2).stderr
