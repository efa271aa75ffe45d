"""The engine as WebAssembly in Chromium, beside the native one in shoal-rehearse."""
import csv

import numpy as np
import pytest
from scipy.io import wavfile

from support.browser import open_browser
from support.phones import AGENTS, serve, with_engine, write_site
from support.project import run

pytestmark = pytest.mark.long

RATE, SECONDS = 48000, 4
# Of the range that a reading covers in the run, or of its size if that is larger.
TOLERANCE = 0.001

PLAY = """
    const [index, rate, seed, more] = given, agent = piece.mix[index];
    const heard = new Float32Array(await (await fetch("../heard.raw")).arrayBuffer());
    const engine = new Engine(part(agent, { seed, ...more }), rate), rows = [];
    const played = new Float32Array(Math.round(rate / 10));
    for (let at = 0; at + played.length <= heard.length; at += played.length) {
      engine.process(heard.subarray(at, at + played.length), played);
      rows.push([Math.max(...played.map(Math.abs)),
                 ...Object.values(unpack(engine.status(), agent).readings).flat()]);
    }
    return rows;
"""


def engine_seed():
    """That of a rehearsal's first node with --seed 1: one step of SplitMix64."""
    bits = (1 << 32) + 0x9e3779b97f4a7c15
    for shift, factor in [(30, 0xbf58476d1ce4e5b9), (27, 0x94d049bb133111eb), (31, 1)]:
        bits = (bits ^ bits >> shift) * factor % 2**64
    return [bits % 2**32, bits >> 32]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("engine")
    (folder / "walk.csv").write_text("time,max_reduction\n0,0\n2,0\n2.1,60\n3,60\n")
    write_site(folder, f"score = walk.csv\n[phones]\nagent = {', '.join(AGENTS)}\n"
                       "input_gain = 0\nfade = 0.5\nceiling = -12")
    time = np.arange(RATE * SECONDS) / RATE
    heard = (0.2 * np.sin(2 * np.pi * (400 + 150 * time) * time) * np.sin(2 * time) ** 2 +
             np.random.default_rng(1).normal(0, 0.01, len(time))).astype("float32")
    wavfile.write(folder / "heard.wav", RATE, heard)
    heard.tofile(folder / "host/heard.raw")
    return folder


@pytest.fixture(scope="module")
def driver(folder):
    with serve(folder) as server, open_browser() as driver:
        driver.get(server.url)
        yield driver


def native_readings(folder, *flags):
    run("shoal-rehearse", "--input", folder / "heard.wav", "--set", "outputs=1", "--set",
        "ceiling=-12", *flags, "--out", folder / "take")
    with (folder / "take/readings.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return np.array([[cell or "nan" for cell in row[2:]] for row in rows], dtype=float)


def assert_follows(rows, native):
    played = np.array(rows, dtype=float)[:len(native)]
    assert 0.0001 < played[:, 0].max() <= 10 ** (-12 / 20) + 1e-6
    readings, native = played[:, 1:], native[:, :played.shape[1] - 1]
    assert (np.isnan(readings) == np.isnan(native)).all()
    readings, native = np.nan_to_num(readings), np.nan_to_num(native)
    scale = np.maximum(np.ptp(native, axis=0), abs(native).max(axis=0)) + 1e-6
    worst = (abs(readings - native) / scale).max()
    print(f"worst difference: {worst:.2g}")
    assert worst < TOLERANCE


@pytest.mark.parametrize("agent", AGENTS)
def test_the_readings_follow_the_native_engine(folder, driver, agent):
    rows = with_engine(driver, PLAY, AGENTS.index(agent), RATE, engine_seed(), {})
    # This one is made to grow a last bit into another piece, which takes it about two seconds.
    compared = 10 if agent == "order-from-noise" else None
    assert_follows(rows, native_readings(folder, "--agent", agent)[:compared])


def test_a_score_moves_the_values_as_it_does_on_a_node(folder, driver):
    knots = with_engine(driver, "return piece.score.walkers[0].knots")
    rows = with_engine(driver, PLAY, 0, RATE, engine_seed(), {"knots": knots, "length_s": 3})
    assert_follows(rows, native_readings(folder, "--score", folder / "walk.csv"))
    assert rows[-1][0] == 0


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_every_agent_takes_any_rate(driver, rate):
    assert with_engine(driver, """
        return piece.mix.map((agent) => {
          const played = new Float32Array(given[0] / 5);
          new Engine(part({ ...agent, input_gain: null }), given[0]).process(undefined, played);
          return played.every(Number.isFinite);
        });""", rate) == [True] * len(AGENTS)
