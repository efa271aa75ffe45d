"""Nodes of the first release, built from this repository's history, linked with today's."""
import os
import subprocess
from pathlib import Path

import pytest

from support.jack import wait_until
from support.peers import start_node, wait_to_hear
from support.project import ROOT

RELEASE = "d17a53f"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def released_node(tmp_path_factory):
    """SHOAL_RELEASED may name a folder where that release's programs are already built."""
    if folder := os.environ.get("SHOAL_RELEASED"):
        return Path(folder) / "shoal-node"
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    if archive.returncode != 0:
        pytest.skip(f"needs a clone that holds {RELEASE}")
    source = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=source, check=True)
    subprocess.run(["cmake", "-B", "build", "-G", "Ninja"], cwd=source, check=True)
    subprocess.run(["ninja", "-C", "build", "shoal-node"], cwd=source, check=True)
    return source / "build/bin/shoal-node"


@pytest.mark.parametrize("caller, link", [("old", ""), ("new", ""), ("old", "codec = l16"),
                                          ("new", "redundancy = 0")])
def test_released_and_new_nodes_hear_each_other(lab, key, released_node, caller, link):
    old, new = lab.host("old", avahi=False), lab.host("new", avahi=False, rate=44100)
    monitor = new.coordinator(*key)
    for host, other, hz, binary in ((old, new, 440, released_node), (new, old, 1000, None)):
        calling = f"peer = {other.ipv4}" if host.name == caller else "enabled = true"
        start_node(host, host.name, hz, f"{link}\n{calling}", "--monitor", f"{new.ipv4}:7465", *key,
                   binary=binary)
    wait_to_hear(old, "old", [440, 1000])
    wait_to_hear(new, "new", [440, 1000])

    def losses():
        return [link["loss_percent"] for node in monitor.nodes() for link in node["links"]]

    wait_until(lambda: len(losses()) == 2 and max(losses()) < 1, lambda: f"no loss: {losses()}")
    old.lose_packets(5)
    wait_until(lambda: min(losses(), default=0) > 1, lambda: f"loss both ways: {losses()}")
    wait_to_hear(old, "old", [440, 1000])
    wait_to_hear(new, "new", [440, 1000])
