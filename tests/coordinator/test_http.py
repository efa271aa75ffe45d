"""The HTTP API, and the status table that is made from it."""
import csv
import io
import json
import socket
import subprocess
import time

import pytest

from support.coordinator import Coordinator, basic
from support.jack import free_port, wait_until
from support.project import run

HOSTILE_NAMES = ["<script>", "=1+1", "-2+3", "@SUM(A1)", 'say "hi", \\ go', "ノード"]


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory):
    """Nodes with hostile names, and ten minutes of the node `old`, which began on a minute."""
    config = "[alerts]\nlost_after = 1 h\nignore = xruns"
    with Coordinator(tmp_path_factory.mktemp("http"), config=config) as running:
        for name in HOSTILE_NAMES:
            node = running.reporter(name, agent=name, room=name)
            node.report(2, xruns=1)
            node.send(node.event(1, "note", name))
        old = running.reporter("old", uptime=7200)
        running.began = time.time() // 3600 * 3600 - 3600
        start = old.uptime() - (time.time() - running.began) + 0.25
        for first in range(0, 600, 6):
            old.send(*(old.record(n + 1, start + n, output_db=-(n // 60), xruns=n % 2,
                                  temperature_c=n / 10) for n in range(first, first + 6)))
        for first in range(1, 451, 10):
            old.send(*(old.event(n, "tick", str(n), uptime=1) for n in range(first, first + 10)))
        wait_until(lambda: len(running.get("/api/events", node="old")) == 450, "the log")
        yield running


def rows(coordinator, path, **query):
    return list(csv.DictReader(io.StringIO(coordinator.text(path, **query))))


def status_of(coordinator, path, **options):
    with coordinator.request(path, **options) as response:
        return response.status


def test_history_gives_means_peaks_and_sums_for_each_step(coordinator):
    began = int(coordinator.began)
    spans = coordinator.get("/api/history", node="old", step="2min", **{"from": began})
    assert [span["time"] - began for span in spans] == [0, 120, 240, 360, 480]
    assert [span["output_db"] for span in spans] == [-0.5, -2.5, -4.5, -6.5, -8.5]
    assert [span["temperature_c"] for span in spans] == [11.9, 23.9, 35.9, 47.9, 59.9]
    assert {(s["seconds"], s["playing_s"], s["xruns"], s["wifi_dbm"]) for s in spans} == {
        (120, 120, 60, None)}
    assert len(coordinator.get("/api/history", node="old", step=1, **{"from": "-3h"})) == 600


def test_csv_holds_what_json_does_and_takes_dates(coordinator):
    query = {"node": "old", "to": coordinator.began + 120,
             "from": time.strftime("%FT%TZ", time.gmtime(coordinator.began + 60))}
    for path, count in (("/api/records", 60), ("/api/history", 60)):
        table, objects = rows(coordinator, path + ".csv", **query), coordinator.get(path, **query)
        assert len(table) == len(objects) == count and list(table[0]) == list(objects[0])
        assert [float(row["temperature_c"]) for row in table] == [
            row["temperature_c"] for row in objects]
        assert table[0]["wifi_dbm"] == "" and table[0]["output_db"] == "-1"
    assert coordinator.text("/api/records.csv", node="old", to=1).startswith("time,utc,run,")


def test_events_of_one_moment_are_each_listed_once_newest_first(coordinator):
    events = coordinator.get("/api/events", node="old")
    assert sorted(event["sequence"] for event in events) == list(range(1, 451))
    assert [event["time"] for event in events] == sorted((e["time"] for e in events), reverse=True)
    assert coordinator.get("/api/events", node="old", limit=201) == events[:201]


def test_hostile_names_stay_text_in_json_and_csv(coordinator):
    assert {node["name"] for node in coordinator.get("/api/nodes")} == {*HOSTILE_NAMES, "old"}
    defused = {"'" + name if name[0] in "=-@" else name for name in HOSTILE_NAMES}
    assert {row["name"] for row in rows(coordinator, "/api/nodes.csv")} == {*defused, "old"}
    notes = [row for row in rows(coordinator, "/api/events.csv") if row["kind"] == "note"]
    assert {row["node"] for row in notes} == {row["text"] for row in notes} == defused
    for name in HOSTILE_NAMES:
        assert len(coordinator.get("/api/records", node=name)) == 2


def test_metrics_pass_promtool_and_leave_out_what_is_unknown(coordinator):
    metrics = coordinator.text("/metrics")
    check = subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True,
                           capture_output=True, timeout=120)
    assert (check.returncode, check.stdout + check.stderr) == (0, "")
    labels = f'{{node="say \\"hi\\", \\\\ go",id="{coordinator.reporters[4].id}"}}'
    for family, value in (("up", 1), ("output_dbfs", -21), ("dsp_load_ratio", 0.125),
                          ("xruns_total", 2)):
        assert f"\nshoal_node_{family}{labels} {value}\n" in metrics
    assert "shoal_node_wifi_dbm{" not in metrics


@pytest.mark.parametrize("path, status, complaint", [
    ("/api/history", 400, "node:"),
    ("/api/history?node=nobody", 404, "node:"),
    ("/api/history?node=old&from=yesterday", 400, "from:"),
    ("/api/history?node=old&step=0", 400, "step:"),
    ("/api/history?node=old&step=90", 400, "whole minutes"),
    ("/api/history?node=old&step=1&from=0", 400, "at most"),
    ("/api/events?limit=nan", 400, "limit:"),
    ("/api/nodesx", 404, "no such page"),
    ("/../coordinator.ini", 404, "no such page"),
])
def test_a_bad_request_is_told_what_is_accepted(coordinator, path, status, complaint):
    with coordinator.request(path) as response:
        assert response.status == status and complaint in response.read().decode()


def test_nothing_can_be_written_or_read_under_a_strange_host_name(coordinator):
    for method in ("POST", "PUT", "DELETE"):
        assert status_of(coordinator, "/api/nodes", method=method) == 405
    assert status_of(coordinator, "/api/nodes", method="HEAD") == 200
    assert status_of(coordinator, "/api/nodes", headers={"Host": "elsewhere.example"}) == 403
    assert status_of(coordinator, "/api/nodes", headers={"Host": "localhost:8080"}) == 200


def test_a_password_guards_every_route(tmp_path):
    with Coordinator(tmp_path, password="pässwort: lang") as coordinator:
        for path in ("/", "/app.js", "/api/nodes", "/api/live", "/metrics", "/missing"):
            assert status_of(coordinator, path, headers={}) == 401
        assert status_of(coordinator, "/metrics", headers={"Authorization": basic("päss")}) == 401
        assert status_of(coordinator, "/metrics") == 200

        coordinator.reporter("a").live()
        coordinator.wait_for_node("a")
        address = f"127.0.0.1:{coordinator.http_port}"
        run("shoal-coordinator", "status", "--config", coordinator.config, "--http", address)
        refused = run("shoal-coordinator", "status", "--config", "/dev/null", "--http", address,
                      status=1)
        assert "password" in refused.stderr


def test_the_stream_carries_status_nodes_and_frames_of_the_chosen_node(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("a", readings=[("band", "dB", [-1.5, -2]), ("x", "", [0.1])])
        node.live()
        coordinator.reporter("b").live()
        coordinator.wait_for_node("a")
        coordinator.wait_for_node("b")
        messages = {}
        with coordinator.request("/api/live", node="a") as stream:
            while "frames" not in messages:
                field, _, value = stream.readline().decode().strip().partition(": ")
                if field == "event":
                    messages[value] = json.loads(stream.readline()[len("data: "):])
            coordinator.process.stop()  # an open stream does not hold up the end
        assert messages["status"]["ensemble"] == "shoal" and len(messages["nodes"]) == 2
        frame, = messages["frames"]
        assert (frame["id"], frame["values"]) == (node.id, [-1.5, -2, 0.1])


def test_streams_and_connections_are_capped_and_given_back(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        streams = [coordinator.request("/api/live") for _ in range(33)]
        assert [stream.status for stream in streams] == [200] * 32 + [503]
        assert coordinator.get("/api/nodes") == []

        idle = [socket.create_connection(("127.0.0.1", coordinator.http_port)) for _ in range(70)]
        idle[-1].settimeout(10)
        assert idle[-1].recv(1) == b""
        for connection in streams + idle:
            connection.close()

        def streams_again():
            try:
                return status_of(coordinator, "/api/live") == 200
            except ConnectionError:
                return False

        wait_until(streams_again, "a free stream")


def test_status_prints_trouble_first_and_fails_while_something_is_wrong(tmp_path):
    with Coordinator(tmp_path, config="[alerts]\nlost_after = 1 h") as coordinator:
        def status(expected):
            return run("shoal-coordinator", "status", "--config", coordinator.config, "--http",
                       f"localhost:{coordinator.http_port}", status=expected).stdout

        assert "0 nodes" in status(1)
        coordinator.reporter("ノード\x1b[2J", state="resting").report()
        zinc = coordinator.reporter("zinc", agent="lar")
        zinc.report(tone_hz=440)
        coordinator.wait_for_node("zinc")
        assert "2 nodes, 0 alerts" in status(0)

        zinc.report(undervoltage=1, tone_hz=440)
        coordinator.wait_for_node("zinc", alerts=["undervoltage"])
        table = status(1)
        assert table.splitlines()[:3] == [
            "  NODE        STATE    AGENT      ROOM      IN     OUT    TONE  LOAD   CPU  WI-FI",
            "! zinc        playing  lar        -     -42 dB  -21 dB  440 Hz   12%  51 C      -",
            "  ノード [2J  resting  squidback  -     -42 dB  -21 dB    0 Hz   12%  51 C      -"]
        assert "zinc: Undervoltage, since" in table and "Check the power supply" in table


def test_status_fails_when_no_coordinator_answers():
    result = run("shoal-coordinator", "status", "--config", "/dev/null",
                 "--http", f"127.0.0.1:{free_port(socket.SOCK_STREAM)}", status=1)
    assert "no coordinator answers" in result.stderr
