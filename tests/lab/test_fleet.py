"""A full gallery of real nodes, each with its own JACK, D-Bus and Avahi, through random faults.

SHOAL_NODES, SHOAL_FAULTS and SHOAL_SEED give another size or another history.
"""
import contextlib
import os
import random
import time
from collections import Counter

import pytest

from lab.monitor import HTTP_PORT
from lab.relay import dashboard_url
from lab.witness import Witness
from support.browser import open_browser
from support.jack import PATIENCE_S, wait_until
from support.project import program

pytestmark = pytest.mark.slow

NODES = int(os.environ.get("SHOAL_NODES", 32))
FAULTS = int(os.environ.get("SHOAL_FAULTS", 100))
SEED = int(os.environ.get("SHOAL_SEED", 1))
PERIOD = 4096  # so that 32 fit two cores
JACK_STALL_S = 40  # the tests' synchronous jackd waits this long for a client killed in its period
STEP_S, LONGEST_FAULT_STEPS = 1, 12


class Machine:
    """A host and the program that it is there for. Each fault lasts as long as its `with`, and
    ends as systemd or the staff would end it: by starting again just what had died."""

    def __init__(self, host, key):
        self.host, self.key = host, key

    @contextlib.contextmanager
    def killed_program(self):
        self.kill()
        yield
        self.start()

    @contextlib.contextmanager
    def pulled_cable(self):
        self.host.unplug()
        yield
        self.host.plug()

    @contextlib.contextmanager
    def dead_link(self):
        self.host.lose_packets(100)
        yield
        self.host.lose_packets(0)

    @contextlib.contextmanager
    def lossy_link(self):
        self.host.lose_packets(40)
        yield
        self.host.lose_packets(0)

    @contextlib.contextmanager
    def restarted_avahi(self):
        self.host.stop_avahi()
        yield
        self.host.start_avahi()

    @contextlib.contextmanager
    def killed_bus(self):
        self.host.stop_avahi(abruptly=True, bus_too=True)
        yield
        self.host.start_avahi()

    @contextlib.contextmanager
    def power_cut(self):
        with self.pulled_cable(), self.killed_bus(), self.killed_program():
            yield

    def faults(self):
        return [self.killed_program, self.pulled_cable, self.dead_link, self.lossy_link,
                self.restarted_avahi, self.killed_bus, self.power_cut]


class Pi(Machine):
    def start(self):
        self.process = self.host.node(self.host.name, *self.key)

    def kill(self):
        assert self.process.poll() is None, self.process.log()
        self.process.kill()
        self.process.wait()

    @contextlib.contextmanager
    def killed_jack(self):
        self.host.kill()
        yield
        self.host.start()

    @contextlib.contextmanager
    def frozen_jack(self):
        self.host.freeze()
        yield
        self.host.kill()
        self.host.start()

    @contextlib.contextmanager
    def power_cut(self):
        with super().power_cut(), self.killed_jack():
            yield

    def faults(self):
        return [*super().faults(), self.killed_jack, self.frozen_jack]


class Office(Machine):
    def __init__(self, host, key):
        super().__init__(host, key)
        self.monitor = host.coordinator(*key)

    def start(self):
        self.monitor.start()

    def kill(self):
        assert self.monitor.process.poll() is None, self.monitor.process.log()
        self.monitor.kill()


class Gallery:
    def __init__(self, lab, key):
        self.names = [f"node-{number:02}" for number in range(1, NODES + 1)]
        self.pis = [Pi(lab.host(name, period=PERIOD), key) for name in self.names]
        self.office = Office(lab.host("office", jack=False), key)
        self.monitor = self.office.monitor
        for host in lab.hosts:
            host.wait_for_avahi()
        for pi in self.pis:
            pi.start()

    def missing(self):
        return set(self.names) - {node["name"] for node in self.monitor.nodes()
                                  if node["advertised"] and node["state"] == "playing"}

    def wait_for_all(self):
        started = time.monotonic()
        wait_until(lambda: not self.missing(), lambda: f"{self.missing()}: {self.monitor.states()}",
                   PATIENCE_S + JACK_STALL_S)
        return time.monotonic() - started

    def logged(self):
        """What a Witness would have been promised, had it seen everything."""
        ids = [node["id"] for node in self.monitor.nodes()]
        return {"records": [(node, record["run"], record["sequence"])
                            for node in ids for record in self.monitor.records(node)],
                "events": [(event["node_id"], event["run"], event["sequence"])
                           for event in self.monitor.events() if event.get("run")]}


def wreak_havoc(gallery, chance):
    """Starts a fault each step, while earlier ones last. Returns how many of each there were."""
    lasting, tally = {}, Counter()
    for step in range(FAULTS):
        # The coordinator's faults are the ones that could break its word, so it gets more.
        free = [pi for pi in gallery.pis if pi not in lasting]
        if gallery.office not in lasting and chance.random() < 0.5:
            free = [gallery.office]
        machine = chance.choice(free)
        kind = chance.choice(machine.faults())
        fault = contextlib.ExitStack()
        fault.enter_context(kind())
        lasting[machine] = step + chance.randrange(min(LONGEST_FAULT_STEPS, NODES)), fault
        tally[type(machine).__name__, kind.__name__] += 1
        time.sleep(STEP_S * chance.uniform(0.5, 1.5))
        for machine, (last_step, fault) in list(lasting.items()):
            if step in (last_step, FAULTS - 1):
                fault.close()
                del lasting[machine]
    return tally


@pytest.fixture
def gallery(lab, key):
    return Gallery(lab, key)


def test_every_node_is_found_logged_and_shown(gallery, tmp_path):
    print(f"{NODES} nodes found {gallery.wait_for_all():.1f} s after the last was started")
    gallery.monitor.wait_until_whole(*gallery.names)
    assert len({node["id"] for node in gallery.monitor.nodes()}) == NODES

    table = gallery.office.host.run(program("shoal-coordinator"), "status", "--http",
                                    f"127.0.0.1:{HTTP_PORT}", status=None).stdout
    assert all(name in table for name in gallery.names), table
    with dashboard_url(gallery.monitor) as url, open_browser() as browser:
        def tiles():
            return browser.execute_script("return [...document.querySelectorAll('.tile h3')]"
                                          ".map(name => name.textContent).sort()")

        browser.set_window_size(1800, 1700)
        browser.get(url)
        wait_until(lambda: tiles() == gallery.names, tiles)
        browser.save_screenshot(str(tmp_path / "overview.png"))


def test_through_random_faults_every_node_returns_and_nothing_acknowledged_is_lost(gallery):
    with Witness(gallery.office.host) as witness:
        gallery.wait_for_all()
        tally = wreak_havoc(gallery, random.Random(SEED))
        print(f"{sorted(tally.items())}\nall playing {gallery.wait_for_all():.1f} s after the last")
        gallery.monitor.wait_until_whole(*gallery.names)
        gallery.wait_for_all()

    # Only what is on the disk counts.
    with gallery.office.killed_program():
        pass
    for stream, logged in gallery.logged().items():
        promised = witness.promised[stream]
        print(f"{stream}: {len(promised)} seen acknowledged, {len(logged)} logged")
        assert promised - set(logged) == set()
        assert len(logged) == len(set(logged))
        assert len(promised) > len(logged) / 2, "the witness saw too little to judge"
    assert sorted(gallery.monitor.states()) == gallery.names
    assert all(pi.process.poll() is None for pi in gallery.pis)
