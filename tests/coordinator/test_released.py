"""The log and the packets of release 0.1.0, and its programs beside today's."""
import json
import re
import shutil
import socket
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

from support.coordinator import Coordinator, WrongClock
from support.jack import Jack, wait_until
from support.project import ROOT, program
from support.reporter import bundle, message, unbundle

RELEASE = "d17a53f"
FILES = Path(__file__).parent / "released"


def packets(name):
    return [bytes.fromhex(line) for line in (FILES / name).read_text().split()]


def cells(lines):
    return [float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell
            for line in lines for cell in line.split(",")]


def rows(path):
    with closing(sqlite3.connect(path)) as db:
        return {table: set(db.execute(f"SELECT * FROM {table}")) for table in ("seconds", "events")}


@pytest.mark.long
def test_its_log_opens_whole_and_is_written_on(tmp_path):
    shutil.copy(FILES / "shoal.db", tmp_path)
    before = rows(tmp_path / "shoal.db")
    clock = WrongClock(tmp_path, max(row[1] for row in before["events"]) + 600 - time.time())
    with Coordinator(tmp_path, wrapper=clock.wrapper) as coordinator:
        coordinator.wait_for_event(kind="coordinator-started")
        coordinator.wait_for_node("stair", state="stopped", alerts=[])
        coordinator.wait_for_node("door", state="lost", alerts=["lost", "dead-microphone"])
        node = coordinator.reporter("new", uptime=100)
        node.send_backlog(range(1, 11))
        wait_until(lambda: len(node.acknowledged()) == 10, "new records")
        for request, lines in json.loads((FILES / "answers.json").read_text()).items():
            head, *body = coordinator.text(request).splitlines()
            assert head == lines[0]
            # Newer events come first, and a minute's means are rounded when it is summed up.
            assert cells(body[1 - len(lines):]) == pytest.approx(cells(lines[1:]), rel=0, abs=1e-3)
    after = rows(coordinator.db)
    assert before["seconds"] < after["seconds"] and before["events"] < after["events"]


def shapes(captured):
    """The types of the arguments of each kind of message. Readings vary, and are left out."""
    return {address: [type(argument) for argument in arguments] for packet in captured
            for address, arguments in unbundle(packet) if address != "/shoal/reading"}


def assert_extends(new, old):
    """A released program reads the arguments that it knows, and passes over the rest."""
    assert {address: new[address][:len(types)] for address, types in old.items()} == old


def test_its_reports_are_understood_and_answered_in_a_form_that_it_knows(tmp_path):
    with Coordinator(tmp_path) as coordinator, socket.socket(type=socket.SOCK_DGRAM) as node:
        node.settimeout(90)
        node.connect(("127.0.0.1", coordinator.osc_port))
        for packet in packets("reports.hex"):
            node.send(packet)
        coordinator.wait_for_node("door", state="playing", agent="lar", jack_load_percent=None)
        answers = [node.recv(2048)]
        while "/shoal/stored" not in shapes(answers):
            answers.append(node.recv(2048))
        assert_extends(shapes(answers), shapes(packets("acks.hex")))
        wait_until(lambda: len(coordinator.get("/api/records", node="door")) == 3, "its records")
        assert coordinator.get("/api/status")["packets"]["ok"] == len(packets("reports.hex"))


def test_today_s_node_reports_in_a_form_that_it_knows_and_takes_its_answers(tmp_path):
    old = shapes(packets("reports.hex"))
    with Jack(tmp_path) as jack, socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        jack.node("door", "--agent", "lar", "--monitor", f"127.0.0.1:{listener.getsockname()[1]}")
        reports = []
        while not old.keys() <= shapes(reports).keys():
            report, address = listener.recvfrom(2048)
            reports.append(report)
        assert_extends(shapes(reports), old)

        # An answer of the release, addressed to this run: the node echoes its challenge.
        (_, header), *_ = unbundle(report)
        (_, answer), *_ = unbundle(packets("acks.hex")[0])
        answer[2:6] = header[3:7]
        listener.sendto(bundle(message("/shoal/ack", *answer)), address)
        wait_until(lambda: next(unbundle(listener.recv(2048)))[1][7] == answer[6], "the echo")


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """The folder of its programs, built from the project's history."""
    source = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    if archive.returncode:
        pytest.skip("needs the project's history")
    subprocess.run(["tar", "-xC", source], input=archive.stdout, check=True)
    subprocess.run(["cmake", "-S", source, "-B", source / "build", "-G", "Ninja",
                    "-DSHOAL_TESTS=OFF"], check=True)
    subprocess.run(["ninja", "-C", source / "build", "shoal-node", "shoal-coordinator"], check=True)
    return source / "build" / "bin"


@pytest.mark.slow
@pytest.mark.parametrize("old", ["shoal-node", "shoal-coordinator"])
def test_its_programs_work_with_today_s(tmp_path, released, old):
    def path(name):
        return released / name if name == old else program(name)

    subprocess.run([program("shoal-node"), "--make-key", tmp_path / "key"], check=True)
    coordinator = Coordinator(tmp_path, "--key-file", tmp_path / "key",
                              config="[alerts]\nignore = xruns")
    coordinator.command[0] = path("shoal-coordinator")
    with Jack(tmp_path) as jack, coordinator:
        node = jack.spawn(path("shoal-node"), "--name", "door", "--no-discovery", "--agent", "lar",
                          "--key-file", "key", "--monitor", f"127.0.0.1:{coordinator.osc_port}")
        coordinator.wait_for_node("door", state="playing", alerts=["dead-microphone"])
        time.sleep(10)
        coordinator.kill()
        coordinator.start()
        time.sleep(10)
        coordinator.wait_for_node("door", state="playing", rejected_packets=0)
        node.stop()
        coordinator.wait_for_node("door", state="stopped")
        coordinator.wait_for_event(kind="stopped")
        sequences = [record["sequence"] for record in coordinator.get("/api/records", node="door")]
        assert len(sequences) > 25 and sequences == list(range(1, len(sequences) + 1))
        assert coordinator.get("/api/status")["packets"]["malformed"] == 0
