"""Three nodes and a coordinator that are given no address, and a log that stays whole."""
import glob
import time

import pytest

from support.jack import wait_until

NAMES = ["north", "east", "south"]


class Gallery:
    def __init__(self, lab, key):
        self.laptop = lab.host("laptop", jack=False)
        self.hosts = {name: lab.host(name) for name in NAMES}
        for host in lab.hosts:
            host.wait_for_avahi()
        started = time.monotonic()
        self.nodes = [host.node(name, *key) for name, host in self.hosts.items()]
        self.monitor = self.laptop.coordinator(*key)
        wait_until(lambda: self.found() == set(NAMES), self.monitor.nodes)
        self.seconds_to_find = time.monotonic() - started

    def found(self):
        return {node["name"] for node in self.monitor.nodes()
                if node["advertised"] and node["state"] == "playing"}

    def assert_whole(self):
        self.monitor.wait_until_whole(*NAMES)
        for name in NAMES:
            assert len({record["run"] for record in self.monitor.records(name)}) == 1


@pytest.fixture
def gallery(lab, key):
    return Gallery(lab, key)


def test_all_meet_within_five_seconds_and_four_faults_at_once_leave_no_hole(gallery):
    print(f"found in {gallery.seconds_to_find:.2f} s")
    assert gallery.seconds_to_find < 5
    north, east, south = gallery.hosts.values()
    north.unplug()
    east.lose_packets(30)
    south.stop_avahi()
    time.sleep(1.5)
    gallery.monitor.kill()
    south.start_avahi()
    time.sleep(1.5)
    gallery.monitor.start()
    north.plug()
    gallery.assert_whole()


@pytest.mark.slow
def test_a_pulled_cable_leaves_no_hole_and_what_happened_meanwhile_is_told(gallery):
    north = gallery.hosts["north"]
    north.unplug()
    gallery.monitor.wait_for_state("lost", "north")
    north.kill()
    killed = time.time()
    time.sleep(15)
    north.plug()
    gallery.assert_whole()
    event, = wait_until(lambda: [event for event in gallery.monitor.events()
                                 if event["kind"] == "jack-lost"], gallery.monitor.events)
    assert event["time"] == pytest.approx(killed, abs=2)
    assert gallery.monitor.states()["north"] == "no-audio"


@pytest.mark.slow
def test_the_log_stays_whole_while_three_packets_in_ten_are_lost(gallery):
    gallery.laptop.lose_packets(30)
    time.sleep(30)
    gallery.assert_whole()


@pytest.mark.slow
@pytest.mark.parametrize("abruptly", [False, True])
def test_restarted_daemons_leave_no_hole_and_advertise_again(lab, key, gallery, abruptly):
    for host in lab.hosts:
        host.stop_avahi(abruptly, bus_too=abruptly)
    time.sleep(3)
    for host in lab.hosts:
        host.start_avahi()
    gallery.assert_whole()
    # Only browsing anew can find a newcomer, and only new advertisements can be found by it.
    gallery.monitor = lab.host("newcomer", jack=False).coordinator(*key)
    wait_until(lambda: gallery.found() == set(NAMES), gallery.monitor.nodes)
    gallery.assert_whole()


@pytest.mark.slow
def test_a_killed_coordinator_ends_with_no_hole(gallery):
    for away_s in [0, 0.3, 2.6, 12]:
        gallery.monitor.kill()
        time.sleep(away_s)
        gallery.monitor.start()
        gallery.assert_whole()


@pytest.mark.slow
def test_records_keep_their_right_times_when_the_clock_is_wrong_and_steps(lab, key):
    laptop, walker = lab.host("laptop", avahi=False, jack=False), lab.host("walker", avahi=False)
    monitor = laptop.coordinator(*key)
    clock = walker.folder / "clock"
    clock.write_text("-3650d")
    library, = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    started = time.time()
    walker.node("walker", "--monitor", laptop.ipv4, *key,
                env={"LD_PRELOAD": library, "FAKETIME_TIMESTAMP_FILE": str(clock),
                     "FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"})
    monitor.wait_until_playing("walker")
    assert monitor.nodes()[0]["clock_error_s"] == pytest.approx(-3650 * 86400, abs=10)
    walker.unplug()
    for step in ["+2d", "-1h"]:
        time.sleep(3)
        clock.write_text(step)
    walker.plug()
    monitor.wait_until_whole("walker")
    assert monitor.nodes()[0]["clock_error_s"] == pytest.approx(-3600, abs=10)
    first = min(record["time"] for record in monitor.records("walker"))
    assert first == pytest.approx(started + 1, abs=1)
