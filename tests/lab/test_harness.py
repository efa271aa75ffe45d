"""The lab's faults are real, or the tests that use them would prove nothing."""
import socket

from support.jack import wait_until


def share_delivered(sender, receiver, count=200):
    with sender.socket() as out, receiver.socket() as into:
        into.bind(("", 0))
        into.settimeout(0.2)
        for _ in range(count):
            out.sendto(b".", (receiver.ipv4, into.getsockname()[1]))
        arrived = 0
        try:
            while into.recv(1):
                arrived += 1
        except socket.timeout:
            return arrived / count


def test_loss_and_a_pulled_cable_stop_packets(lab):
    a, b = (lab.host(name, avahi=False, jack=False) for name in "ab")
    wait_until(lambda: share_delivered(a, b) == 1, "the switch")
    b.lose_packets(30)
    assert 0.5 < share_delivered(a, b) < 0.9
    assert 0.5 < share_delivered(b, a) < 0.9
    b.lose_packets(100)
    assert share_delivered(a, b) == 0
    b.lose_packets(0)
    assert share_delivered(a, b) == 1
    b.unplug()
    assert share_delivered(a, b) == 0
