"""Faults that galleries report, each from the real node through to the coordinator's alert."""
import http.server
import json
import socket
import threading
import time
from datetime import datetime

import pytest

from lab.monitor import Monitor
from support.coordinator import WrongClock
from support.jack import wait_until
from support.project import ROOT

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


@pytest.fixture
def home(lab):
    """A host that takes webhooks, and keeps them in `posts`."""
    host = lab.host("home", avahi=False, jack=False)
    host.posts = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            host.posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with http.server.HTTPServer((host.ipv4, 80), Receiver, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = host.socket(kind=socket.SOCK_STREAM)
        server.socket.bind((host.ipv4, 80))
        server.server_activate()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield host
        server.shutdown()


def test_after_a_power_cut_with_no_network_or_time_all_is_told_and_truly_dated(lab, pi, home, key):
    office = lab.host("office", avahi=False, jack=False)
    (office.folder / "watch.ini").write_text(
        f"[alerts]\ncommand = {ROOT}/deploy/examples/alert-webhook\n"
        "ignore = xruns, dead-microphone, broken-loop")
    clock = WrongClock(office.folder, 0)
    monitor = Monitor(office, ["--config", "watch.ini", *key],
                      [*clock.wrapper, "no_proxy=*", f"ALERT_WEBHOOK_URL=http://{home.ipv4}/"])
    pi.node("north", "--monitor", office.ipv4, *key)
    monitor.wait_until_playing("north")
    time.sleep(2)

    monitor.kill()
    office.unplug()
    pi.kill()
    jack_went = time.time()
    time.sleep(8)
    pi.start()
    office.replace_file("/proc/sys/kernel/random/boot_id", "11111111-2222-3333-4444-555555555555\n")
    clock.set(-5 * 3600)
    monitor.start()
    monitor.process.wait_for_log("the alert command failed")
    home.unplug()
    office.plug()
    office.set_address(office.number)
    wait_until(lambda: sum(event["kind"] == "jack-down" for event in monitor.events()) == 2,
               monitor.events)
    clock.set(0)
    wait_until(lambda: "clock-set" in monitor.text("/api/events"), "the step")
    home.plug()

    wait_until(lambda: len(home.posts) >= 4, lambda: home.posts, timeout=180)
    assert [(post["alert"], post["state"]) for post in home.posts] == [
        ("lost", "opened"), ("lost", "closed"), ("jack-down", "opened"), ("jack-down", "closed")]
    told = datetime.fromisoformat(home.posts[2]["time"]).timestamp()
    assert told == pytest.approx(jack_went + 4, abs=3)
    monitor.wait_until_whole("north")
