"""From packets to the log: each record once, at its time, and acknowledged only when it is safe."""
import os
import random
import resource
import sqlite3
import struct
import time

import pytest

from support.coordinator import Coordinator
from support.jack import wait_until
from support.project import run
from support.reporter import bundle, message


def deliver(node, sequences):
    """Sends a backlog as a node does: again and again, until it is acknowledged."""
    sent_at = 0

    def all_stored():
        nonlocal sent_at
        missing = [number for number in sequences if number not in node.acknowledged()]
        if time.monotonic() - sent_at > 1.5:
            sent_at = time.monotonic()
            node.send_backlog(missing)
            flush(node)
        return not missing

    wait_until(all_stored, "acknowledgements")


def flush(node):
    """An event is committed at once, with all that came before it."""
    node.send(node.event(1, "started", "Started", uptime=0))


def stored(coordinator, name):
    return [record["sequence"] for record in coordinator.get("/api/records", node=name)]


def test_shuffled_and_doubled_records_are_stored_once_at_their_time_despite_a_wrong_clock(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("walker", uptime=300, clock_error=-1e9)
        began = time.time() - node.uptime()
        node.send(node.info())
        sequences = [*range(1, 301), *range(100, 200)]
        random.Random(1).shuffle(sequences)
        deliver(node, sequences)
        flush(node)

        records = coordinator.get("/api/records", node="walker")
        assert [record["sequence"] for record in records] == list(range(1, 301))
        assert max(abs(record["time"] - began - record["sequence"]) for record in records) < 0.5
        assert records[0]["output_db"] == -21 and records[0]["wifi_dbm"] is None
        event, = coordinator.wait_for_event(kind="started")
        assert event["time"] == pytest.approx(began, abs=0.5)
        assert coordinator.wait_for_node("walker")["clock_error_s"] == pytest.approx(-1e9, abs=30)


def test_sigkill_loses_nothing_that_was_acknowledged(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("a", uptime=5000)
        log_ids, sequence = set(), 0
        for _ in range(4):
            before = len(node.acknowledged())
            while len(node.acknowledged()) == before and sequence < 5000:
                sequence += 1
                node.send(node.record(sequence, uptime=sequence), node.event(1, "started", "", 0))
                time.sleep(0.005)
            coordinator.kill()
            promised = set(node.acknowledged())
            log_ids.add(node.log_id)
            coordinator.start()
            assert before < len(promised) and promised <= set(stored(coordinator, "a"))

        node.stored["records"].clear()
        deliver(node, range(1, sequence + 1))
        assert stored(coordinator, "a") == list(range(1, sequence + 1))
        assert len(log_ids) == 1


def test_a_full_disk_acknowledges_nothing_raises_an_alert_and_recovers(tmp_path):
    # A small disk in a mount namespace of the coordinator's own, reached from here through /proc.
    disk = tmp_path / "disk"
    disk.mkdir()
    wrapper = ["unshare", "-m" if os.geteuid() == 0 else "-rm", "sh", "-c",
               'mount -t tmpfs -o size=4m tmpfs "$0" && exec "$@"', disk]
    with Coordinator(tmp_path, "--db", disk / "log.db", wrapper=wrapper) as coordinator:
        node = coordinator.reporter("a", uptime=1000)
        deliver(node, range(1, 11))
        ballast = f"/proc/{coordinator.process.pid}/root{disk}/ballast"
        with open(ballast, "wb", buffering=0) as file, pytest.raises(OSError):
            for _ in range(2000):
                file.write(bytes(4096))

        node.send_backlog(range(11, 1001))
        flush(node)
        alert, = wait_until(lambda: coordinator.get("/api/status")["alerts"], "the alert")
        assert alert["kind"] == "log-failing" and "full" in alert["text"]
        assert node.acknowledged() <= set(stored(coordinator, "a")) < set(range(1, 1001))

        os.remove(ballast)
        deliver(node, range(1, 1001))
        assert stored(coordinator, "a") == list(range(1, 1001))
        wait_until(lambda: flush(node) or not coordinator.get("/api/status")["alerts"], "recovery")
        coordinator.wait_for_event(kind="log-failing", alert="closed")
        assert len(coordinator.wait_for_event(kind="log-failing", alert="opened")) == 1


def test_a_limit_on_file_size_does_not_end_the_coordinator(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        coordinator.wait_for_event(kind="coordinator-started")
        resource.prlimit(coordinator.process.pid, resource.RLIMIT_FSIZE, (4096, 4096))
        node = coordinator.reporter("a")
        node.report()
        flush(node)
        wait_until(lambda: coordinator.get("/api/status")["alerts"], "the alert")
        coordinator.wait_for_node("a", state="playing")
        assert not node.acknowledged()


def test_answers_come_from_the_address_that_was_asked(tmp_path):
    run("shoal-coordinator", "--make-key", tmp_path / "key")
    key = bytes.fromhex((tmp_path / "key").read_text().splitlines()[-1])
    with Coordinator(tmp_path, "--key-file", tmp_path / "key") as coordinator:
        node = coordinator.reporter("a", key=key, uptime=10)
        node.socket.connect(("127.0.0.2", coordinator.osc_port))  # as NAT does, it drops all others
        node.send_bytes = node.socket.send
        node.send()
        wait_until(lambda: not node.acknowledged() and int(node.challenge, 16), "a challenge")
        deliver(node, [1])


def test_bad_packets_are_dropped_and_counted(tmp_path):
    with Coordinator(tmp_path, config="max_nodes = 2") as coordinator:
        node = coordinator.reporter("a")
        good = node.packet(node.record(1))
        nested = bundle()
        for _ in range(40):
            nested = bundle(struct.pack(">i", len(nested)) + nested)
        for packet in (good[:-9], b"", good + bytes(9000), nested, good, good,
                       bundle(good[16:], time_tag=1 << 63), bundle(message("/shoal/node", 2)),
                       node.packet(node.record(2, uptime=9999))):
            node.send_bytes(packet)
        coordinator.reporter("neighbour", ensemble="other").report()
        coordinator.reporter("b").report()
        coordinator.reporter("c").report()

        counts = {"ok": 2, "malformed": 2, "oversized": 1, "nested": 1, "future-dated": 2,
                  "replayed": 1, "other-version": 1, "other-ensemble": 1, "too-many-nodes": 1,
                  "forged": 0, "unproven": 0}
        wait_until(lambda: coordinator.get("/api/status")["packets"] == counts,
                   lambda: coordinator.get("/api/status"))
        assert [node["name"] for node in coordinator.get("/api/nodes")] == ["a", "b"]
        assert coordinator.process.log().count("network is trusted") == 1


def test_with_a_key_forged_packets_and_recordings_never_reach_the_log(tmp_path):
    run("shoal-coordinator", "--make-key", tmp_path / "key")
    key = bytes.fromhex((tmp_path / "key").read_text().splitlines()[-1])
    with Coordinator(tmp_path, "--key-file", tmp_path / "key") as coordinator:
        coordinator.reporter("unsigned").report()
        coordinator.reporter("mistaken", key=bytes(32)).report()
        node = coordinator.reporter("a", key=key, uptime=10)
        node.send()
        wait_until(lambda: not node.acknowledged() and int(node.challenge, 16), "a challenge")
        deliver(node, [1])
        assert [node["name"] for node in coordinator.get("/api/nodes")] == ["a"]
        assert coordinator.get("/api/status")["packets"]["forged"] == 2
        assert "trusted" not in coordinator.process.log()

        recording = node.packet(node.record(2))
        coordinator.kill()
        coordinator.start()
        node.send_bytes(recording)
        wait_until(lambda: coordinator.get("/api/status")["packets"]["unproven"], "the refusal")
        assert coordinator.get("/api/status")["packets"]["ok"] == 0


def change(path, sql):
    db = sqlite3.connect(path)
    db.executescript(sql)
    db.close()


def overwrite(path, offset, data):
    with open(path, "r+b") as file:
        file.seek(offset)
        file.write(data)


@pytest.mark.parametrize("spoil, complaint", [
    (lambda path: change(path, "PRAGMA user_version = 3"), "newer"),
    (lambda path: change(path, "PRAGMA application_id = 0"), "not Shoal's"),
    (lambda path: change(path, "DROP TABLE minutes"), "damaged"),
    (lambda path: overwrite(path, 5 * 4096, b"\xff" * 4096), "damaged"),
    (lambda path: overwrite(path, 0, b"Dear diary, today"), "damaged"),
    (lambda path: os.truncate(path, 3 * 4096), "damaged"),
    (lambda path: os.truncate(path, 1), "damaged"),
])
def test_a_newer_or_damaged_database_is_refused_by_name_and_left_untouched(
        tmp_path, spoil, complaint):
    folder = tmp_path / "100% odd? #name"
    folder.mkdir()
    with Coordinator(folder) as coordinator:
        pass
    spoil(coordinator.db)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run("shoal-coordinator", "--db", coordinator.db, "--no-discovery", "--osc-port", 0,
                 "--http", "127.0.0.1:0", status=2, timeout=30)
    assert result.stderr.startswith(f"{coordinator.db}: ") and complaint in result.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_newer_version_that_is_still_in_the_write_ahead_log_is_refused_too(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        change(coordinator.db, "PRAGMA user_version = 3")
        coordinator.kill()
    files = [coordinator.db, tmp_path / "shoal.db-wal"]
    before = [path.read_bytes() for path in files]
    result = run("shoal-coordinator", "--db", coordinator.db, "--no-discovery", "--osc-port", 0,
                 "--http", "127.0.0.1:0", status=2, timeout=30)
    assert "newer" in result.stderr and [path.read_bytes() for path in files] == before

    coordinator.db.unlink()  # moved away as advised, with its side files forgotten
    with coordinator:
        assert len(coordinator.wait_for_event(kind="coordinator-started")) == 1


def test_a_second_coordinator_is_refused_the_same_log_or_port(tmp_path):
    with Coordinator(tmp_path) as first:
        for db, osc_port, http_port, complaint in [
                (first.db, 0, 0, "in use by another coordinator"),
                (tmp_path / "b.db", first.osc_port, 0, str(first.osc_port)),
                (tmp_path / "b.db", 0, first.http_port, "cannot serve HTTP")]:
            result = run("shoal-coordinator", "--no-discovery", "--db", db, "--osc-port", osc_port,
                         "--http", f"127.0.0.1:{http_port}", status=2, timeout=30)
            assert complaint in result.stderr
