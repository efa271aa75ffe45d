"""What changes a playing node: signals, OSC, MIDI, its score and its opening hours."""
import datetime
import math
import signal
import socket
import struct
import subprocess

import pytest

from node.host.playing import SILENT_DB, Node, osc, send, write_tone
from support.jack import free_port
from support.project import BUILD

MIDI_SENDER = BUILD / "tests/bin/midi-sender"
TRUST_THE_CLOCK = "[hours]\nunknown_time = trust\n"


def test_sigterm_fades_out_before_it_leaves(jack):
    node = Node(jack, *write_tone(jack.folder), "--set", "fade=0.6")
    node.wait_for_tone(440, -23)
    node.process.stop()
    levels = [meter.output_db for meter in node.meters()]
    last_loud = max(index for index, level in enumerate(levels) if level > -23.5)
    fade = levels[last_loud:]
    assert len(fade) >= 5 and fade == sorted(fade, reverse=True) and fade[-1] < -45


def test_a_reload_crosses_to_the_new_patch_and_a_broken_one_changes_nothing(jack):
    node = Node(jack, *write_tone(jack.folder))
    node.wait_for_tone(440, -23)
    began = len(node.meters())
    (jack.folder / "tone.xml").write_text("<Audio>\n<Chain></Audio>")
    node.reload()
    node.process.wait_for_log("tone.xml:2")
    node.wait_for_tone(440, -23)
    write_tone(jack.folder, hz=660)
    node.reload()
    node.wait_for_tone(660, -23)
    assert min(meter.output_db for meter in node.meters()[began:]) > -30
    node.process.stop()


def test_a_reload_that_needs_other_ports_reconnects(jack):
    node = Node(jack, *write_tone(jack.folder))
    node.wait_for()
    write_tone(jack.folder, "outputs = 2\n[network]\nensemble = other", hz=660)
    node.reload()
    node.wait_for_tone(660, -23)
    assert jack.connections("north:out_2") == ["system:playback_2"]
    assert "JACK has gone" not in node.process.log()
    node.process.stop()


@pytest.mark.slow
def test_a_reload_while_jack_is_away_is_what_plays_when_it_comes(no_jack):
    node = Node(no_jack, *write_tone(no_jack.folder))
    node.process.wait_for_log("waiting for JACK")
    write_tone(no_jack.folder, hz=660)
    node.reload()
    node.process.wait_for_log("reloaded")
    no_jack.start()
    node.wait_for_tone(660, -23)


def test_osc_sets_an_input_and_shrugs_off_what_it_cannot_use(jack):
    port = free_port()
    node = Node(jack, *write_tone(jack.folder), "--osc-port", port)
    node.wait_for_tone(440, -23)
    good = osc("/shoal/set", "volume", 0.01)
    for packet in (osc("/shoal/set", "volum", 1), osc("/shoal/set", "ceiling", 0), b"", good[:-3],
                   osc("/shoal/set", "volume", math.nan), osc("/shoal/set", 1, 1), b"/" * 5000):
        send(port, packet)
    node.process.wait_for_log("the nearest is 'volume'")
    node.wait_for_tone(440, -23)
    send(port, b"#bundle\0" + struct.pack(">QI", 1, len(good)) + good)
    node.wait_for_tone(440, -43)
    send(port, osc("/shoal/set", "Volume", "0,1"))
    node.wait_for_tone(440, -23)
    assert node.process.log().count("OSC:") == 1
    node.process.stop()


def bound_addresses(node):
    lines = subprocess.check_output(["ss", "-Hulnp"], text=True).splitlines()
    return {line.split()[3] for line in lines if f"pid={node.process.pid}," in line}


def test_the_osc_port_is_opt_in_and_binds_loopback_only(jack):
    port = free_port()
    node = Node(jack, *write_tone(jack.folder))
    node.wait_for()
    assert bound_addresses(node) == set()
    write_tone(jack.folder, f"[osc]\nport = {port}")
    node.reload()
    node.process.wait_for_log("reloaded")
    assert bound_addresses(node) - {f"[::1]:{port}"} == {f"127.0.0.1:{port}"}


@pytest.mark.slow
def test_ports_that_are_taken_do_not_silence_the_node(jack):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        port = taken.getsockname()[1]
        node = Node(jack, *write_tone(jack.folder), "--osc-port", port, "--link-port", port)
        node.wait_for_tone(440, -23)
    assert "without OSC" in node.process.log() and "without shared sound" in node.process.log()


@pytest.mark.slow
def test_a_midi_pedal_sets_an_input(jack):
    node = Node(jack, *write_tone(jack.folder, "[midi]\ncc11 = volume from 0.5 to 0.01"))
    node.wait_for_tone(440, -23)
    jack.spawn(MIDI_SENDER, "north:midi_in", 0xb0, 11, 127)
    node.wait_for_tone(440, -43)


def test_osc_fires_events_and_midi_plays_a_synth(jack):
    port = free_port()
    flags = write_tone(jack.folder)
    (jack.folder / "tone.xml").write_text(
        '<OscillatorNode gain="$volume" start="on" stop="off"/><Synth gain="0.01"><Voice>'
        '<OscillatorNode><frequency follow="MIDI"/></OscillatorNode></Voice></Synth>')
    node = Node(jack, *flags, "--osc-port", port)
    for _ in range(2):
        node.wait_for(lambda meter: meter.output_db < SILENT_DB)
        send(port, osc("/shoal/trig", "on"))
        node.wait_for_tone(440, -23)
        send(port, osc("/shoal/trig", "off"))
    send(port, osc("/shoal/trig", "volume"))
    node.process.wait_for_log("use /shoal/set")
    jack.spawn(MIDI_SENDER, "north:midi_in", 0x90, 81, 100)
    node.wait_for(lambda meter: -50 < meter.output_db < -40)


def write_score(folder, rows, keys):
    (folder / "walk.csv").write_text("time,volume\n" + rows)
    return write_tone(folder, f"{keys}\n[score]\nfile = walk.csv")


@pytest.mark.parametrize("trigger", [
    "osc",
    pytest.param("signal", marks=pytest.mark.slow),
    pytest.param("midi", marks=pytest.mark.slow),
])
def test_a_score_waits_in_silence_for_its_trigger(jack, trigger):
    port = free_port()
    flags = write_score(jack.folder, "0,0.01\n600,0.01", "[midi]\nstart_note = 60")
    node = Node(jack, *flags, "--score-start", "trigger", "--osc-port", port)
    node.wait_for_rest()
    if trigger == "signal":
        node.process.send_signal(signal.SIGUSR1)
    elif trigger == "osc":
        send(port, osc("/shoal/start"))
    else:
        jack.spawn(MIDI_SENDER, "north:midi_in", 0x90, 60, 100)
    node.wait_for_tone(440, -43)


@pytest.mark.slow
def test_a_score_starts_at_boot_and_fades_out_at_its_end(jack):
    node = Node(jack, *write_score(jack.folder, "0,0.1\n1,0.1", ""))
    node.wait_for_rest()
    assert max(meter.output_db for meter in node.meters()) > -24


@pytest.mark.parametrize("minutes_ago, flags", [
    (15, []),
    pytest.param(35, ["--score-loop"], marks=pytest.mark.slow),
])
def test_a_node_that_starts_mid_piece_rejoins_at_the_right_place(jack, minutes_ago, flags):
    start = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(minutes=minutes_ago)
    rows = "0:00,0.3\n14:50,0.3\n14:50,0.01\n17:00,0.01\n17:00,0.3\n20:00,0.3"
    node = Node(jack, *write_score(jack.folder, rows, TRUST_THE_CLOCK), *flags,
                "--score-start", start.strftime("%Y-%m-%d %H:%M:%SZ"))
    node.wait_for_tone(440, -43)


def test_opening_hours_rest_the_node_and_quieten_it(jack):
    node = Node(jack, *write_tone(jack.folder, TRUST_THE_CLOCK + "daily = closed"))
    node.wait_for_rest()
    assert all(meter.output_db < SILENT_DB for meter in node.meters())
    write_tone(jack.folder, TRUST_THE_CLOCK + "quiet = 0-24\nquiet_ceiling = -40")
    node.reload()
    node.wait_for_tone(440, -43)


@pytest.mark.slow
def test_a_playing_node_rests_when_the_clock_reaches_closing_time(jack):
    """Its time zone is shifted by seconds, so that noon is about to strike there."""
    now = datetime.datetime.now(datetime.timezone.utc)
    behind = (now - now.replace(hour=11, minute=59, second=58)).total_seconds()
    zone = f"TEST{'-' if behind < 0 else '+'}{datetime.timedelta(seconds=round(abs(behind)))}"
    node = Node(jack, *write_tone(jack.folder, TRUST_THE_CLOCK + "daily = 11:00-12:00"),
                env={"TZ": zone})
    node.process.wait_for_log("resting: outside opening hours")
    node.wait_for_rest()


@pytest.mark.parametrize("keys", [
    pytest.param(TRUST_THE_CLOCK + "daily = closed", id="closed"),
    pytest.param("[score]\nstart = trigger", id="before its score", marks=pytest.mark.slow),
])
def test_a_resting_node_identifies_itself_by_sound(jack, keys):
    (jack.folder / "walk.csv").write_text("time,volume\n0,0\n600,0")
    score = ["--score", "walk.csv"] if "score" in keys else []
    node = Node(jack, *write_tone(jack.folder, keys, volume=0), *score)
    node.wait_for_rest()
    node.process.send_signal(signal.SIGUSR2)
    node.wait_for(lambda meter: meter.output_db > -20 and abs(meter.tone_hz - 1500) < 20)


@pytest.mark.slow
def test_a_patch_is_told_the_local_time(jack):
    """The zone puts the local time between 10:00 and 11:00, and the patch plays it as a tone."""
    (jack.folder / "clock.xml").write_text(
        '<Audio><OscillatorNode frequency="Math.floor($clock / 2) * 100"/></Audio>')
    zone = f"TEST{datetime.datetime.now(datetime.timezone.utc).hour - 10:+d}"
    node = Node(jack, "--patch", "clock.xml", env={"TZ": zone})
    node.wait_for(lambda meter: abs(meter.tone_hz - 500) < 5)
