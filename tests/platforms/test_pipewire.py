"""A smoke test under PipeWire's JACK library, with a private, headless PipeWire."""
import pytest

from node.host.playing import Node, write_tone
from support.jack import Jack, wait_until
from support.project import program

pytestmark = pytest.mark.slow


def test_two_nodes_play_and_hear_each_other_under_pipewire(tmp_path):
    private = {"PIPEWIRE_RUNTIME_DIR": "/dev/shm", "XDG_RUNTIME_DIR": "/dev/shm",
               "XDG_CONFIG_HOME": str(tmp_path), "DBUS_SESSION_BUS_ADDRESS": "disabled:",
               "PIPEWIRE_QUANTUM": "2048/48000"}
    launcher = tmp_path / "shoal-node"
    launcher.write_text(f'#!/bin/sh\nexec pw-jack "{program("shoal-node")}" --no-connect "$@"\n')
    launcher.chmod(0o755)
    with Jack(tmp_path, start=False) as jack:
        server = jack.spawn("pipewire", env=private)
        wait_until(lambda: jack.run("pw-cli", "info", 0, env=private, status=None).stdout,
                   server.log)
        tone = Node(jack, *write_tone(tmp_path), name="tone", env=private, executable=launcher)
        squidback = Node(jack, env=private, executable=launcher)
        tone.wait_for_tone(440, -23)
        squidback.wait_for(lambda meter: meter.state == "playing")
        jack.run("pw-link", "tone:out_1", "north:in_1", env=private)
        squidback.wait_for(lambda meter: abs(meter.tone_hz - 440) < 5 and meter.output_db > -50)
        squidback.process.stop()
