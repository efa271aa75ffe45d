"""A running shoal-coordinator on free loopback ports."""
import base64
import glob
import http.client
import json
import re
from urllib.parse import urlencode

from support.jack import Process, wait_until
from support.project import program
from support.reporter import Reporter


class Coordinator:
    """Use it in a `with`. `wrapper` is a command that the program is started through."""

    def __init__(self, folder, *flags, config="", password=None, wrapper=()):
        self.folder, self.password, self.db = folder, password, folder / "shoal.db"
        self.config = folder / "coordinator.ini"
        if password:
            (folder / "password").write_text(password + "\n")
            config = "password_file = password\n" + config
        self.config.write_text("db = shoal.db\n" + config)
        self.command = [*wrapper, program("shoal-coordinator"), "--config", self.config,
                        "--no-discovery", *flags]
        self.osc_port = self.http_port = self.starts = 0
        self.reporters = []

    def __enter__(self):
        return self.start()

    def __exit__(self, kind, *_):
        for reporter in self.reporters:
            reporter.fall_silent()
            reporter.socket.close()
        if kind:
            self.kill()
        elif self.process.poll() is None:
            self.process.stop()
        else:
            assert self.process.returncode in (0, -9), self.process.log()

    def start(self):
        """After the first time, on the same ports."""
        self.starts += 1
        command = [*self.command, "--osc-port", self.osc_port,
                   "--http", f"127.0.0.1:{self.http_port}"]
        self.process = Process([str(word) for word in command],
                               self.folder / f"coordinator-{self.starts}")

        def ports():
            assert self.process.poll() is None, self.process.log()
            return re.search(r"port (\d+)\n.*:(\d+)/\n", self.process.output())

        self.osc_port, self.http_port = map(int, wait_until(ports, "the start").groups())
        self.url = f"http://127.0.0.1:{self.http_port}/"
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def reporter(self, name, **attributes):
        self.reporters.append(Reporter(self.osc_port, name, **attributes))
        return self.reporters[-1]

    def request(self, path, method="GET", headers=None, body=None, **query):
        """The response, with its body still to be read."""
        if headers is None and self.password:
            headers = {"Authorization": basic(self.password)}
        connection = http.client.HTTPConnection("127.0.0.1", self.http_port, timeout=30)
        connection.request(method, path + ("?" + urlencode(query) if query else ""), body,
                           headers or {})
        return connection.getresponse()

    def text(self, path, **query):
        with self.request(path, **query) as response:
            body = response.read().decode()
        assert response.status == 200, body
        return body

    def get(self, path, **query):
        return json.loads(self.text(path, **query))

    def wait_for_node(self, name, alerts=None, **wanted):
        """The node's entry, once it has these values and just these kinds of alert."""
        def found():
            for node in self.get("/api/nodes"):
                if (node["name"] == name and wanted.items() <= node.items()
                        and alerts in (None, [alert["kind"] for alert in node["alerts"]])):
                    return node
            return None

        return wait_until(found, lambda: f"{name} {alerts} {wanted} in {self.get('/api/nodes')}")

    def wait_for_event(self, **wanted):
        def found():
            return [event for event in self.get("/api/events") if wanted.items() <= event.items()]

        return wait_until(found, lambda: f"{wanted} in {self.get('/api/events')}")


class WrongClock:
    """A wall clock that is out by some seconds, for a program that is started through `wrapper`."""

    def __init__(self, folder, error_s):
        self.file = folder / "clock"
        self.set(error_s)
        library, = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
        self.wrapper = ["env", f"LD_PRELOAD={library}", f"FAKETIME_TIMESTAMP_FILE={self.file}",
                        "FAKETIME_NO_CACHE=1", "FAKETIME_DONT_FAKE_MONOTONIC=1", "TZ=UTC"]

    def set(self, error_s):
        part = self.file.with_suffix(".part")
        part.write_text(f"{error_s:+.0f}")
        part.replace(self.file)


def script(path, text):
    path.write_text("#!/bin/sh\n" + text)
    path.chmod(0o755)
    return path


def basic(password):
    return "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()
