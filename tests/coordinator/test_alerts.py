"""Alerts in the running program, and the command that they run."""
import email
import email.policy
import http.server
import json
import os
import threading
import time

import pytest

from support.coordinator import Coordinator, script
from support.jack import wait_until
from support.project import ROOT, run

EXAMPLES = ROOT / "deploy" / "examples"
HOSTILE = "$(touch x) `touch x`; \"é\" '\\"


def test_a_silent_node_is_lost_within_five_seconds_but_a_stopped_one_is_not(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        coordinator.reporter("stopped").live().stop()
        walker = coordinator.reporter("walker")
        walker.report(wifi_dbm=-88)
        lost = coordinator.wait_for_node("walker", state="lost", alerts=["lost"])
        assert 4 <= lost["alerts"][0]["since"] - lost["last_seen"] < 5
        assert lost["output_db"] is None
        coordinator.wait_for_node("stopped", state="stopped", alerts=[])
        opened, = coordinator.wait_for_event(alert="opened")
        assert "Wi-Fi at -88 dBm" in opened["text"] and "Check its power" in opened["check"]

        walker.report()
        coordinator.wait_for_node("walker", state="playing", alerts=[])
        coordinator.wait_for_event(node="walker", kind="lost", alert="closed")


def test_a_restarted_coordinator_remembers_nodes_and_does_not_repeat_alerts(tmp_path):
    with Coordinator(tmp_path, config="[alerts]\nlost_after = 1") as coordinator:
        coordinator.reporter("stopped").live().stop()
        coordinator.reporter("early", agent="lar", position=[1, 2, 3]).report()
        late = coordinator.reporter("late").live()
        coordinator.wait_for_event(node="early", kind="lost")
        coordinator.kill()
        late.fall_silent()
        coordinator.start()

        coordinator.wait_for_event(node="late", kind="lost")
        coordinator.wait_for_node("early", alerts=["lost"], state="lost", agent="lar", y_m=2)
        coordinator.wait_for_node("stopped", alerts=[], state="stopped")
        assert len(coordinator.wait_for_event(node="early", kind="lost")) == 1


def test_a_trouble_outlasts_a_restart_of_the_coordinator_and_ends_with_the_node_s_word(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("a", state="no-audio", troubles={"bad-config": "a.ini:3: no"})
        node.report(10)
        coordinator.wait_for_event(kind="bad-config", text="a.ini:3: no")
        coordinator.process.stop()
        coordinator.start()
        node.report(10)
        alert, = coordinator.wait_for_node("a", state="no-audio", alerts=["bad-config"])["alerts"]
        assert alert["text"] == "a.ini:3: no" and "--check" in alert["check"]
        node.state, node.troubles = "playing", {}
        node.report(2)
        coordinator.wait_for_event(kind="bad-config", alert="closed")
        assert len(coordinator.wait_for_event(alert="opened")) == 1


def test_a_fault_while_the_coordinator_was_down_is_logged_once_at_its_time(tmp_path):
    with Coordinator(tmp_path) as coordinator:
        node = coordinator.reporter("a", uptime=1000)
        began = time.time() - node.uptime()
        node.send(node.info())
        node.send_backlog(range(1, 11))
        wait_until(lambda: len(node.acknowledged()) == 10, "the first records")
        coordinator.kill()
        coordinator.start()
        node.send(node.info(), node.record(300, uptime=300))
        for _ in range(2):
            node.send_backlog(range(11, 100))
            node.send_backlog(range(100, 200), input_db=-200)
            node.send_backlog(range(200, 300))
        wait_until(lambda: len(node.acknowledged()) == 300, "the backlog")
        closed, opened = coordinator.wait_for_event(kind="dead-microphone")
        assert opened["alert"] == "opened" and opened["time"] == pytest.approx(began + 109, abs=1)
        assert closed["alert"] == "closed" and closed["time"] == pytest.approx(began + 201, abs=1)
        assert "dead-microphone" not in coordinator.text("/api/nodes")


def test_the_command_gets_each_change_in_order_with_names_as_plain_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script(tmp_path / "tell me", 'printf "%s\\n" "$#|$SHOAL_NODE|$SHOAL_ALERT|$SHOAL_STATE|'
                                 '$SHOAL_TEXT|$SHOAL_CHECK" >> told')
    with Coordinator(tmp_path, config="[alerts]\ncommand = tell me") as coordinator:
        node = coordinator.reporter(HOSTILE)
        node.report(10, input_db=-200)
        node.report(2)
        node.stop()
        coordinator.wait_for_event(alert="closed")
    opened, closed = (line.split("|") for line in (tmp_path / "told").read_text().splitlines())
    assert opened[:4] == ["0", HOSTILE, "dead-microphone", "opened"] and "phantom" in opened[5]
    assert closed[3] == "closed" and "over after" in closed[4]
    assert not (tmp_path / "x").exists()


def test_the_mail_example_sends_a_readable_mail(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script(tmp_path / "sendmail", 'cat > part && mv part mail')
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    with Coordinator(tmp_path, config=f"[alerts]\ncommand = {EXAMPLES}/alert-mail") as coordinator:
        coordinator.reporter(HOSTILE).report(undervoltage=1)
        wait_until((tmp_path / "mail").exists, "the mail")
    mail = email.message_from_bytes((tmp_path / "mail").read_bytes(), policy=email.policy.default)
    assert mail["subject"] == f"{HOSTILE}: undervoltage opened"
    assert HOSTILE in mail.get_content() and "Check the power supply" in mail.get_content()
    assert not (tmp_path / "x").exists()


def test_the_webhook_example_posts_json_and_test_alert_reports_its_failure(tmp_path):
    posts = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    config = tmp_path / "c.ini"
    config.write_text(f"ensemble = é \"q\"\n[alerts]\ncommand = {EXAMPLES}/alert-webhook")
    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        run("shoal-coordinator", "test-alert", "--config", config,
            env={"ALERT_WEBHOOK_URL": f"http://127.0.0.1:{server.server_port}/"})
    assert posts[0]["ensemble"] == 'é "q"' and "a test" in posts[0]["text"]
    failed = run("shoal-coordinator", "test-alert", "--config", config, env={}, status=1)
    assert "exit status 1" in failed.stderr


@pytest.mark.parametrize("text, complaint", [
    ("\nhttp = 0.0.0.0:7466", ":2: 0.0.0.0:7466 can be reached from other machines"),
    ("http = [::]:7466", "needs a password"),
    ("http = gallery:80", ":1: \"gallery:80\" is not an address"),
    ("osc_port = 70000", ":1: "),
    ("max_sise = 5", "max_size"),
    ("password_file = c.ini\n;", "one line"),
    ("key_file = missing.key", "missing.key"),
    ("[alerts]\ncommand = mail -s hello", "with no arguments"),
    ("[alerts]\nheartbeat = curl example.org", ":2: "),
    ("[alerts]\nsummary_at = 25:00", "not a time of day"),
    ("[alerts]\nsummary_at = 9:00", "give `command` too"),
    ("[alerts]\nignore = stuck@door", ":2: ignore: \"stuck@door\" is not an alert"),
])
def test_bad_settings_are_refused_with_their_place(tmp_path, text, complaint):
    (tmp_path / "c.ini").write_text(text)
    result = run("shoal-coordinator", "--config", tmp_path / "c.ini", "--check", status=2)
    assert complaint in result.stderr


def test_the_example_config_is_good_and_the_docs_list_every_setting():
    run("shoal-coordinator", "--config", EXAMPLES / "coordinator.ini", "--check")
    docs = (ROOT / "docs/installers/coordinator.md").read_text()
    table = [line for line in run("shoal-coordinator", "--describe").stdout.splitlines()
             if line.startswith("|")]
    assert len(table) > 20 and [line for line in table if line not in docs] == []
