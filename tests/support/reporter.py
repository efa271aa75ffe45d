"""A simulated node that makes no sound. It speaks docs/developers/protocol.md over loopback."""
import hashlib
import math
import random
import socket
import struct
import threading
import time

UNKNOWN = math.nan
METERS = dict(input_db=-42.0, input_peak_db=-30.0, output_db=-21.0, output_peak_db=-12.0,
              tone_hz=0.0, input_gain_db=6.0, loop_gain_db=-6.0, limiter_db=0.0)
HEALTH = dict(xruns=0, limited_samples=0, clipped_samples=0, resets=0, dsp_load_percent=12.5,
              worst_callback_ms=0.4, memory_mb=21, temperature_c=51, undervoltage=0,
              wifi_dbm=UNKNOWN, peers=UNKNOWN, peer_loss_percent=UNKNOWN)

TROUBLES = ["bad-config", "config-warning", "no-card", "missing-port", "microphone-bridge", "mixer",
            "mixer-put-back", "dead-microphone", "wired-loop", "foreign-howl"]


def padded(text):
    data = text.encode()
    return data + bytes(4 - len(data) % 4)


def message(address, *arguments):
    """One element of a bundle."""
    types, data = ",", b""
    for value in arguments:
        kind = {int: "i", float: "f", str: "s", bytes: "b"}[type(value)]
        types += kind
        if kind == "s":
            data += padded(value)
        elif kind == "b":
            data += struct.pack(">i", len(value)) + value
        else:
            data += struct.pack(">" + kind, value)
    body = padded(address) + padded(types) + data
    return struct.pack(">i", len(body)) + body


def bundle(*elements, time_tag=1):
    return padded("#bundle") + struct.pack(">Q", time_tag) + b"".join(elements)


def unbundle(packet):
    """Yields the address and arguments of each message, up to the signature."""
    def take_text():
        nonlocal place
        text = packet[place:packet.index(0, place)]
        place += len(text) + 4 - len(text) % 4
        return text.decode()

    def take_number(kind):
        nonlocal place
        place += 4
        return struct.unpack_from(">" + kind, packet, place - 4)[0]

    place = 16
    while place < len(packet):
        take_number("i")
        address = take_text()
        if address == "/shoal/signature":
            return
        yield address, [take_text() if kind == "s" else take_number(kind)
                        for kind in take_text()[1:]]


def moment(seconds):
    return divmod(int(seconds * 1000), 1000)


def floats(*values):
    return [float(value) for value in values]


def new_id():
    return f"{random.getrandbits(64) | 1:016x}"


class Reporter:
    """Sends only when told to, until live() gives it a pulse. Its attributes may be changed."""

    def __init__(self, port, name, *, uptime=0.0, key=None, **attributes):
        self.port, self.name, self.key = port, name, key
        self.id, self.boot, self.ensemble, self.agent = new_id(), new_id(), "shoal", "squidback"
        self.room, self.position, self.listen_in, self.clock_error = "", [UNKNOWN] * 3, False, 0
        self.score, self.score_s, self.score_length_s, self.cue = "", UNKNOWN, UNKNOWN, ""
        self.state, self.loop = "playing", "found"
        self.fields, self.readings, self.links = {}, [], []
        self.troubles = {}  # the text of each kind
        assert set(attributes) <= set(vars(self))
        vars(self).update(attributes)
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.lock, self.quiet, self.pulse = threading.RLock(), threading.Event(), None
        self.restart(uptime)

    def restart(self, uptime=0.0):
        self.run, self.began = new_id(), time.monotonic() - uptime
        self.counter, self.sequence, self.challenge = 0, 0, "0" * 16
        self.stored, self.held = {"records": set(), "events": set()}, (0, 0)

    def uptime(self):
        return time.monotonic() - self.began

    def packet(self, *elements):
        with self.lock:
            self.counter += 1
            packet = bundle(message("/shoal/node", 1, self.name, self.ensemble, self.id, self.run,
                                    self.counter, 1, self.challenge, *moment(self.uptime())),
                            *elements)
        if self.key:
            digest = hashlib.blake2b(b"shoal-osc\0" + packet, key=self.key, digest_size=16)
            packet += message("/shoal/signature", digest.digest())
        return packet

    def send_bytes(self, packet):
        self.socket.sendto(packet, ("127.0.0.1", self.port))

    def send(self, *elements):
        self.send_bytes(self.packet(*elements))

    def info(self):
        return message("/shoal/info", self.name, self.agent, "0.1.0", self.room,
                       *floats(*self.position, 48000, 128, -6, 1, 1), int(self.listen_in),
                       self.score, *floats(self.score_s, self.score_length_s), self.cue, self.boot,
                       int(time.time() + self.clock_error), 0)

    def record(self, sequence, uptime=None, **fields):
        values = {**METERS, **HEALTH, **self.fields, **fields}
        return message("/shoal/record", self.name, sequence,
                       *moment(self.uptime() if uptime is None else uptime), self.state, self.loop,
                       *floats(*values.values()),
                       *([sum(1 << TROUBLES.index(kind) for kind in self.troubles), 0]
                         if self.troubles else []))

    def event(self, sequence, kind, text, uptime=None, severity="info"):
        return message("/shoal/event", self.name, sequence,
                       *moment(self.uptime() if uptime is None else uptime), severity, kind, text)

    def report(self, seconds=1, **fields):
        """Sends the next records at once, as if that many seconds had passed."""
        with self.lock:
            for _ in range(seconds):
                self.sequence += 1
                self.send(self.info(), self.record(self.sequence, **fields),
                          *(message("/shoal/trouble", self.name, kind, 0, 0, text)
                            for kind, text in self.troubles.items()))

    def send_backlog(self, sequences, **fields):
        """Records dated by their sequences."""
        for start in range(0, len(sequences), 5):
            self.send(*(self.record(n, uptime=n, **fields) for n in sequences[start:start + 5]))

    def send_live(self):
        meters = [self.fields.get(name, value) for name, value in METERS.items()]
        self.send(message("/shoal/meters", self.name, *floats(*meters), 1),
                  *(message("/shoal/reading", self.name, name, unit, *floats(*values))
                    for name, unit, values in self.readings))

    def send_links(self):
        self.send(message("/shoal/links", self.name, len(self.links), 0),
                  *(message("/shoal/link", self.name, peer.name, peer.id, "opus", *floats(*figures))
                    for peer, *figures in self.links))

    def acknowledged(self, stream="records"):
        """Reads what the coordinator has answered, and gives all sequences that it has stored."""
        while True:
            try:
                packet = self.socket.recv(2048)
            except BlockingIOError:
                return self.stored[stream]
            (_, head), *ranges = unbundle(packet)
            if head[3] == self.run:
                self.log_id, self.challenge = head[1], head[6]
                self.held = tuple(head[7:9])
                for _, (name, first, last) in ranges:
                    self.stored[name].update(range(first, last + 1))

    def live(self):
        """Reports in real time until fall_silent()."""
        def beat():
            for tenth in range(6000):
                self.acknowledged()
                self.send_live()
                if tenth % 10 == 0:
                    self.report()
                    self.send_links()
                if self.quiet.wait(0.1):
                    return

        self.quiet.clear()
        self.pulse = threading.Thread(target=beat, daemon=True)
        self.pulse.start()
        return self

    def fall_silent(self):
        self.quiet.set()
        if self.pulse:
            self.pulse.join()

    def stop(self):
        """Says goodbye."""
        self.fall_silent()
        self.state = "stopped"
        self.report()
