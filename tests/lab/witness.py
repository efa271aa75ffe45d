"""Notes what a coordinator has acknowledged, by reading the packets that leave its host."""
import socket
import threading
from collections import defaultdict

from support.reporter import unbundle

EVERY_PROTOCOL = 3


class Witness:
    """Use it in a `with`. Afterwards `promised[stream]` is a set of (node ID, run, sequence)."""

    def __init__(self, host):
        self.promised = defaultdict(set)
        self.tap = host.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        self.tap.bind(("eth0", EVERY_PROTOCOL))
        self.tap.settimeout(0.2)
        self.leaving = threading.Event()
        self.thread = threading.Thread(target=self.listen, daemon=True)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *exception):
        self.leaving.set()
        self.thread.join()
        self.tap.close()

    def listen(self):
        while not self.leaving.is_set():
            try:
                packet = self.tap.recv(2048)
            except TimeoutError:
                continue
            if b"/shoal/ack\0" in packet:
                self.note(packet[packet.index(b"#bundle\0"):])

    def note(self, acknowledgement):
        (_, (_, _, node, run, *_)), *ranges = unbundle(acknowledgement)
        for _, (stream, first, last) in ranges:
            self.promised[stream] |= {(node, run, number) for number in range(first, last + 1)}
