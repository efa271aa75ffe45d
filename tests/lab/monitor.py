"""A shoal-coordinator on one of the lab's hosts, seen through its HTTP interface."""
import http.client
import json
import re
import socket
import time
from collections import defaultdict
from urllib.parse import quote

from support.jack import PATIENCE_S, wait_until
from support.project import program

OSC_PORT, HTTP_PORT = 7465, 8080


class Monitor:
    def __init__(self, host, arguments, wrapper=()):
        self.host, self.arguments, self.wrapper = host, arguments, wrapper
        self.start()

    def start(self):
        """Start it, or start it again on the same log after kill()."""
        self.process = self.host.spawn(*self.wrapper, program("shoal-coordinator"),
                                       "--db", "log.db", "--osc-port", OSC_PORT,
                                       "--http", f"127.0.0.1:{HTTP_PORT}", *self.arguments)
        wait_until(self.is_serving, self.process.log)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def is_serving(self):
        assert self.process.poll() is None, self.process.log()
        try:
            return bool(self.text("/api/nodes"))
        except ConnectionRefusedError:
            return False

    def text(self, path):
        with self.host.socket(kind=socket.SOCK_STREAM) as stream:
            stream.settimeout(PATIENCE_S)
            stream.connect(("127.0.0.1", HTTP_PORT))
            connection = http.client.HTTPConnection("127.0.0.1", HTTP_PORT)
            connection.sock = stream
            connection.request("GET", path)
            response = connection.getresponse()
            assert response.status == 200, f"{path}: {response.status}"
            return response.read().decode()

    def nodes(self):
        return json.loads(self.text("/api/nodes"))

    def states(self):
        return {node["name"]: node["state"] for node in self.nodes()}

    def knows(self, node):
        return any(node in (known["name"], known["id"]) for known in self.nodes())

    def records(self, node):
        """Every stored second of the node with this name or ID."""
        return json.loads(self.text(f"/api/records?node={quote(node)}"))

    def events(self):
        return json.loads(self.text("/api/events"))

    def packets(self):
        """How many packets have come, by outcome: "ok", "forged", "replayed"..."""
        counts = re.findall(r'shoal_packets_total{outcome="(.*)"} (\d+)', self.text("/metrics"))
        return {outcome: int(count) for outcome, count in counts}

    def wait_for_state(self, state, *names):
        wait_until(lambda: all(self.states().get(name) == state for name in names),
                   lambda: f"{names} to be {state}: {self.states()}")

    def wait_until_playing(self, *names):
        self.wait_for_state("playing", *names)

    def wait_until_whole(self, *nodes):
        """Wait until the log has each node's present run up to now with no hole. Then insist that
        it has no double, and that each record is dated a second after the one before."""
        until = time.time()
        for node in nodes:
            # Killed before its first commit, it has never heard of the node.
            wait_until(lambda: self.knows(node), f"news of {node}")
            records = wait_until(lambda: whole_run(self.records(node), until),
                                 lambda: f"a whole log of {node}: {runs_of(self.records(node))}")
            sequences = [record["sequence"] for record in records]
            assert sequences == list(range(1, len(records) + 1)), f"{node} has doubles"
            starts = [record["time"] - record["sequence"] for record in records]
            assert max(starts) - min(starts) < 0.5, f"{node}'s times are uneven: {starts}"


def runs_of(records):
    """The sorted sequences of each run."""
    runs = defaultdict(list)
    for record in records:
        runs[record["run"]].append(record["sequence"])
    return {run: sorted(sequences) for run, sequences in runs.items()}


def whole_run(records, until):
    """The latest run's records up to the first after `until`, if none of them is missing."""
    later = [record for record in records if record["time"] >= until]
    if not later:
        return None
    last = min(later, key=lambda record: record["time"])
    run = [record for record in records
           if record["run"] == last["run"] and record["sequence"] <= last["sequence"]]
    if len({record["sequence"] for record in run}) < last["sequence"]:
        return None
    return sorted(run, key=lambda record: record["sequence"])
