"""A running `shoal-rehearse --studio`, asked as its page asks."""
import http.client
import json
import re

import numpy

from support.jack import Process, wait_until
from support.project import program

TONE = """<Audio>
  <var name="pitch" default="440"/>
  <Chain><OscillatorNode frequency="$pitch"/><GainNode gain="0.2"/></Chain>
</Audio>
"""


class Studio:
    """Use it in a `with`, which ends it. The piece is in `folder`, and the logs beside that."""

    def __init__(self, folder, *arguments):
        self.folder = folder
        self.process = Process([program("shoal-rehearse"), *arguments, "--studio"],
                               folder.parent / "studio", cwd=folder)

        def address():
            assert self.process.poll() is None, self.process.log()
            return re.search(r"http://127.0.0.1:(\d+)(/\w+/)", self.process.output())

        found = wait_until(address, "the studio's address")
        self.url, self.port, self.root = found[0], int(found[1]), found[2]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.stop()

    def request(self, path, body=None, headers=None, root=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("GET" if body is None else "POST", (root or self.root) + path,
                           None if body is None else json.dumps(body),
                           {"Connection": "close", **(headers or {})})
        return connection.getresponse()

    def ask(self, path, body=None, status=200):
        """The JSON of an answer, or the text of a refusal."""
        with self.request(path, body) as answer:
            text = answer.read().decode()
        assert answer.status == status, text
        return json.loads(text) if status == 200 else text

    def edit(self, *changes, status=200, **more):
        revision = self.ask("piece")["revision"]
        return self.ask("edit", {"revision": revision, "changes": changes, **more}, status)

    def set(self, section, key, value, status=200, **more):
        return self.edit({"section": section, "key": key, "value": value}, status=status, **more)

    def wait_for(self, condition, what):
        return wait_until(lambda: condition(piece := self.ask("piece")) and piece, what)

    def hear(self, frames):
        """The listener's next frames, a column for each ear."""
        with self.request("sound") as stream:
            return numpy.frombuffer(stream.read(8 * frames), "<f4").reshape(-1, 2)


def pitch_hz(samples, rate):
    spectrum = abs(numpy.fft.rfft(samples * numpy.hanning(len(samples))))
    return spectrum.argmax() * rate / len(samples)
