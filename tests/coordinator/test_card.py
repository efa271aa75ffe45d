"""The log on a Pi's SD card: few writes, no clock, a slow check at the start, and backups."""
import shutil
import signal
import sqlite3
import time
from contextlib import closing

import pytest

from support.coordinator import Coordinator, WrongClock
from support.jack import wait_until
from support.project import run

HOUR = 3600


def ask(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(sql).fetchall()


@pytest.mark.long
def test_records_are_shown_at_once_but_acknowledged_only_at_the_minute_s_commit(tmp_path):
    to_minute = -time.time() % 60
    clock = WrongClock(tmp_path, to_minute)
    with Coordinator(tmp_path, config="[alerts]\nlost_after = 1 h",
                     wrapper=clock.wrapper) as coordinator:
        wait_until(lambda: ask(coordinator.db, "SELECT * FROM events"), "the first commit")
        time.sleep(1)
        node = coordinator.reporter("a")
        node.report(3)
        wait_until(lambda: node.acknowledged() or node.held == (1, 3), "an answer")
        assert len(coordinator.get("/api/records", node="a")) == 3
        assert sum(span["seconds"] for span in coordinator.get("/api/history", node="a")) == 3
        assert not node.acknowledged() and not ask(coordinator.db, "SELECT * FROM seconds")

        clock.set(57 - time.time() % 60)  # a step is committed too
        wait_until(lambda: len(node.acknowledged()) == 3, "the step's commit")
        node.report()
        wait_until(lambda: len(node.acknowledged()) == 4, "the minute's commit", timeout=90)
        assert len(ask(coordinator.db, "SELECT * FROM seconds")) == 4


@pytest.mark.long
def test_a_log_that_has_begun_to_delete_commits_every_third_minute(tmp_path):
    clock = WrongClock(tmp_path, -time.time() % 180)
    config = "[coordinator]\nkeep_seconds = 60\n[alerts]\nlost_after = 1 h"
    with Coordinator(tmp_path, config=config, wrapper=clock.wrapper) as coordinator:
        node = coordinator.reporter("a", uptime=600)
        node.send(node.info())
        node.send_backlog(range(1, 6))
        node.sequence = 5
        wait_until(lambda: len(node.acknowledged()) == 5, "the backlog")

        def report_at(second):
            clock.set(second - 3 - time.time() % 180)
            time.sleep(3)  # the step has a commit of its own
            node.report()

        report_at(70)
        wait_until(lambda: len(coordinator.get("/api/records", node="a")) == 1, "the deleting")
        report_at(117)
        time.sleep(6)
        assert len(node.acknowledged()) == 6 and node.held == (7, 7)
        report_at(177)
        wait_until(lambda: len(node.acknowledged()) == 8, "the third minute's commit")


@pytest.mark.long
@pytest.mark.parametrize("error_s, restarts", [(-5 * HOUR, False), (-1.7e9, True), (HOUR, False)])
def test_what_was_logged_before_the_clock_was_set_gets_its_true_time(tmp_path, error_s, restarts):
    clock = WrongClock(tmp_path, error_s)
    with Coordinator(tmp_path, config="[alerts]\nlost_after = 1 h\ncommand = /bin/false",
                     wrapper=clock.wrapper) as coordinator:
        node = coordinator.reporter("a", uptime=600)
        began = time.time() - node.uptime()
        node.send(node.info(), node.event(1, "started", "", uptime=0))
        node.send_backlog(range(1, 300))
        node.send_backlog([300], undervoltage=1)
        wait_until(lambda: len(node.acknowledged()) == 300, "the backlog")
        if restarts:
            coordinator.kill()
        clock.set(0)
        if restarts:
            coordinator.start()
        else:
            coordinator.wait_for_event(kind="clock-set")
        node.send_backlog(range(301, 311), undervoltage=1)
        wait_until(lambda: len(node.acknowledged()) == 310, "the rest")

        records = coordinator.get("/api/records", node="a")
        assert [r["time"] - r["sequence"] for r in records] == pytest.approx([began] * 310, abs=1)
        minutes = coordinator.get("/api/history", node="a", step=60, **{"from": began - 60})
        assert sum(minute["seconds"] for minute in minutes) == 310
        misplaced = f"SELECT * FROM minutes WHERE abs(minute * 60 - {began}) > 400"
        assert not ask(coordinator.db, misplaced)
        assert coordinator.wait_for_event(kind="started")[0]["time"] == pytest.approx(began, abs=1)
        alert, = coordinator.wait_for_node("a", alerts=["undervoltage"])["alerts"]
        waiting, = coordinator.get("/api/status")["undelivered"]
        assert [alert["since"], waiting["time"]] == pytest.approx([began + 600] * 2, abs=30)


def test_packets_that_queued_while_the_coordinator_was_held_up_keep_their_time(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        coordinator.process.send_signal(signal.SIGSTOP)
        node = coordinator.reporter("a")
        node.report()
        sent = time.time()
        time.sleep(2)
        coordinator.process.send_signal(signal.SIGCONT)
        coordinator.wait_for_node("a")
        record, = wait_until(lambda: coordinator.get("/api/records", node="a"), "the record")
        assert record["time"] == pytest.approx(sent, abs=0.8)


@pytest.fixture(scope="module")
def large_log(tmp_path_factory):
    """Of about 300 MB, so that its check takes seconds."""
    with Coordinator(tmp_path_factory.mktemp("large")) as coordinator:
        pass
    ask(coordinator.db,
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5e6)"
        " INSERT INTO minutes (node, minute, seconds, input_db, output_db, tone_hz, memory_mb)"
        " SELECT 1, i, 60, 0.1, 0.1, 0.1, 0.1 FROM n")
    return coordinator.db


@pytest.mark.slow
def test_it_watches_while_a_large_log_is_checked_and_then_logs_what_came(tmp_path, large_log):
    shutil.copy(large_log, tmp_path)
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("a")
        node.report(undervoltage=1)
        coordinator.wait_for_node("a", alerts=["undervoltage"])
        assert coordinator.get("/api/status")["log_checking"] and not node.acknowledged()
        assert wait_until(node.acknowledged, "the check") == {1}
        coordinator.wait_for_event(kind="undervoltage")


@pytest.mark.slow
@pytest.mark.parametrize("supervised", [False, True])
def test_damage_that_is_found_late_leaves_the_log_untouched(tmp_path, large_log, supervised):
    wrapper = ["env", f"NOTIFY_SOCKET={tmp_path}/nobody"] if supervised else []
    coordinator = Coordinator(tmp_path, wrapper=wrapper)
    shutil.copy(large_log, tmp_path)
    with open(coordinator.db, "r+b") as file:
        file.seek(-10 * 4096, 2)
        file.write(b"\xff" * 4096)
    before = coordinator.db.read_bytes()
    coordinator.start()
    try:
        node = coordinator.reporter("a")
        node.report(undervoltage=1)
        if supervised:
            alert, = wait_until(lambda: coordinator.get("/api/status")["alerts"], "the alert")
            assert alert["kind"] == "log-failing" and "is damaged" in alert["text"]
            coordinator.process.wait_for_log("log-failing")
            coordinator.process.stop()
        else:
            assert coordinator.process.wait(60) == 2 and "is damaged" in coordinator.process.log()
    finally:
        coordinator.kill()
    assert not node.acknowledged() and coordinator.db.read_bytes() == before
    assert [path.name for path in tmp_path.glob("shoal.db*")] == ["shoal.db"]


def test_a_backup_of_a_live_log_is_a_log_and_replaces_only_an_earlier_backup(tmp_path):
    copy = tmp_path / "elsewhere" / "shoal.db"
    copy.parent.mkdir()
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("a", uptime=1000)
        for last in (100, 200):
            node.send_backlog(range(last - 99, last + 1))
            wait_until(lambda: set(range(1, last + 1)) <= node.acknowledged(), "the records")
            node.send(node.record(800 + last))
            run("shoal-coordinator", "backup", copy, "--config", coordinator.config)
        assert [path.name for path in copy.parent.iterdir()] == ["shoal.db"]
        for name, complaint in [(coordinator.db, "not an earlier copy"),
                                (coordinator.config, "not an earlier copy"),
                                (tmp_path / "no" / "copy.db", "No such file")]:
            refused = run("shoal-coordinator", "backup", name, "--db", coordinator.db, status=2)
            assert complaint in refused.stderr
        records = coordinator.get("/api/records", node="a")[:200]
    with Coordinator(copy.parent) as restored:
        assert restored.get("/api/records", node="a")[:200] == records
