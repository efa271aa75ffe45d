"""What a real coordinator learns from a real node, and what a peer hears of it."""
import signal

import pytest

from node.host.playing import Node, write_tone
from support.coordinator import Coordinator
from support.jack import free_port, wait_until
from support.project import run


def test_the_coordinator_learns_the_place_the_cue_and_each_event(jack):
    (jack.folder / "walk.csv").write_text("time,cue,volume\n0,Face the wall,0.1\n10:00,Stop,0.1")
    run("shoal-node", "--make-key", jack.folder / "key")
    keys = "position = 2.5, 4\nroom = hall\n[score]\nfile = walk.csv\nstart = trigger"
    with Coordinator(jack.folder, "--key-file", jack.folder / "key") as coordinator:
        node = Node(jack, *write_tone(jack.folder, keys), "--key-file", "key",
                    "--monitor", f"127.0.0.1:{coordinator.osc_port}")
        coordinator.wait_for_node("north", alerts=[], state="resting", agent="tone.xml", x_m=2.5,
                                  y_m=4, room="hall", rate_hz=48000, period_samples=1024,
                                  score="walk.csv", score_length_s=600, cue="Face the wall")
        node.process.send_signal(signal.SIGUSR1)
        (jack.folder / "node.ini").write_text("\nceiling = 6")
        node.reload()
        event, = coordinator.wait_for_event(kind="reload-failed", severity="error")
        assert "node.ini:2" in event["text"]
        wait_until(lambda: coordinator.wait_for_node("north", state="playing")["score_s"],
                   "a place in the score")
        jack.kill()
        coordinator.wait_for_event(kind="jack-lost")
        node.process.stop()
        coordinator.wait_for_node("north", state="stopped")


@pytest.mark.slow
def test_a_silent_node_plays_its_peer_and_reports_the_link(jack):
    north_port, south_port = free_port(), free_port()
    flags = write_tone(jack.folder)
    with Coordinator(jack.folder) as coordinator:
        Node(jack, *flags, "--link-port", south_port, "--peer", f"127.0.0.1:{north_port}",
             name="south")
        north = Node(jack, *flags, "--set", "volume=0", "--link-port", north_port,
                     "--peer", f"127.0.0.1:{south_port}",
                     "--monitor", f"127.0.0.1:{coordinator.osc_port}")
        north.wait_for(lambda meter: abs(meter.tone_hz - 440) < 5 and meter.output_db > -45)
        link, = wait_until(lambda: coordinator.wait_for_node("north")["links"], "the link")
        assert link["peer_name"] == "south"
        north.process.stop()
