"""A Pi with no screen: a config with the wrong name or a mistake, and the status file."""
import pytest

from node.host.playing import Node
from support.coordinator import Coordinator
from support.project import program

NODE = program("shoal-node")
QUIET = "name = north\nceiling = -24 dB\n"


def boot_partition(place):
    boot = place.folder / "boot/firmware"
    boot.mkdir(parents=True)
    place.run("mount", "--bind", boot.parent, "/boot")
    return boot


def check(place, status=0):
    return place.run(NODE, "--system-config", "--check", status=status)


def test_the_boot_partition_is_searched_in_both_its_places(no_jack):
    boot = boot_partition(no_jack)
    (boot.parent / "shoal.ini").write_text("name = older\n")
    assert "Node: older" in check(no_jack).stdout
    (boot / "shoal.ini").write_bytes("name = newer\r\n".encode("utf-16"))
    assert "Node: newer" in check(no_jack).stdout


def test_a_config_with_a_hidden_extension_is_obeyed(no_jack):
    boot = boot_partition(no_jack)
    for name in ("shoal.ini.txt", "shoal.ini.ini", "Shoal.INI.TXT"):
        (boot / name).write_text(QUIET)
        result = check(no_jack)
        assert "ceiling -24 dB" in result.stdout and "rename it to shoal.ini" in result.stderr
        (boot / name).unlink()


def test_nothing_plays_beside_a_file_that_may_be_meant_as_the_config(no_jack):
    boot = boot_partition(no_jack)
    for name in ("shoal.txt", "shoal (1).ini", "shoal copy.ini", "shaol.ini", "shoal.ini.rtf",
                 "shoal", "shoal.conf", " shoal.ini", "shoal_ini.txt"):
        (boot / name).write_text(QUIET)
        assert f"{name}: this may be meant as the config" in check(no_jack, status=2).stderr
        (boot / name).unlink()


def test_other_files_are_no_near_miss(no_jack):
    boot = boot_partition(no_jack)
    for name in ("config.txt", "shoal.ini.bak", "._shoal.ini", "shoal.xml", "shoal.key",
                 "shoal-status.txt", "shoal.ini~"):
        (boot / name).write_text(QUIET)
    assert "/boot" not in check(no_jack).stderr


def test_a_near_miss_beside_the_config_is_named(no_jack):
    boot = boot_partition(no_jack)
    (boot / "shoal.ini").write_text(QUIET)
    (boot / "shoal.ini.txt").write_text("ceiling = 0\n")
    result = check(no_jack)
    assert "ceiling -24 dB" in result.stdout and "shoal.ini.txt is ignored" in result.stderr


def test_a_service_with_a_broken_config_says_why_and_plays_once_it_is_mended(jack):
    boot = boot_partition(jack)
    jack.run(NODE, "--make-key", boot / "our.key")
    with Coordinator(jack.folder, "--key-file", boot / "our.key") as coordinator:
        rest = f"\nmonitor = 127.0.0.1:{coordinator.osc_port}\nkey_file = our.key\ndiscovery = no\n"
        (boot / "shoal.ini").write_text(QUIET + "[network" + rest)
        service = jack.spawn(NODE, "--system-config")
        alert, = coordinator.wait_for_node("north", ["bad-config"], state="no-audio")["alerts"]
        assert "/boot/firmware/shoal.ini:3: " in str(alert)
        assert "north:out_1" not in jack.ports()

        (boot / "shoal.ini").write_text(QUIET + "[network]" + rest)
        (boot / "shoal.txt").touch()
        node = coordinator.wait_for_node("north", ["config-warning"], state="playing")
        assert "shoal.txt is ignored" in str(node["alerts"]) and service.poll() is None


def test_a_waiting_service_stops_cleanly_and_a_bad_flag_is_still_refused(no_jack):
    boot = boot_partition(no_jack)
    no_jack.run(NODE, "--system-config", "--set", "ceiling=loud", status=2)
    (boot / "shoal.ini").write_text("[card]\nrate = fast\n")
    for flag in ("--no-discovery", "--run-jack", "--run-bridge"):
        service = no_jack.spawn(NODE, "--system-config", flag)
        service.wait_for_log("shoal.ini:2: ")
        service.stop()


@pytest.mark.slow
def test_an_output_with_no_port_raises_an_alert_that_names_it(jack):
    with Coordinator(jack.folder) as coordinator:
        Node(jack, "--set", "outputs=3", "--monitor", f"127.0.0.1:{coordinator.osc_port}")
        alert, = coordinator.wait_for_node("north", ["missing-port"])["alerts"]
        assert "north:out_3" in str(alert) and "plugged in" in str(alert)


def test_the_status_file_is_rewritten_in_place_and_only_when_it_changes(no_jack):
    status = boot_partition(no_jack) / "shoal-status.txt"

    def write(text):
        (no_jack.folder / "status").write_text(text)
        no_jack.run(NODE, "--write-status", "status")
        assert status.read_text().strip() == text
        return status.stat()

    first = write("Wrong: the card is not plugged in")
    assert write("Wrong: the card is not plugged in").st_mtime_ns == first.st_mtime_ns
    second = write("Wrong: nothing")
    assert (second.st_ino, second.st_size) == (first.st_ino, first.st_size)
