"""Faults of the sound, each from a real node in a simulated room on JACK to its one alert."""
import signal
import time

import pytest

from support.coordinator import Coordinator
from support.jack import Jack, wait_until
from support.project import program

pytestmark = pytest.mark.slow

CLOSED = "[hours]\nunknown_time = trust\ndaily = closed\n"


class Gallery:
    def __init__(self, jack, coordinator):
        self.jack, self.coordinator = jack, coordinator

    def start_node(self, keys=""):
        self.keys = keys + "\n"
        (self.jack.folder / "node.ini").write_text(self.keys)
        self.node = self.jack.node("north", "--config", "node.ini", "--no-connect",
                                   "--monitor", f"127.0.0.1:{self.coordinator.osc_port}")

    def start_room(self, keys=""):
        (self.jack.folder / "room.ini").write_text(f"[node north]\n{keys}\n")
        self.room = self.jack.spawn(program("shoal-rehearse"), "room.ini", "--jack")

    def reload(self, more_keys=""):
        (self.jack.folder / "node.ini").write_text(self.keys + more_keys)
        self.node.send_signal(signal.SIGHUP)

    def changes(self):
        events = reversed(self.coordinator.get("/api/events"))
        return [f"{event['kind']} {event['alert']}" for event in events if event["alert"]]

    def wait_for_changes(self, *wanted):
        wait_until(lambda: len(self.changes()) >= len(wanted),
                   lambda: f"{wanted}:\n{self.node.log()}", timeout=180)
        assert self.changes() == list(wanted), self.node.log()

    def assert_one_alert(self, kind, words, lasting_s=20):
        self.wait_for_changes(f"{kind} opened")
        time.sleep(lasting_s)
        assert self.changes() == [f"{kind} opened"], self.node.log()
        alert, = self.coordinator.wait_for_node("north")["alerts"]
        assert words in alert["text"] and alert["check"]


@pytest.fixture
def gallery(tmp_path):
    # Xruns and lost packets would be those of the machine that runs the test.
    config = "[alerts]\nsilent_after = 25\nlost_after = 60\nignore = xruns"
    with Coordinator(tmp_path, config=config) as coordinator, Jack(tmp_path) as jack:
        yield Gallery(jack, coordinator)


@pytest.mark.parametrize("equipment", ["ideal", "usb-dongle"])
def test_a_healthy_node_has_no_alert(gallery, equipment):
    gallery.start_room(f"equipment = {equipment}")
    gallery.start_node()
    gallery.coordinator.wait_for_node("north", loop="found")
    time.sleep(40)
    assert gallery.changes() == []
    assert gallery.coordinator.wait_for_node("north")["jack_load_percent"] > 0


@pytest.mark.parametrize("crosstalk_db", [-30, -50])
def test_a_dead_speaker_behind_crosstalk_is_a_wired_loop(gallery, crosstalk_db):
    gallery.start_room(f"dead_speaker = 1\ncard_crosstalk = {crosstalk_db}")
    gallery.start_node()
    gallery.assert_one_alert("wired-loop", "Microphone 1 (in_1)")


def test_a_loopback_is_a_wired_loop(gallery):
    gallery.start_node()
    gallery.jack.connect("north:out_1", "north:in_1")
    gallery.assert_one_alert("wired-loop", "Microphone 1 (in_1)")


def test_the_howl_of_a_card_s_monitor_is_foreign(gallery):
    gallery.start_room("card_monitor = 10")
    gallery.start_node()
    gallery.assert_one_alert("foreign-howl", "Microphone 1 (in_1)")


def test_an_inaudible_agent_is_silent(gallery):
    (gallery.jack.folder / "mute.xml").write_text(
        '<Audio><Chain><OscillatorNode/><GainNode gain="0.00001"/></Chain></Audio>')
    gallery.start_room()
    gallery.start_node("patch = mute.xml")
    gallery.assert_one_alert("silent", "no sound")


def test_one_dead_microphone_of_three_is_named_and_stays_so_through_a_rest_and_a_reload(gallery):
    gallery.start_room("inputs = 3\ndead_microphone = 2")
    gallery.start_node("inputs = 3")
    gallery.assert_one_alert("dead-microphone", "Microphone 2 (in_2) hears", lasting_s=0)
    gallery.reload(CLOSED)
    gallery.coordinator.wait_for_node("north", state="resting")
    time.sleep(15)
    gallery.reload()
    gallery.coordinator.wait_for_node("north", state="playing")
    gallery.assert_one_alert("dead-microphone", "Microphone 2 (in_2) hears", lasting_s=55)
    gallery.reload("ceiling = -9")
    gallery.assert_one_alert("dead-microphone", "Microphone 2 (in_2) hears")


def test_a_broken_loop_is_one_alert_through_its_calls_and_closes_when_mended(gallery):
    gallery.start_room("dead_speaker = 1\ndead_until = 100")
    gallery.start_node()
    gallery.assert_one_alert("broken-loop", "does not hear", lasting_s=60)
    peaks = [record["output_peak_db"] for record in
             gallery.coordinator.get("/api/records", node="north", **{"from": "-60s"})]
    assert max(peaks) > -40 > -80 > min(peaks), "calls, and silence between"
    gallery.wait_for_changes("broken-loop opened", "broken-loop closed")
