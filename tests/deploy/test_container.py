"""The .deb files alone, on a machine booted with real systemd, with JACK's dummy backend."""
import io
import json
import re
import subprocess
import time

import numpy
import pytest
from scipy.io import wavfile

from node.host.playing import RUNNING, TONE
from support.container import PATIENCE_S, Container
from support.jack import wait_until
from support.packages import debs, field, output_of

pytestmark = pytest.mark.slow

RECOVERY_S = 15
CONFIG = """[node]
name = {name}
patch = tone.xml
input_gain = 0
fade = 0.1
volume = 0.1
[card]
id = dummy
period = 1024
"""
AS_SHOAL = ["runuser", "-u", "shoal", "--", "env", "JACK_NO_START_SERVER=1"]
FETCH = "import sys, urllib.request as web; print(web.urlopen(sys.argv[1]).read().decode())"


def configure(box, folder="/etc/shoal", name="north", more=""):
    box.write(f"{folder}/shoal.ini", CONFIG.format(name=name) + more)
    box.write(f"{folder}/tone.xml", TONE.format(hz=440))


def recording(box, name):
    """The rate, and a second of the node's port."""
    box.run(*AS_SHOAL, "jack_rec", "-f", "/dev/shm/heard.wav", "-d", 1, "-B", 96000,
            f"{name}:out_1")
    heard = subprocess.check_output(box.command("cat", "/dev/shm/heard.wav"))
    rate, samples = wavfile.read(io.BytesIO(heard))
    return rate, samples / 32768


def assert_it_sounds(box, name="north"):
    """Listens to the node's port, so as not to take its word."""
    assert box.wait_until_playing()
    assert "system:playback_1" in box.run(*AS_SHOAL, "jack_lsp", "-c", f"{name}:out_1")
    rate, samples = recording(box, name)
    assert numpy.abs(samples).max() == pytest.approx(0.1, rel=0.1)
    peak_hz = numpy.abs(numpy.fft.rfft(samples)).argmax() * rate / len(samples)
    assert peak_hz == pytest.approx(440, rel=0.05)


def assert_it_faded_before_jack_stopped(box):
    """Of the last restart."""
    node_left = int(box.show("shoal-node", "InactiveEnterTimestampMonotonic"))
    jack_was_told = int(box.show("shoal-jack", "ActiveExitTimestampMonotonic"))
    assert 0 < node_left <= jack_was_told, box.journal()


def get(box, route):
    return box.run("python3", "-c", FETCH, f"http://127.0.0.1:7466{route}")


def wait_until_watched(box, name):
    wait_until(lambda: [node for node in json.loads(get(box, "/api/nodes"))
                        if (node["name"], node["state"]) == (name, "playing")], box.journal)


def failed_units(box):
    return box.run("systemctl", "list-units", "--failed", "--no-legend", "shoal-*")


@pytest.fixture
def box(tmp_path):
    with Container(tmp_path) as container:
        yield container


@pytest.fixture(scope="module")
def playing(tmp_path_factory):
    with Container(tmp_path_factory.mktemp("playing")) as container:
        container.install(debs()["shoal-node"])
        configure(container)
        container.reboot()
        yield container


def test_power_alone_starts_the_piece(playing):
    assert_it_sounds(playing)
    assert failed_units(playing) == ""


def test_the_node_gets_priority_and_locked_memory_but_is_not_root(playing):
    playing.wait_until_playing()
    node = playing.show("shoal-node", "MainPID")
    assert "FF shoal" in " ".join(playing.run("ps", "-L", "-o", "cls=,user=", node).split())
    assert int(re.search(r"VmLck:\s+(\d+)", playing.read(f"/proc/{node}/status"))[1]) > 0


@pytest.mark.parametrize("signal", ["KILL", "STOP"])
@pytest.mark.parametrize("victim", ["node", "jackd", "keeper"])
def test_it_plays_again_within_15_seconds(playing, victim, signal):
    playing.wait_until_playing()
    process = {"node": playing.show("shoal-node", "MainPID"),
               "keeper": playing.show("shoal-jack", "MainPID"),
               "jackd": playing.run("pgrep", "--exact", "jackd").strip()}[victim]
    starts = playing.journal("shoal-node").count(RUNNING)
    struck = time.monotonic()
    playing.run("kill", f"-{signal}", process)
    wait_until(lambda: playing.journal("shoal-node").count(RUNNING) > starts, playing.journal)
    playing.wait_until_playing()
    silence_s = time.monotonic() - struck
    print(f"SIG{signal} of the {victim}: playing after {silence_s:.1f} s")
    assert silence_s < RECOVERY_S, playing.journal("shoal-node")
    assert_it_sounds(playing)


def test_a_broken_config_fails_the_reload_and_the_piece_goes_on(playing):
    playing.wait_until_playing()
    node = playing.show("shoal-node", "MainPID")
    configure(playing, more="perod = 64\n")
    playing.run("systemctl", "reload", "shoal-node", status=1)
    configure(playing)
    assert "/etc/shoal/shoal.ini:10:" in playing.journal()
    playing.run("systemctl", "reload", "shoal-node")
    assert playing.show("shoal-node", "MainPID") == node
    assert_it_sounds(playing)


def test_installing_makes_no_sound_and_removing_ends_it(box):
    assert "systemctl start shoal-node" in box.install(debs()["shoal-node"])
    assert box.show("shoal-node", "ActiveState") == "inactive"
    configure(box)
    box.run("systemctl", "start", "shoal-node")
    box.wait_until_playing()
    box.run("apt-get", "remove", "-y", "shoal-node")
    box.run("pgrep", "-u", "shoal", status=1)
    assert "name = north" in box.read("/etc/shoal/shoal.ini")


def test_it_plays_and_recovers_on_a_read_only_root(box):
    box.install(debs()["shoal-node"])
    configure(box)
    box.reboot(read_only=True)
    for folder in ("/etc", "/var/lib", "/var/tmp"):
        box.run("touch", f"{folder}/written", status=1)
    assert_it_sounds(box)
    box.run("systemctl", "restart", "shoal-jack", "shoal-node")
    assert_it_sounds(box)
    assert failed_units(box) == ""


def test_a_file_on_the_boot_partition_is_enough(box):
    box.install(debs()["shoal-node"])
    box.cut_power()
    boot = box.disk / "boot/firmware"
    as_notepad_saves_it = "\ufeff" + CONFIG.format(name="stairs").replace("\n", "\r\n")
    (boot / "shoal.ini").write_text(as_notepad_saves_it)
    (boot / "tone.xml").write_text(TONE.format(hz=440))
    box.boot(read_only=True)
    assert_it_sounds(box, "stairs")


def test_the_hardened_coordinator_finds_and_logs_a_node(box):
    box.install(debs()["shoal-coordinator"])
    assert get(box, "/api/nodes").strip() == "[]"
    assert "<html" in get(box, "/")
    status = box.read(f"/proc/{box.show('shoal-coordinator', 'MainPID')}/status")
    assert re.search(r"CapBnd:\s+0+\nCapAmb:\s+0+\nNoNewPrivs:\s+1\nSeccomp:\s+2", status)

    # Avahi ignores loopback. Both ends of this cable are inside the container.
    box.run("sh", "-ec", "ip link add eth0 type veth peer eth1; ip link set eth1 up;"
                         "ip address add 192.0.2.1/24 dev eth0; ip link set eth0 up")
    box.install(debs()["shoal-node"])
    configure(box)
    box.run("systemctl", "start", "shoal-node")
    wait_until_watched(box, "north")
    assert box.run("stat", "-c", "%U", "/var/lib/shoal/shoal.db") == "shoal\n"
    assert box.show("shoal-coordinator", "NRestarts") == "0"


def next_release(deb, folder):
    """The same package with a higher version."""
    tree, newer = folder / deb.stem, folder / f"next-{deb.name}"
    output_of("dpkg-deb", "--raw-extract", deb, tree)
    control = tree / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>.1", control.read_text()))
    output_of("dpkg-deb", "-Znone", "--build", tree, newer)
    return newer


def test_an_upgrade_keeps_the_configs_and_the_log_and_restarts_the_services(box, tmp_path):
    box.install(*debs().values())
    watched = "[network]\nmonitor = 127.0.0.1:7465\n"
    configure(box, more=watched)
    box.write("/etc/shoal/coordinator.ini", "[coordinator]\nmax_size = 500\n")
    box.run("systemctl", "restart", "shoal-coordinator", "shoal-node")
    wait_until_watched(box, "north")
    wait_until(lambda: logged_seconds(box), "a record in the log", PATIENCE_S)
    units = ["shoal-node", "shoal-jack", "shoal-coordinator"]
    processes = [box.show(unit, "MainPID") for unit in units]
    configs, log = box.run("grep", "-r", "", "/etc/shoal"), logged_seconds(box)

    box.install(*(next_release(deb, tmp_path) for deb in debs().values()))

    version = box.run("dpkg-query", "-W", "-f", "${Version}", "shoal-node")
    assert version == field(debs()["shoal-node"], "Version") + ".1"
    assert all(box.show(unit, "MainPID") not in (old, "0") for unit, old in zip(units, processes))
    assert box.run("grep", "-r", "", "/etc/shoal") == configs
    assert_it_faded_before_jack_stopped(box)
    assert_it_sounds(box)
    wait_until(lambda: logged_seconds(box) > log, "the old records and new ones", PATIENCE_S)

    box.run("apt-get", "purge", "-y", *debs())
    assert logged_seconds(box) > log


def logged_seconds(box):
    query = ("import sqlite3; log = sqlite3.connect('/var/lib/shoal/shoal.db');"
             "print(*log.execute('SELECT * FROM seconds'), sep='\\n')")
    return set(box.run("runuser", "-u", "shoal", "--", "python3", "-c", query).split("\n")) - {""}
