"""What is on the wire, what others can make of it, and what it cannot do to the sound."""
import hashlib
import re
import select
import struct

import numpy as np
import pytest
from scipy.io import wavfile

from lab.monitor import OSC_PORT
from support.jack import wait_until
from support.project import ROOT

BUNDLE = b"#bundle\0" + struct.pack("!Q", 1)
SIGNATURE_ELEMENT = 48


def nested(packet, depth):
    for _ in range(depth):
        packet = BUNDLE + struct.pack("!I", len(packet)) + packet
    return packet


def spoiled(packet):
    """Bad versions of a signed packet, by the outcome that each should have."""
    return {"malformed": packet[:-5],
            "oversized": packet.ljust(1400, b"\0"),
            "nested": nested(BUNDLE, 50),
            "future-dated": packet[:8] + b"\xff" + packet[9:],
            "forged": packet[:-1] + bytes([packet[-1] ^ 1]),
            "replayed": packet}


class Relay:
    """Stands between a node and a coordinator, as NAT does, and keeps the last packet each way."""

    def __init__(self, host):
        self.udp = host.socket()
        self.udp.bind(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.udp.getsockname()[1]}"
        self.coordinator, self.node = ("127.0.0.1", OSC_PORT), None
        self.report = self.acknowledgement = b""

    def carry_until(self, condition, what):
        def carry():
            while select.select([self.udp], [], [], 0)[0]:
                packet, source = self.udp.recvfrom(65536)
                assert len(packet) <= 1232
                if source == self.coordinator:
                    self.acknowledgement = packet
                    self.udp.sendto(packet, self.node)
                else:
                    self.report, self.node = packet, source
                    self.udp.sendto(packet, self.coordinator)
            return condition()

        wait_until(carry, what)


def test_oscdump_reads_signed_packets_and_the_manual_lists_their_addresses(lab, key):
    host = lab.host("north", avahi=False)
    dump = host.spawn("oscdump", "-L", 9000)
    wait_until(lambda: ":9000" in host.run("ss", "-uln").stdout, "oscdump")
    host.node("north", "--monitor", "localhost:9000", *key)
    wait_until(lambda: re.search(r'/shoal/record .*"playing"', dump.output()), dump.output)

    messages = re.findall(r"^\S+ (/\S+) (\S+) .*\n", dump.output(), re.MULTILINE)
    assert {letter for _, types in messages for letter in types} == set("ifsb")
    assert re.search(r'/shoal/reading sssf{30} "north" "band', dump.output())
    manual = (ROOT / "docs/developers/protocol.md").read_text()
    for address in {address for address, _ in messages} | {"/shoal/ack", "/shoal/stored"}:
        assert f"`{address}`" in manual
    assert dump.log() == ""


def test_bad_packets_are_dropped_and_counted_at_both_ends(lab, key):
    host = lab.host("north", avahi=False)
    monitor, relay = host.coordinator(*key), Relay(host)
    host.node("north", "--monitor", relay.address, *key)
    relay.carry_until(lambda: monitor.nodes() and b"/shoal/stored" in relay.acknowledgement,
                      "an acknowledgement")

    signed, signature = relay.report[:-SIGNATURE_ELEMENT], relay.report[-16:]
    secret = bytes.fromhex(key[1].read_text())
    assert hashlib.blake2b(b"shoal-osc\0" + signed, key=secret,
                           digest_size=16).digest() == signature

    before = monitor.packets()
    for packet in spoiled(relay.report).values():
        relay.udp.sendto(packet, relay.coordinator)
    to_node = [*spoiled(relay.acknowledgement).values(), b"/shoal/set\0\0,sf\0gain\0\0\0\0\0\0\0\0"]
    for packet in to_node:
        relay.udp.sendto(packet, relay.node)

    relay.carry_until(lambda: monitor.nodes()[0]["rejected_packets"] == len(to_node), monitor.nodes)
    after = monitor.packets()
    assert all(after[outcome] == before[outcome] + 1 for outcome in spoiled(relay.report))

    monitor.kill()
    monitor.start()
    relay.udp.sendto(relay.report, relay.coordinator)
    wait_until(lambda: monitor.packets()["unproven"] == 1, monitor.packets)
    assert monitor.packets()["ok"] == 0


def play(host, name, *arguments):
    """Record a node that hears itself, so that any difference would feed back and grow."""
    (host.folder / "loop.ini").write_text(
        "fade = 0.2\n[jack]\ncapture = north:out_1\nplayback = none\n")
    node = host.node("north", "--config", "loop.ini", "--seed", 1, *arguments)
    node.wait_for_log("audio is running")
    _, samples = wavfile.read(host.record(host.folder / f"{name}.wav", 5, "north:out_1"))
    node.stop()
    return samples


def common_samples(a, b):
    """The two recordings, lined up on the middle of the first and cut to their overlap."""
    middle = len(a) // 2
    place = b.tobytes().find(a[middle:middle + 64].tobytes())
    assert place >= 0, "the recordings share nothing"
    shift = place // a.itemsize - middle
    a, b = a[max(-shift, 0):], b[max(shift, 0):]
    return a[:len(b)], b[:len(a)]


@pytest.mark.long
def test_the_sound_is_the_same_bit_for_bit_with_and_without_a_coordinator(lab, key):
    host = lab.host("north")
    alone = play(host, "alone", "--no-discovery")
    monitor = host.coordinator(*key)
    watched = play(host, "watched", *key)
    assert monitor.records("north")

    a, b = common_samples(alone, watched)
    assert len(a) > 3 * host.rate and len(np.unique(a)) > len(a) / 2
    assert np.array_equal(a, b)
