"""The link among peers that are unplugged, hidden behind NAT, lossy or restarted."""
import contextlib
import socket
import struct
import time
from collections import namedtuple

import numpy
import pytest

from support.jack import PATIENCE_S, wait_until
from support.peers import PORT, holds_tone, start_node, wait_to_hear

ETHERTYPE_IPV4, SO_RCVBUFFORCE, GREETING = 0x0800, 33, 204
# What a NAT does for the host behind it: only replies from the address that was asked come in.
STATEFUL_FIREWALL = """
    add table inet nat
    add chain inet nat in { type filter hook input priority 0; }
    add rule inet nat in iifname eth0 meta l4proto udp ct state != established drop
"""

Rtp = namedtuple("Rtp", "payload_type sequence timestamp size")


@contextlib.contextmanager
def sound_reaching(host, port=PORT):
    """Gives a function that waits for the next `count` RTP packets sent to the host."""
    destination = socket.inet_aton(host.ipv4) + struct.pack("!H", port)
    with host.socket(socket.AF_PACKET) as tap:
        tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
        with contextlib.suppress(PermissionError):
            tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
        tap.bind(("eth0", ETHERTYPE_IPV4))
        tap.settimeout(PATIENCE_S)

        def take(count):
            packets, deadline = [], time.monotonic() + PATIENCE_S
            while len(packets) < count:
                assert time.monotonic() < deadline, f"only {len(packets)} packets of sound came"
                ip = tap.recv(2000)
                if (ip[9] == socket.IPPROTO_UDP and ip[16:20] + ip[22:24] == destination
                        and ip[29] != GREETING):
                    packets.append(Rtp(*struct.unpack_from("!BHI", ip, 29), len(ip) - 28))
            return packets

        yield take


def steps(packets, field, bits):
    return {(getattr(after, field) - getattr(before, field)) % 2**bits
            for before, after in zip(packets, packets[1:])}


def in_step(packets):
    """The last of them, if they follow one another."""
    return steps(packets, "sequence", 16) == {1} and packets[-1]


def times_send_buffer_was_full(host):
    names, counts = (line.split() for line in host.run("cat", "/proc/net/snmp").stdout.splitlines()
                     if line.startswith("Udp:"))
    return int(counts[names.index("SndbufErrors")])


@pytest.mark.parametrize("codec, per_second",
                         [("l16", 375), pytest.param("opus", 200, marks=pytest.mark.slow)])
def test_unplugged_peers_cost_a_healthy_one_no_packet_and_are_logged(lab, key, codec, per_second):
    hub, healthy, *doomed = (lab.host(name, avahi=False) for name in ("hub", "well", "a", "b"))
    node = start_node(hub, "hub", 440, f"enabled = true\nmax_peers = 0\ncodec = {codec}", *key)
    for host in (healthy, *doomed):
        start_node(host, host.name, 1000, f"peer = {hub.ipv4}", *key)
        with sound_reaching(host) as take:
            take(1)
    with sound_reaching(healthy) as take:
        for host in doomed:
            host.unplug()
            hub.run("ip", "neighbour", "flush", "to", host.ipv4)  # as it would within a minute
        assert steps(take(4 * per_second), "sequence", 16) == {1}
    assert times_send_buffer_was_full(hub) > 0
    for host in doomed:
        node.wait_for_log(f"peer {host.name} at {host.ipv4}:{PORT} has been silent")
    assert "peer well at" not in node.log()


@pytest.mark.parametrize("second, written", [
    pytest.param("192.0.2.101/24", "192.0.2.101", id="ipv4"),
    pytest.param("2001:db8::101/64 nodad preferred_lft 0", "[2001:db8::101]", id="ipv6",
                 marks=pytest.mark.slow),
])
def test_a_node_behind_nat_links_with_a_hosts_second_address(lab, key, second, written):
    named, hidden = lab.host("named", avahi=False), lab.host("hidden", avahi=False)
    named.run("ip", "address", "add", *second.split(), "dev", "eth0")
    hidden.run("nft", STATEFUL_FIREWALL)
    start_node(named, "named", 440, "enabled = true", *key)
    start_node(hidden, "hidden", 1000, f"peer = {written}", *key)
    wait_to_hear(hidden, "hidden", [440, 1000])
    wait_to_hear(named, "named", [440, 1000])


@pytest.mark.slow
def test_only_the_listener_that_loses_packets_gets_long_frames_and_copies(lab, key):
    hub, clean, lossy = (lab.host(name, avahi=False) for name in ("hub", "clean", "lossy"))
    start_node(hub, "hub", 440, "enabled = true\nmax_peers = 0", *key)
    for host in (clean, lossy):
        start_node(host, host.name, 1000, f"peer = {hub.ipv4}", *key)
    bare, with_two_copies = 12 + 1 + 40 + 16, 12 + 9 + 3 * 80 + 16
    with sound_reaching(lossy) as take:
        assert {packet.size for packet in take(20)} == {bare}
        lossy.lose_packets(5)
        wait_until(lambda: take(10)[-1].size == with_two_copies, "protection")
        assert min(steps(take(20), "timestamp", 32)) == 480
    with sound_reaching(clean) as take:
        packets = take(50)
    assert {packet.size for packet in packets} == {bare}
    assert steps(packets, "timestamp", 32) == {240}
    wait_to_hear(lossy, "lossy", [440, 1000])


def test_rejected_link_packets_reach_the_coordinator(lab, key):
    north, laptop = lab.host("north", avahi=False), lab.host("laptop", avahi=False, jack=False)
    monitor = laptop.coordinator(*key)
    start_node(north, "north", 440, "enabled = true", "--monitor", f"{laptop.ipv4}:7465", *key)
    monitor.wait_until_playing("north")

    def rejected():
        return monitor.nodes()[0]["rejected_packets"] or 0

    before = rejected()
    with laptop.socket() as sender:
        for _ in range(25):
            sender.sendto(b"not a packet of the link", (north.ipv4, PORT))
    wait_until(lambda: rejected() >= before + 25, lambda: f"25 more than {before}: {rejected()}")


@pytest.mark.parametrize("leads", [
    pytest.param([20000], id="once"),
    pytest.param([0, 20, 200, 5000, 32000, 0], id="often", marks=pytest.mark.slow),
])
def test_ffplay_plays_on_after_a_restart_wherever_the_sequence_had_got_to(lab, leads):
    """A lead puts the player that many packets ahead, as a node that boots with no clock finds it.
    Unaided, it would drop that many hundredths of a second."""
    node, home = lab.host("node", avahi=False), lab.host("home", avahi=False, jack=False)
    sdp, heard = home.folder / "north.sdp", home.folder / "heard.raw"
    link = f"listen_in = {home.ipv4}:5004\nlisten_in_sdp = {sdp}"

    def wait_for_tone(hz, timeout):
        def playing():
            time.sleep(0.2)
            tail = numpy.fromfile(heard, numpy.int16)[::2][-9600:] if heard.exists() else []
            return len(tail) == 9600 and holds_tone(tail.astype(float), 48000, hz)

        wait_until(playing, lambda: f"{hz} Hz from ffplay:\n{player.log()[-2000:]}", timeout)

    running = start_node(node, "north", 440, link)
    wait_until(lambda: sdp.exists() and "recvonly" in sdp.read_text(), "the SDP file")
    player = home.spawn("ffplay", "-nodisp", "-nostats", "-protocol_whitelist", "file,udp,rtp", sdp,
                        env={"SDL_AUDIODRIVER": "disk", "SDL_DISKAUDIOFILE": str(heard)})
    wait_for_tone(440, PATIENCE_S)
    for number, lead in enumerate(leads, 1):
        with sound_reaching(home, 5004) as take:
            last = wait_until(lambda: in_step(take(3)), "the stream, between nudges")
        running.stop()
        with node.socket() as sender:
            for ahead in range(lead, lead + 30) if lead else ():
                header = struct.pack("!BBHII", 0x80, 97, (last.sequence + ahead) % 2**16,
                                     (last.timestamp + 480 * ahead) % 2**32, 1)
                sender.sendto(header + b"\xf0\xff\xfe", (home.ipv4, 5004))  # 10 ms of silence
                time.sleep(0.01)
        running = start_node(node, "north", 440 + 200 * number, link)
        wait_for_tone(440 + 200 * number, 30)
