"""What gets out of the gallery: alerts that are tried again, the heartbeat and the summary."""
import http.server
import resource
import threading
import time

import pytest

from support.coordinator import Coordinator, WrongClock, script
from support.jack import wait_until
from support.project import ROOT, run

MAIL = """cd "$(dirname "$0")"
date +%s.%N >> tries
test -e online && echo "$SHOAL_NODE $SHOAL_ALERT $SHOAL_STATE $SHOAL_TEXT" >> told
"""


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def wait_for_lines(path, count):
    wait_until(lambda: len(lines(path)) >= count, lambda: f"{count} lines in {lines(path)}")
    return lines(path)


def test_alerts_wait_for_the_network_in_order_across_restarts_and_come_once(tmp_path):
    script(tmp_path / "mail", MAIL)
    with Coordinator(tmp_path, config="[alerts]\ncommand = mail\nlost_after = 1 h") as coordinator:
        node = coordinator.reporter("a")
        node.report(10, input_db=-200)
        node.report(2, undervoltage=1)
        first, second, third = map(float, wait_for_lines(tmp_path / "tries", 3)[:3])
        assert second - first >= 1 and third - second >= 2
        status = coordinator.get("/api/status")
        assert [alert["kind"] for alert in status["alerts"]] == ["undelivered"]
        assert [event["alert"] for event in status["undelivered"]] == ["opened"] * 2 + ["closed"]
        assert "shoal_undelivered_alerts 3\n" in coordinator.text("/metrics")
        table = run("shoal-coordinator", "status", "--config", coordinator.config,
                    "--http", f"127.0.0.1:{coordinator.http_port}", status=1).stdout
        assert "3 waiting" in table and "exit status 1" in table

        coordinator.kill()
        coordinator.start()
        node.report(10, temperature_c=90, undervoltage=1)
        wait_until(lambda: coordinator.get("/api/status")["undelivered_count"] == 4, "the fourth")
        (tmp_path / "online").touch()
        wait_until(lambda: not coordinator.get("/api/status")["undelivered"], "the delivery")
        assert not coordinator.get("/api/status")["alerts"]
        coordinator.process.stop()
        coordinator.start()
        assert not coordinator.get("/api/status")["undelivered"]
    assert [line.split()[1:3] for line in lines(tmp_path / "told")] == [
        ["dead-microphone", "opened"], ["undervoltage", "opened"], ["dead-microphone", "closed"],
        ["heat", "opened"]]


@pytest.mark.parametrize("fault", ["log", "command"])
def test_the_heartbeat_example_calls_until_the_coordinator_is_unwell(tmp_path, fault):
    beats = []

    class Switch(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            beats.append(self.path)
            self.send_response(200)
            self.end_headers()

    config = (f"[alerts]\nheartbeat = {ROOT}/deploy/examples/heartbeat\nheartbeat_every = 1\n"
              + ("command = /bin/false" if fault == "command" else ""))
    with http.server.HTTPServer(("127.0.0.1", 0), Switch) as switch:
        threading.Thread(target=switch.serve_forever, daemon=True).start()
        wrapper = ["env", "no_proxy=*", f"HEARTBEAT_URL=http://127.0.0.1:{switch.server_port}/ping"]
        with Coordinator(tmp_path, config=config, wrapper=wrapper) as coordinator:
            wait_until(lambda: beats[:2] == ["/ping"] * 2, "two beats")
            if fault == "log":
                resource.prlimit(coordinator.process.pid, resource.RLIMIT_FSIZE, (4096, 4096))
            coordinator.reporter("a").report(undervoltage=1)
            wait_until(lambda: coordinator.get("/api/status")["alerts"], "the fault")
            before = len(beats)
            time.sleep(3.5)
            assert len(beats) <= before + 1  # one may have been on its way
        switch.shutdown()


def play_two_hours(coordinator):
    node = coordinator.reporter("door", uptime=7300, agent="lar")
    node.send(node.info())
    for first in range(1, 7200, 1800):
        for start in range(first, first + 1800, 30):
            node.send_backlog(range(start, start + 15), tone_hz=220, output_db=-18)
            node.send_backlog(range(start + 15, start + 30), tone_hz=880, output_db=-18,
                              undervoltage=int(start in (301, 3601)))
            time.sleep(0.002)
        wait_until(lambda: len(node.acknowledged()) == first + 1799, "the records")
    node.sequence = 7200
    return node


@pytest.mark.long
def test_the_summary_comes_once_a_day_with_hours_sound_and_alerts(tmp_path):
    script(tmp_path / "mail", MAIL)
    (tmp_path / "online").touch()
    to_nine = 9 * 3600 - time.time() % 86400
    clock = WrongClock(tmp_path, to_nine - 300)
    config = "[alerts]\ncommand = mail\nsummary_at = 9:00\nlost_after = 1 h"
    with Coordinator(tmp_path, config=config, wrapper=clock.wrapper) as coordinator:
        play_two_hours(coordinator).report(10, temperature_c=90)
        coordinator.reporter("stair", state="resting").report()
        assert "summary" not in "".join(wait_for_lines(tmp_path / "told", 5))
        clock.set(to_nine + 10)
        head, door, stair = wait_for_lines(tmp_path / "told", 8)[5:]
        assert head.startswith("coordinator summary report The 24 hours to ")
        assert door.startswith("door (lar) played 2.0 h at about -18 dBFS, with tones "
                               "from 220 to 880 Hz")
        assert door.endswith("Alerts: heat (still open), undervoltage 2 times.")
        assert stair == "stair (squidback) did not play. No alerts."
        assert door in coordinator.text("/api/summary")
        coordinator.process.stop()
        coordinator.start()
        time.sleep(0.5)
        assert len(coordinator.wait_for_event(kind="summary")) == 1
        clock.set(to_nine + 86400 + 10)
        wait_until(lambda: len(coordinator.wait_for_event(kind="summary")) == 2, "the next day's")
