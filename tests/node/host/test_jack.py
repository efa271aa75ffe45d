"""shoal-node against a real JACK server that comes, goes, freezes and changes."""
import operator
import os
import re
import time

import pytest

from node.host.playing import RUNNING, Node, write_tone
from support.jack import wait_until
from support.project import program, tones


def test_ports_are_named_after_the_node_and_connected_to_the_card(jack):
    Node(jack).wait_for()
    assert jack.connections("north:in_1") == ["system:capture_1"]
    assert jack.connections("north:out_1") == ["system:playback_1", "system:playback_2"]


def test_a_node_named_like_the_server_leaves_it_open_to_others(jack):
    Node(jack, name="default").wait_for()
    assert jack.connections("shoal-default:in_1") == ["system:capture_1"]
    Node(jack).wait_for()


def test_outputs_are_never_added_together_on_a_card_with_too_few(jack):
    node = Node(jack, "--set", "inputs=3", "--set", "outputs=3")
    node.process.wait_for_log("north:out_3 is not heard: JACK has 2 playback ports for 3 outputs")
    assert jack.connections("system:playback_1") == ["north:out_1"]
    assert jack.connections("north:in_3") == ["system:capture_1"]


@pytest.mark.slow
def test_a_port_named_in_the_config_is_connected_when_it_appears(jack):
    (jack.folder / "node.ini").write_text("[jack]\ncapture = south:out_1\nplayback = none\n")
    Node(jack, "--config", "node.ini").process.wait_for_log("cannot connect north:in_1")
    Node(jack, "--no-connect", name="south")
    wait_until(lambda: jack.connections("north:in_1") == ["south:out_1"], "the connection")
    assert jack.connections("north:out_1") == jack.connections("south:in_1") == []


@pytest.mark.slow
def test_a_second_node_of_one_name_waits_for_the_first(jack):
    first = Node(jack, "--set", "fade=0.01")
    first.wait_for()
    second = Node(jack)
    second.process.wait_for_log("another client named 'north'")
    first.process.stop()
    second.wait_for()


def test_it_waits_for_jack_and_returns_after_a_kill_at_another_rate(no_jack):
    node = Node(no_jack)
    node.process.wait_for_log("waiting for JACK")
    no_jack.start()
    node.process.wait_for_log("48000 Hz")
    no_jack.kill()
    node.process.wait_for_log("JACK has gone")
    no_jack.start(rate=44100)
    node.process.wait_for_log("44100 Hz")
    node.wait_for()
    assert no_jack.connections("north:in_1") == ["system:capture_1"]
    node.process.stop()


@pytest.mark.slow
def test_it_is_back_within_three_seconds_of_the_server(jack):
    node = Node(jack)
    for connections in range(1, 6):
        node.process.wait_for_log(RUNNING, connections)
        jack.kill()
        began = time.monotonic()
        jack.start()
        node.process.wait_for_log(RUNNING, connections + 1)
        assert time.monotonic() - began < 3


def test_it_plays_on_through_changes_of_buffer_size(jack, tmp_path):
    node = Node(jack, *write_tone(tmp_path))
    node.wait_for_tone(440, -23)
    for size in (100, 4096):
        jack.run("jack_bufsize", size)
        for _ in range(2):
            assert node.wait_for().output_db > -24
    assert "JACK has gone" not in node.process.log()


@pytest.mark.slow
def test_it_outlives_a_frozen_server(jack):
    node = Node(jack)
    node.wait_for()
    jack.freeze()
    node.process.wait_for_log("stopped calling for audio")
    jack.kill()
    jack.start()
    node.process.wait_for_log(RUNNING, 2)


@pytest.mark.slow
def test_it_can_be_stopped_while_the_server_is_frozen(jack):
    node = Node(jack)
    node.wait_for()
    jack.freeze()
    node.process.stop()
    assert "JACK is not answering" in node.process.log()


@pytest.mark.long
def test_node_and_room_close_the_loop_and_tones_appear(jack):
    node = Node(jack, "--no-connect", "--seed", 1, name="node1")
    jack.run(program("shoal-rehearse"), "--jack", "--freewheel", "--nodes", 1, "--seconds", 60,
             "--quiet", "--out", "room", timeout=300)
    heard, = tones(jack.folder / "room/speakers.wav")
    assert heard["first_tone_s"] <= 30 and heard["tones"] >= 4 and heard["peak_db"] <= -6
    assert any(meter.loop == "found" for meter in node.meters())


def resident_kb(process):
    with open(f"/proc/{process.pid}/status") as status:
        return int(re.search(r"RssAnon:\s+(\d+)", status.read())[1])


def open_things(process):
    """Descriptors, threads and mapped shared files."""
    with open(f"/proc/{process.pid}/maps") as maps:
        shared = sum("/dev/shm" in line for line in maps)
    return *(len(os.listdir(f"/proc/{process.pid}/{kind}")) for kind in ("fd", "task")), shared


@pytest.mark.slow
def test_memory_and_descriptors_stay_flat_over_200_restarts_of_jack(jack):
    node = Node(jack)
    for restarts in range(221):
        if restarts > 0:
            jack.kill()
            # As --run-jack does. Otherwise libjack leaks once this has filled, after 170 kills.
            jack.run("sh", "-c", "rm /dev/shm/jack_db-*/*")
            jack.start(rate=(48000, 44100)[restarts % 2])
        node.process.wait_for_log(RUNNING, restarts + 1)
        if restarts == 20:
            memory_kb, things = resident_kb(node.process), open_things(node.process)
    wait_until(lambda: all(map(operator.le, open_things(node.process), things)),
               lambda: f"{things}, not {open_things(node.process)}", timeout=5)
    print(f"{memory_kb} kB grew to {resident_kb(node.process)} kB")
    assert resident_kb(node.process) - memory_kb < 400
    node.process.stop()
