"""A private JACK server for one test.

    with Jack(tmp_path) as jack:
        node = jack.node("north", "--agent", "lar")
        jack.wait_for_port("north:out_1")

Each Jack has a mount namespace with its own /dev/shm, so servers never meet, and with no system
bus, so nothing is advertised. The network is the machine's: use loopback and free_port().
Whatever is started through it ends with it, or with the test run if that is killed.
"""
import contextlib
import os
import select
import signal
import socket
import subprocess
import time

from support.project import BUILD, program

PATIENCE_S = 60
ENVIRONMENT = {"JACK_NO_AUDIO_RESERVATION": "1", "JACK_NO_START_SERVER": "1"}
HOLD_NAMESPACE = """
    mount -t tmpfs tmpfs /dev/shm
    if [ -d /run/dbus ]; then mount -t tmpfs tmpfs /run/dbus; fi
    echo ready
    exec cat
"""


def wait_until(condition, what, timeout=PATIENCE_S):
    """Return the first true result of condition(). `what` is text, or a function that gives it."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up on {what() if callable(what) else what}"
        time.sleep(0.02)
    return result


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Process(subprocess.Popen):
    """A running program. Its standard output and error go to files, read by output() and log()."""

    def __init__(self, command, stem, **options):
        self.output_path, self.log_path = stem.with_suffix(".out"), stem.with_suffix(".log")
        with self.output_path.open("w") as output, self.log_path.open("w") as log:
            super().__init__(command, stdin=subprocess.DEVNULL, stdout=output, stderr=log,
                             **options)

    def output(self):
        return self.output_path.read_text(errors="replace")

    def log(self):
        return self.log_path.read_text(errors="replace")

    def wait_for_log(self, text, count=1):
        def logged():
            ended = self.poll() is not None
            found = self.log().count(text) >= count
            assert found or not ended, f"exit {self.returncode} before {text!r}:\n{self.log()}"
            return found

        wait_until(logged, lambda: f"{text!r} in:\n{self.log()}")

    def stop(self, status=0):
        """Send SIGTERM and insist on the exit status."""
        self.terminate()
        assert self.wait(PATIENCE_S) == status, f"exit {self.returncode}:\n{self.log()}"


class Jack:
    """jackd on the dummy backend. It is synchronous, so load delays blocks but loses none."""

    def __init__(self, folder, rate=48000, period=1024, start=True):
        self.folder, self.rate, self.period, self.autostart = folder, rate, period, start
        self.processes = []
        self.server = self.patchbay = None

    def __enter__(self):
        as_root = [] if os.geteuid() == 0 else ["-r"]
        self.holder = subprocess.Popen(["unshare", "-m", *as_root, "sh", "-ec", HOLD_NAMESPACE],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.holder.stdout.readline() == b"ready\n", "cannot make a mount namespace"
        if self.autostart:
            self.start()
        return self

    def __exit__(self, *exception):
        for process in reversed(self.processes):
            process.kill()
            process.wait()
        self.end_patchbay()
        self.holder.communicate()

    def command(self, *words):
        """The command line that runs `words` beside this server, with the same process id."""
        as_root = [] if os.geteuid() == 0 else ["-U", "--preserve-credentials"]
        return [str(word) for word in ("nsenter", "-t", self.holder.pid, "-m", *as_root,
                                       f"--wdns={self.folder}",
                                       "setpriv", "--pdeathsig", "KILL", *words)]

    def environment(self, extra=None):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith("JACK_")}
        return {**inherited, **ENVIRONMENT, **(extra or {})}

    def spawn(self, *words, env=None):
        """Start a program in the test's folder. `env` adds to its environment."""
        stem = self.folder / f"{len(self.processes)}-{os.path.basename(words[0])}"
        self.processes.append(Process(self.command(*words), stem, env=self.environment(env)))
        return self.processes[-1]

    def run(self, *words, status=0, env=None, timeout=PATIENCE_S):
        """Run a program to its end. A `status` of None accepts any."""
        result = subprocess.run(self.command(*words), env=self.environment(env), text=True,
                                capture_output=True, timeout=timeout)
        assert status in (None, result.returncode), \
            f"{words}: exit {result.returncode}\n{result.stdout}{result.stderr}"
        return result

    def node(self, name, *arguments, env=None):
        """Start a shoal-node."""
        return self.spawn(program("shoal-node"), "--name", name, "--no-discovery", *arguments,
                          env=env)

    def start(self, rate=None):
        """Start jackd, or start it again after kill()."""
        self.rate = rate or self.rate
        self.server = self.spawn("jackd", "--no-realtime", "--sync", "--timeout", 2000,
                                 "-d", "dummy", "-r", self.rate, "-p", self.period)
        wait_until(self.ports, lambda: f"jackd:\n{self.server.log()}")

    def kill(self):
        self.server.kill()
        self.server.wait()
        self.end_patchbay()

    def freeze(self):
        self.server.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.server.send_signal(signal.SIGCONT)

    def ask_patchbay(self, *words):
        """Its answer, or None while there is no server. patchbay.c says why it is not jack_lsp."""
        if not self.patchbay:
            self.patchbay = subprocess.Popen(
                self.command(BUILD / "tests/bin/patchbay"), env=self.environment(), bufsize=0,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        with contextlib.suppress(BrokenPipeError):
            self.patchbay.stdin.write("\t".join(words).encode() + b"\n")
        assert select.select([self.patchbay.stdout], [], [], PATIENCE_S)[0], "JACK is not answering"
        if line := self.patchbay.stdout.readline().decode():
            return [word for word in line.rstrip("\n").split("\t") if word]
        self.end_patchbay()
        return None

    def end_patchbay(self):
        if self.patchbay:
            with self.patchbay:
                self.patchbay.kill()
            self.patchbay = None

    def ports(self):
        return self.ask_patchbay() or []

    def wait_for_port(self, port):
        wait_until(lambda: port in self.ports(), port)

    def connections(self, port):
        """None if there is no such port."""
        return self.ask_patchbay(port) if port in self.ports() else None

    def connect(self, source, destination):
        """Waits for both ports, and for their clients to become active."""
        wait_until(lambda: self.ask_patchbay(source, destination),
                   f"a connection from {source} to {destination}")

    def record(self, path, seconds, *ports):
        """Record whole seconds of ports into a 32-bit WAV file, a channel each."""
        frames = (seconds + 1) * self.rate
        self.run("jack_rec", "-f", path, "-d", seconds, "-b", 32, "-B", frames, *ports)
        return path
