"""Who finds whom, on networks that change."""
import signal
import socket
import struct
import time

import pytest

from support.jack import wait_until

pytestmark = pytest.mark.slow


def heard(monitor):
    return [node for node in monitor.nodes() if node["state"] == "playing" and node["advertised"]]


def ask_for_txt(asker, host, instance):
    """A plain DNS query to a host's Avahi. Returns the answer's bytes, or None."""
    labels = [label.encode() for label in (instance, "_shoal", "_udp", "local", "")]
    name = b"".join(bytes([len(label)]) + label for label in labels)
    with asker.socket() as udp:
        udp.settimeout(0.5)
        udp.sendto(struct.pack("!6H", 1, 0, 1, 0, 0, 0) + name + struct.pack("!2H", 16, 1),
                   (host.ipv4, 5353))
        try:
            return udp.recv(1500)
        except socket.timeout:
            return None


def pretend_serial_number(host, serial):
    host.run("sh", "-ec", "mount -t tmpfs tmpfs /sys/firmware; cd /sys/firmware; "
             f"mkdir -p devicetree/base; printf '{serial}\\0' > devicetree/base/serial-number")


def test_a_node_advertises_what_it_is_and_keeps_its_id(lab):
    laptop, host = lab.host("laptop", jack=False), lab.host("north")
    monitor = laptop.coordinator()
    node = host.node("nörth. 1")
    found, = wait_until(lambda: heard(monitor), monitor.nodes)
    txt = wait_until(lambda: ask_for_txt(laptop, host, f"nörth. 1 ({found['id']})"), "TXT")
    for item in [f"id={found['id']}", "name=nörth. 1", "agent=squidback", "ensemble=shoal",
                 f"version={found['version']}"]:
        assert bytes([len(item.encode())]) + item.encode() in txt

    node.stop()
    monitor.wait_for_state("stopped", "nörth. 1")
    host.node("nörth. 1")
    wait_until(lambda: heard(monitor), monitor.nodes)
    assert [node["id"] for node in monitor.nodes()] == [found["id"]]


def test_two_ensembles_stay_apart(lab):
    monitors = {}
    for ensemble in ["hall", "cellar"]:
        host = lab.host(ensemble)
        (host.folder / "node.ini").write_text(f"[network]\nensemble = {ensemble}\n")
        host.node(f"{ensemble}-node", "--config", "node.ini")
        monitors[ensemble] = lab.host(f"{ensemble}-laptop", jack=False).coordinator(
            "--ensemble", ensemble)
    for ensemble, monitor in monitors.items():
        monitor.wait_until_playing(f"{ensemble}-node")
        monitor.wait_until_whole(f"{ensemble}-node")
    time.sleep(3)
    for ensemble, monitor in monitors.items():
        assert list(monitor.states()) == [f"{ensemble}-node"]
        assert monitor.packets()["other-ensemble"] == 0


def test_cloned_cards_with_one_host_name_and_one_node_name_are_all_logged(lab):
    monitor = lab.host("laptop", jack=False).coordinator()
    clones = [lab.host("raspberrypi") for _ in range(3)]
    for clone in clones:
        clone.replace_file("/etc/machine-id", "1" * 32)
        pretend_serial_number(clone, f"10000000abcdef0{clone.number}")
        clone.node("shoal")
    wait_until(lambda: len(heard(monitor)) == 3, monitor.nodes)
    monitor.wait_until_whole(*(node["id"] for node in monitor.nodes()))
    assert sum("Host name conflict" in clone.avahi.log() for clone in clones) >= 2


def test_a_service_whose_name_is_taken_takes_another(lab):
    laptop = lab.host("laptop", jack=False)
    monitor = laptop.coordinator()
    first, second = lab.host("first"), lab.host("second")
    for host in [first, second]:
        pretend_serial_number(host, "10000000abcdef01")
    first.node("twin")
    found, = wait_until(lambda: heard(monitor), monitor.nodes)
    second.node("twin").wait_for_log("advertised already")
    wait_until(lambda: ask_for_txt(laptop, second, f"twin ({found['id']}) #2"), "the new name")


@pytest.mark.parametrize("ipv4", [True, False])
def test_changed_addresses_are_followed(lab, key, ipv4):
    laptop, host = lab.host("laptop", jack=False, ipv4=ipv4), lab.host("north", ipv4=ipv4)
    monitor = laptop.coordinator(*key)
    host.node("north", *key)
    monitor.wait_until_playing("north")
    for moved in [laptop, host]:
        moved.set_address(100 + moved.number, ipv4)
        monitor.wait_until_whole("north")
    wait_until(lambda: (host.ipv4 or host.ipv6) in monitor.nodes()[0]["address"], monitor.nodes)


def test_a_late_daemon_is_waited_for_and_the_log_starts_at_the_start(lab):
    laptop, host = lab.host("laptop", avahi=False, jack=False), lab.host("north", avahi=False)
    monitor = laptop.coordinator()
    node = host.node("north")
    node.wait_for_log("discovery waits")
    node.wait_for_log("audio is running")
    time.sleep(3)
    assert monitor.nodes() == []
    for late in lab.hosts:
        late.start_avahi()
    wait_until(lambda: heard(monitor), monitor.nodes)
    monitor.wait_until_whole("north")
    assert node.log().count("network is trusted") == 1


def test_a_node_that_is_advertised_but_sends_nothing_is_shown(lab):
    monitor = lab.host("laptop", jack=False).coordinator()
    host = lab.host("north")
    host.run("nft", "add table inet wall; add chain inet wall out { type filter hook output "
             "priority 0; }; add rule inet wall out udp dport 7465 drop")
    host.node("north")
    node, = wait_until(monitor.nodes, "an advertisement")
    assert node["name"] == "north" and node["advertised"] and not node["heard"]


def test_a_frozen_daemon_and_a_silent_name_server_hold_nothing_up(lab):
    laptop, host = lab.host("laptop", avahi=False, jack=False), lab.host("north")
    monitor = laptop.coordinator()
    host.replace_file("/etc/resolv.conf", f"nameserver {laptop.ipv4}\noptions timeout:30\n")
    host.wait_for_avahi()
    host.avahi.send_signal(signal.SIGSTOP)
    with laptop.socket() as name_server:
        name_server.bind((laptop.ipv4, 53))
        name_server.settimeout(30)
        started = time.monotonic()
        node = host.node("north", "--monitor", "home.example", "--monitor", f"[{laptop.ipv6}]")
        assert b"home" in name_server.recv(512)
        monitor.wait_until_playing("north")
        node.stop()
        assert time.monotonic() - started < 20
    monitor.wait_for_state("stopped", "north")
