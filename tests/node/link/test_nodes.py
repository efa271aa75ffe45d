"""Real nodes that share their sound, each on its own JACK server in the test's own namespaces."""
import socket

import pytest

from support.jack import wait_until
from support.peers import PORT, has_tone, start_node, wait_to_hear
from support.project import run


@pytest.fixture
def key(tmp_path):
    run("shoal-node", "--make-key", tmp_path / "key")
    return tmp_path / "key"


def test_nodes_find_and_hear_each_other_and_the_coordinator_shows_it(lab, key):
    north, south = lab.host("north"), lab.host("south", rate=44100)
    monitor = lab.host("laptop", jack=False).coordinator("--key-file", key)
    start_node(north, "north", 440, "enabled = true\ncodec = l16", "--key-file", key)
    leaver = start_node(south, "south", 1000, "enabled = true", "--key-file", key)
    wait_to_hear(north, "north", [440, 1000])
    wait_to_hear(south, "south", [440, 1000])

    def links():
        found = {node["name"]: node["links"] for node in monitor.nodes()}
        return len(found) == 2 and all(found.values()) and found

    heard = wait_until(links, "both links in the telemetry")
    assert (heard["north"][0]["peer_name"], heard["north"][0]["codec"]) == ("south", "opus")
    assert (heard["south"][0]["peer_name"], heard["south"][0]["codec"]) == ("north", "l16")
    assert 0 < heard["north"][0]["fill_ms"] < heard["north"][0]["delay_ms"]

    leaver.stop()
    wait_to_hear(north, "north", [440], absent=[1000])


def test_one_side_naming_the_other_is_enough_over_ipv6_and_junk_is_dropped(lab, key):
    north, south = (lab.host(name, avahi=False, ipv4=False) for name in ("north", "south"))
    node = start_node(north, "north", 440, "", "--key-file", key, "--link-port", PORT)
    start_node(south, "south", 1000, "", "--key-file", key, "--peer", f"[{north.ipv6}]:{PORT}")
    wait_to_hear(south, "south", [440, 1000])
    unsigned = bytes([0x81, 204, 0, 74]).ljust(300, b"\0")
    with south.socket(socket.AF_INET6) as sender:
        for size in [300, *range(0, 2000, 7)]:
            sender.sendto((unsigned * 7)[:size], (north.ipv6, PORT))
    node.wait_for_log("all peers need the same key")
    wait_to_hear(north, "north", [440, 1000])


def test_without_a_key_only_loopback_peers_link_and_it_says_how_to_make_one(lab):
    here, away = lab.host("here", avahi=False), lab.host("away", avahi=False, jack=False)
    with away.socket() as stranger:
        stranger.bind((away.ipv4, PORT))
        start_node(here, "one", 440, "", "--link-port", PORT + 1)
        node = start_node(here, "two", 1000, "", "--peer", f"localhost:{PORT + 1}",
                          "--peer", f"{away.ipv4}:{PORT}")
        wait_to_hear(here, "one", [440, 1000])
        assert f"not linking to {away.ipv4}" in node.log() and "--make-key" in node.log()
        stranger.setblocking(False)
        with pytest.raises(BlockingIOError):
            stranger.recv(2000)
    bound = [line.split()[3] for line in here.run("ss", "-Hlun").stdout.splitlines()]
    assert {name for name in bound if name.endswith(f":{PORT}")} == {
        f"127.0.0.1:{PORT}", f"[::1]:{PORT}"}


@pytest.mark.parametrize("codec", ["opus", pytest.param("l16", marks=pytest.mark.slow)])
def test_ffmpeg_decodes_the_listen_in_stream(lab, codec):
    node, home = lab.host("node", avahi=False), lab.host("home", avahi=False, jack=False)
    sdp = home.folder / "north.sdp"
    start_node(node, "north", 440,
               f"listen_in = {home.ipv4}:5004\nlisten_in_codec = {codec}\nlisten_in_sdp = {sdp}")
    wait_until(lambda: sdp.exists() and "recvonly" in sdp.read_text(), "the SDP file")
    home.run("ffmpeg", "-nostdin", "-protocol_whitelist", "file,udp,rtp", "-analyzeduration", 1,
             "-i", sdp, "-t", 1, "heard.wav")
    assert has_tone(home.folder / "heard.wav", 440)
    assert f":{PORT}" not in node.run("ss", "-Hlun").stdout


@pytest.mark.parametrize("line", ["peer = north:port", "listen_in = nowhere", "buffer = 0",
                                  "codec = mp3", "max_peers = 33", "redundancy = 1.5",
                                  "redundancy = -1"])
def test_a_bad_key_is_refused_with_its_line(tmp_path, line):
    (tmp_path / "node.ini").write_text(f"[link]\n{line}\n")
    result = run("shoal-node", "--config", tmp_path / "node.ini", "--check", status=2)
    assert "node.ini:2: " in result.stderr
