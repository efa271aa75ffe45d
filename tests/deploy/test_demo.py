"""deploy/demo, run as its user would but on programs that are already built."""
import json
import os
import re
import signal
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from support.jack import PATIENCE_S, Jack, wait_until
from support.project import BUILD, ROOT

DEMO = ROOT / "deploy/demo"


@pytest.fixture
def place(tmp_path):
    with Jack(tmp_path, start=False) as place:
        yield place


def start(place, *flags, env=None):
    """It leads a process group, as it would under a terminal's shell."""
    return place.spawn("setsid", DEMO, "--out", "out", *flags,
                       env={"SHOAL_BUILD": str(BUILD), **(env or {})})


def survivors(place):
    """The programs that are running in the test's mount namespace."""
    namespace = os.readlink(f"/proc/{place.holder.pid}/ns/mnt")
    names = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            inside = os.readlink(process / "ns/mnt") == namespace
            if inside and int(process.name) != place.holder.pid:
                names.append((process / "comm").read_text().strip())
        except OSError:
            continue
    return sorted(names)


def wait_until_playing(demo):
    address = wait_until(lambda: re.search(r"Dashboard: (http://127\.0\.0\.1:\d+/)", demo.output()),
                         demo.log)[1]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def states():
        with opener.open(address + "api/nodes", timeout=PATIENCE_S) as answer:
            return [node["state"] for node in json.load(answer)]

    wait_until(lambda: states() == ["playing"] * 4 and "node4" in demo.output(), demo.log)


def test_ctrl_c_leaves_a_recording_a_report_and_no_process(place):
    demo = start(place)
    wait_until_playing(demo)
    assert survivors(place).count("shoal-node") == 4
    os.killpg(demo.pid, signal.SIGINT)
    assert demo.wait(PATIENCE_S) == 0, demo.log()
    assert survivors(place) == []
    assert "out/report.html" in demo.output()
    assert "node4" in (place.folder / "out/report.html").read_text()
    assert (place.folder / "out/listener.wav").stat().st_size > 10000


@pytest.mark.slow
def test_it_stops_by_itself_and_play_feeds_the_listeners_ears_to_a_player(place):
    for name, script in (("pactl", "exit 1"), ("aplay", 'echo "$@" >asked; exec cat >heard')):
        (place.folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (place.folder / name).chmod(0o755)
    demo = start(place, "--seconds", 2, "--play",
                 env={"PATH": f"{place.folder}:{os.environ['PATH']}"})
    assert demo.wait(PATIENCE_S) == 0, demo.log()
    assert survivors(place) == []
    assert "S16_LE --rate=48000 --channels=2" in (place.folder / "asked").read_text()
    heard = np.fromfile(place.folder / "heard", "<i2")
    assert len(heard) > 48000 and 0 < abs(heard).max() < 16384


@pytest.mark.slow
def test_even_sigkill_leaves_no_process(place):
    demo = start(place)
    wait_until_playing(demo)
    demo.kill()
    wait_until(lambda: survivors(place) == [], lambda: survivors(place))


@pytest.mark.parametrize("flags, complaint", [
    (["--seconds", "soon"], "above 0"),
    (["--second", "5"], "unknown flag"),
    (["--agent", "squidbak"], "squidback"),
    (["--nodes", "0"], "--nodes"),
])
def test_bad_flags_are_refused_before_anything_starts(place, flags, complaint):
    demo = start(place, *flags)
    assert demo.wait(PATIENCE_S) == 2 and complaint in demo.log()
    assert not (place.folder / "out").exists()
