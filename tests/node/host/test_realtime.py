"""The callback that JACK really calls neither allocates nor locks, whatever the node is doing."""
import re
import signal

import pytest

from node.host.playing import Node, osc, send, write_tone
from support.jack import free_port
from support.project import BUILD

WATCHED = BUILD / "tests/bin/watched-node"


def offences(node):
    node.process.stop()
    counts = re.search(r"(\d+) allocations and locks in (\d+)", node.process.log())
    count, callbacks = counts.groups()
    assert int(callbacks) > 0
    return int(count)


def test_the_callback_stays_clean_through_all_that_a_node_does(jack):
    osc_port, link_port, peer_port = free_port(), free_port(), free_port()
    (jack.folder / "walk.csv").write_text("time,volume\n0,0.1\n600,0.1\n")
    fixed = (f"[osc]\nport = {osc_port}\n[midi]\ncc11 = volume\n"
             f"[link]\nport = {link_port}\npeer = 127.0.0.1:{peer_port}\n")
    node = Node(jack, *write_tone(jack.folder, fixed + "[score]\nfile = walk.csv"),
                executable=WATCHED)
    node.wait_for_tone(440, -23)
    Node(jack, "--link-port", peer_port, "--peer", f"127.0.0.1:{link_port}", name="south")
    send(osc_port, osc("/shoal/set", "volume", 0.01))
    node.wait_for(lambda meter: meter.output_db < -35)
    jack.spawn(BUILD / "tests/bin/midi-sender", "north:midi_in", 0xb0, 11, 40)
    node.wait_for(lambda meter: meter.output_db > -15)
    node.process.send_signal(signal.SIGUSR2)
    jack.run("jack_bufsize", 500)
    (jack.folder / "node.ini").write_text(fixed.replace("cc11 = volume", "start_cc = 1"))
    node.reload()
    node.wait_for(lambda meter: meter.loop == "searching")
    assert offences(node) == 0


@pytest.mark.parametrize("misbehaviour", ["allocate", "lock"])
def test_the_watch_catches_a_callback_that_does(jack, misbehaviour):
    node = Node(jack, "--set", "fade=0.01", executable=WATCHED,
                env={"SHOAL_MISBEHAVE": misbehaviour})
    node.wait_for()
    assert offences(node) > 0
