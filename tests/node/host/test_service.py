"""shoal-node as a system service: systemd's protocol, the keepers, the doctor and the SD card."""
import os
import re
import shutil
import signal
import socket
from pathlib import Path

import pytest

from node.host.playing import RUNNING, Node, write_tone
from support.jack import wait_until
from support.project import program

NODE = program("shoal-node")


class Systemd:
    """The receiving end of sd_notify."""

    def __init__(self, folder):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(folder / "notify"))
        self.socket.setblocking(False)
        self.environment = {"NOTIFY_SOCKET": str(folder / "notify"), "WATCHDOG_USEC": "400000"}

    def take_until(self, wanted, count=1):
        messages = []

        def arrived():
            try:
                while sum(text.startswith(wanted) for text in messages) < count:
                    messages.append(self.socket.recv(4096).decode())
            except BlockingIOError:
                return False
            return True

        wait_until(arrived, lambda: f"{wanted} after {messages}")
        return messages


def test_the_watchdog_is_fed_only_while_audio_advances(no_jack):
    systemd = Systemd(no_jack.folder)
    Node(no_jack, env=systemd.environment)
    waiting = systemd.take_until("STATUS=no-audio", 2)
    assert "READY=1" in waiting and "WATCHDOG=1" not in waiting
    assert "WATCHDOG_USEC=3600000000" in waiting

    no_jack.start()
    assert "WATCHDOG_USEC=400000" in systemd.take_until("WATCHDOG=1", 3)
    systemd.take_until("STATUS=playing")
    no_jack.freeze()
    systemd.take_until("STATUS=no-audio")
    assert systemd.take_until("STATUS=no-audio") == ["STATUS=no-audio"]
    no_jack.thaw()
    systemd.take_until("WATCHDOG=1")


def test_the_lack_of_priority_and_locked_memory_is_reported(jack):
    node = jack.spawn("prlimit", "--memlock=65536", "unshare", "-r", NODE, "--no-discovery")
    node.wait_for_log("memory is not locked")
    node.wait_for_log("no real-time priority")


def children(process):
    path = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    return [int(word) for word in path.read_text().split()]


@pytest.mark.parametrize("fault", [signal.SIGKILL,
                                   pytest.param(signal.SIGSTOP, marks=pytest.mark.slow)])
def test_the_keeper_replaces_a_jackd_that_is_dead_or_frozen(no_jack, fault):
    (no_jack.folder / "node.ini").write_text("[card]\nid = dummy\nperiod = 1024\nrate = 44100\n")
    keeper = no_jack.spawn(NODE, "--config", "node.ini", "--run-jack")
    node = Node(no_jack)
    node.process.wait_for_log("44100 Hz")
    no_jack.wait_for_port("north:out_1")
    first, = children(keeper)
    no_jack.run("sh", "-c", "cd /dev/shm/jack_db-* && touch stale")
    os.kill(first, fault)
    node.process.wait_for_log(RUNNING, 2)
    assert "stale" not in no_jack.run("ls", "-R", "/dev/shm").stdout
    second, = children(keeper)
    keeper.stop()
    assert second != first and not os.path.exists(f"/proc/{second}")


class Cards:
    """A /sys/class/sound of the test's own, and stand-ins for the programs that open cards."""

    def __init__(self, place, program_name, script):
        self.folder = place.folder / "class/sound"
        self.folder.mkdir(parents=True)
        place.run("mount", "--bind", self.folder.parent, "/sys/class")
        stand_in = place.folder / "bin" / program_name
        stand_in.parent.mkdir()
        stand_in.write_text(f"#!/bin/sh\n{script}\n")
        stand_in.chmod(0o755)
        self.environment = {"PATH": f"{stand_in.parent}:{os.environ['PATH']}"}

    def plug(self, number, name, directions):
        for direction in directions:
            (self.folder / f"pcmC{number}D0{direction}").touch()
        (self.folder / "arriving").mkdir()
        (self.folder / "arriving/id").write_text(name + "\n")
        (self.folder / "arriving").rename(self.folder / f"card{number}")

    def unplug(self, number):
        (self.folder / f"card{number}/id").unlink()


@pytest.mark.slow
def test_the_keeper_waits_for_the_card_and_follows_it_when_replugged(no_jack):
    cards = Cards(no_jack, "jackd", "exec sleep 600")
    cards.plug(0, "Headphones", "p")
    keeper = no_jack.spawn(NODE, "--run-jack", env=cards.environment)
    keeper.wait_for_log("present: Headphones (plays); waiting")
    cards.plug(1, "CODEC", "pc")
    keeper.wait_for_log("-P hw:CODEC,0 -C hw:CODEC,0 -r 48000")
    cards.unplug(1)
    keeper.wait_for_log("the card was unplugged")
    cards.plug(2, "CODEC", "pc")
    keeper.wait_for_log("-P hw:CODEC,0", 2)
    keeper.stop()


@pytest.mark.slow
def test_the_bridge_finds_the_rate_of_a_44100_only_microphone_and_the_node_listens_to_it(jack):
    cards = Cards(jack, "zita-a2j",
                  'case "$*" in *"-r 44100"*) exec jack_metro -b 60 -n "$2";; esac; exit 1')
    cards.plug(1, "Mic", "c")
    (jack.folder / "node.ini").write_text("[card]\nmicrophone = Mic\n")
    Node(jack, "--config", "node.ini").wait_for()
    keeper = jack.spawn(NODE, "--config", "node.ini", "--run-bridge", env=cards.environment)
    wait_until(lambda: jack.connections("north:in_1") == ["shoal-microphone:60_bpm"], keeper.log)


DUMMY = "[card]\nid = dummy\nperiod = 1024\n"


def keep_dummy(place):
    """A keeper and a playing node."""
    flags = write_tone(place.folder, DUMMY)
    keeper = place.spawn(NODE, *flags, "--run-jack")
    node = Node(place, *flags, "--set", "fade=1")
    node.wait_for_tone(440, -23)
    return keeper, node


def test_the_node_fades_out_before_the_keeper_stops_jack(no_jack):
    keeper, node = keep_dummy(no_jack)
    keeper.stop()
    node.process.wait_for_log("JACK has gone")
    assert node.meters()[-1].output_db < -80
    no_jack.spawn(NODE, "--config", "node.ini", "--run-jack")
    node.wait_for_tone(440, -23)


def test_the_keeper_replaces_a_jackd_that_no_new_client_can_join(no_jack):
    keeper, node = keep_dummy(no_jack)
    no_jack.run("sh", "-c", "rm -r /dev/shm/*")
    keeper.wait_for_log("no new client can join")
    node.process.wait_for_log(RUNNING, 2)
    Node(no_jack, name="south").wait_for()


def test_a_jackd_with_no_playback_port_is_refused_and_the_doctor_gives_its_reason(no_jack):
    cards = Cards(no_jack, "jackd", "echo 'ALSA: Cannot open PCM device for playback' >&2\n"
                  f"exec {shutil.which('jackd')} --no-realtime -d dummy -P 0 -p 1024")
    cards.plug(0, "CODEC", "pc")
    keeper = no_jack.spawn(NODE, "--run-jack", env=cards.environment)
    keeper.wait_for_log("restarting jackd: it has no playback port", 2)
    report = no_jack.run(NODE, "--no-discovery", "--doctor", status=1).stdout
    assert re.search(r"FAULT +card .*CODEC.*Cannot open PCM device for playback", report)
    assert "systemctl start" not in report


def test_a_node_is_not_playing_while_jack_has_no_playback_port(no_jack):
    no_jack.spawn("jackd", "--no-realtime", "--sync", "-d", "dummy", "-P", 0, "-p", 1024)
    node = Node(no_jack)
    node.process.wait_for_log(RUNNING)
    wait_until(lambda: node.process.output().count("no-audio") > 10, node.process.output)
    assert not node.meters()


def test_a_dropout_of_the_bridge_becomes_an_event_of_the_node(jack):
    # Like zita-a2j, sed holds back what it prints unless its output is line-buffered.
    cards = Cards(jack, "zita-a2j",
                  "(echo 'Detected excessive timing errors, waiting 10 seconds.'\n"
                  "while kill -0 $$; do sleep 0.2; done) | sed -n p")
    cards.plug(1, "Mic", "c")
    (jack.folder / "node.ini").write_text("[card]\nmicrophone = Mic\n")
    node = Node(jack, "--config", "node.ini")
    node.wait_for()
    jack.spawn(NODE, "--config", "node.ini", "--run-bridge", env=cards.environment)
    node.process.wait_for_log("the microphone is silent for 10 s")


def test_the_bridge_ends_at_once_when_it_is_not_needed(no_jack):
    assert "no bridge is needed" in no_jack.run(NODE, "--run-bridge").stderr


def verdicts(report):
    return {subject: verdict
            for verdict, subject in re.findall(r"^(ok|warning|FAULT) +(\S+)", report, re.M)}


def test_the_doctor_names_each_fault_with_a_fix(no_jack):
    Cards(no_jack, "unused", "").plug(0, "Headphones", "p")
    sensor = no_jack.folder / "class/hwmon/hwmon0"
    sensor.mkdir(parents=True)
    (sensor / "name").write_text("rpi_volt\n")
    (sensor / "in0_lcrit_alarm").write_text("1\n")
    (no_jack.folder / "node.ini").write_text("ceiling = loud\n")
    report = no_jack.run(NODE, "--config", "node.ini", "--doctor", status=1).stdout
    found = verdicts(report)
    assert list(found) == "config card JACK limits governor Avahi clock power key".split()
    assert [found[subject] for subject in ("config", "card", "JACK", "power")] == ["FAULT"] * 4
    assert found["Avahi"] == found["key"] == "warning"
    assert report.count("Fix: ") == sum(verdict != "ok" for verdict in found.values())


def test_the_doctor_passes_a_machine_that_can_play(jack):
    Cards(jack, "unused", "").plug(0, "CODEC", "pc")
    jack.run(NODE, "--make-key", "key")
    report = jack.run(NODE, "--key-file", "key", "--no-discovery", "--doctor").stdout
    assert [verdicts(report)[subject] for subject in ("card", "JACK", "key")] == ["ok"] * 3


def test_the_doctor_names_a_missing_bridge_and_warns_of_the_pis_own_socket(jack):
    cards = Cards(jack, "zita-a2j", "")
    cards.plug(0, "Headphones", "p")
    cards.plug(1, "Mic", "c")
    (jack.folder / "node.ini").write_text("[card]\nmicrophone = Mic\n")
    doctor = NODE, "--config", "node.ini", "--no-discovery", "--doctor"
    assert "apt install zita-ajbridge" in jack.run("env", "PATH=/none", *doctor, status=1).stdout
    assert re.search(r"warning +card .*distorts", jack.run(*doctor, env=cards.environment).stdout)


@pytest.mark.slow
def test_the_doctor_tells_a_frozen_server_from_a_missing_one(jack):
    jack.freeze()
    assert "frozen" in jack.run(NODE, "--no-discovery", "--doctor", status=1).stdout


def test_cloned_cards_in_different_boards_get_their_own_ids_and_names(no_jack):
    board = no_jack.folder / "firmware/devicetree/base"
    board.mkdir(parents=True)
    no_jack.run("mount", "--bind", no_jack.folder / "firmware", "/sys/firmware")

    def identity(serial, *flags):
        (board / "serial-number").write_text(serial + "\0")
        shown = no_jack.run("unshare", "--uts", "sh", "-ec", 'hostname raspberrypi; exec "$@"', "-",
                            NODE, "--check", *flags).stdout
        return re.search(r"Node: (\S+), ID (\w+)", shown).groups()

    first, second = identity("10000000a1"), identity("10000000b2")
    assert first == identity("10000000a1") and first[0] != second[0] and first[1] != second[1]
    assert identity("10000000a1", "--name", "x")[1] != identity("10000000b2", "--name", "x")[1]


@pytest.mark.slow
def test_the_keeper_replaces_a_jackd_that_a_frozen_node_has_made_deaf(no_jack):
    (no_jack.folder / "node.ini").write_text(DUMMY)
    keeper = no_jack.spawn(NODE, "--config", "node.ini", "--run-jack")
    frozen = Node(no_jack)
    frozen.wait_for()
    frozen.process.send_signal(signal.SIGSTOP)
    keeper.wait_for_log("JACK has stopped answering")
    frozen.process.kill()
    Node(no_jack).wait_for()
