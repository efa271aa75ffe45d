"""A real shoal-node on a private JACK server, seen through its --meters."""
import re
import signal
import socket
import struct
from collections import namedtuple

from support.jack import wait_until
from support.project import program

Meter = namedtuple("Meter", "state input_db output_db tone_hz loop")
METER_LINE = re.compile(r"(\S+)  in +(\S+) dB  out +(\S+) dB  tone +(\S+) Hz  loop (\S+)\n")
RUNNING = "audio is running"
SILENT_DB = -120

# At volume 0.1 this measures -23 dB, and at 0.01 it measures -43 dB.
TONE = """<Audio>
  <Chain><OscillatorNode frequency="{hz}"/><GainNode gain="$volume"/></Chain>
</Audio>"""


class Node:
    def __init__(self, jack, *flags, name="north", env=None, executable=None):
        self.process = jack.spawn(executable or program("shoal-node"), "--name", name,
                                  "--no-discovery", "--meters", *flags, env=env)

    def meters(self):
        return [Meter(state, float(heard), float(played), float(tone), loop)
                for state, heard, played, tone, loop in METER_LINE.findall(self.process.output())]

    def wait_for(self, condition=lambda meter: True):
        """Wait for a tenth of a second, from now on, that meets the condition."""
        seen = len(self.meters())

        def met():
            assert self.process.poll() is None, self.process.log()
            return next(filter(condition, self.meters()[seen:]), None)

        return wait_until(met, lambda: f"the meters: {self.meters()[-3:]}\n{self.process.log()}")

    def wait_for_tone(self, hz, db):
        return self.wait_for(lambda meter: meter.state == "playing"
                             and abs(meter.tone_hz - hz) < 5 and abs(meter.output_db - db) < 0.5)

    def wait_for_rest(self):
        return self.wait_for(lambda meter: meter.state == "resting" and meter.output_db < SILENT_DB)

    def reload(self):
        self.process.send_signal(signal.SIGHUP)


def write_tone(folder, keys="", hz=440, volume=0.1):
    """Write a config that plays a steady tone, and return its flags."""
    (folder / "tone.xml").write_text(TONE.format(hz=hz))
    (folder / "node.ini").write_text(
        f"patch = tone.xml\ninput_gain = 0\nfade = 0.1\nvolume = {volume}\n{keys}\n")
    return "--config", "node.ini"


def osc(address, *arguments):
    def text(value):
        return value.encode() + b"\0" * (4 - len(value.encode()) % 4)

    tags = "".join({str: "s", int: "i", float: "f"}[type(value)] for value in arguments)
    return text(address) + text("," + tags) + b"".join(
        text(value) if tag == "s" else struct.pack(">" + tag, value)
        for tag, value in zip(tags, arguments))


def send(port, packet):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(packet, ("127.0.0.1", port))
