"""Faults that galleries report, each from the real node through to the coordinator's alert."""
import time

import pytest

from support.jack import wait_until

pytestmark = pytest.mark.slow

ONLY_ANSWERS_COME_IN = """
    add table inet dozing;
    add chain inet dozing input { type filter hook input priority 0; policy drop; };
    add rule inet dozing input ct state established accept
"""
POWER_MONITOR = """
    mount -t tmpfs tmpfs /sys/class
    mkdir -p /sys/class/hwmon/hwmon0
    echo rpi_volt >/sys/class/hwmon/hwmon0/name
"""


@pytest.fixture
def pi(lab):
    return lab.host("north", avahi=False)


@pytest.fixture
def monitor(lab, pi, key):
    """It watches a node that has only its address."""
    office = lab.host("office", avahi=False, jack=False)
    pi.run("nft", ONLY_ANSWERS_COME_IN)
    made = office.coordinator(*key)
    pi.node("north", "--monitor", office.ipv4, *key)
    made.wait_until_playing("north")
    return made


def wait_for_alert(monitor, kind):
    wait_until(lambda: kind in [alert["kind"] for alert in monitor.nodes()[0]["alerts"]],
               monitor.nodes)


def test_a_dozing_radio_that_takes_no_calls_is_logged_whole_and_never_lost(pi, monitor):
    for _ in range(4):
        pi.lose_packets(100)
        time.sleep(2)
        pi.lose_packets(0)
        monitor.wait_until_whole("north")
    assert "lost" not in [event["kind"] for event in monitor.events()]


def test_a_node_that_runs_but_hears_nothing_raises_an_alert(monitor):
    wait_for_alert(monitor, "dead-microphone")
    assert monitor.states() == {"north": "playing"}


def test_undervoltage_is_read_from_sysfs_and_raises_an_alert(pi, monitor):
    assert monitor.nodes()[0]["undervoltage"] is None
    pi.run("sh", "-ec", POWER_MONITOR + "echo 1 >/sys/class/hwmon/hwmon0/in0_lcrit_alarm")
    wait_for_alert(monitor, "undervoltage")
