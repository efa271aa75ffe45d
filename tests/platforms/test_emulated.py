"""Other processors, under qemu: ARM with NEON, and x86 without AVX2. Timing means nothing here."""
import functools
import signal
import subprocess

import numpy
import pytest
from scipy.io import wavfile

from node.host.playing import Node, write_tone
from support.disassembly import TRIPLETS
from support.jack import Jack, wait_until
from support.packages import compiled, output_of
from support.project import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Chunk")]

AGENTS = ["squidback", "coflo", "room-adaptive", "lar", "ecosystemics", "riti", "order-from-noise"]
# The oldest x86-64, the Pi 3 and Zero 2, and the Pi 2.
EMULATORS = {"amd64": ["qemu-x86_64", "-cpu", "qemu64"],
             "arm64": ["qemu-aarch64", "-cpu", "cortex-a53"],
             "armhf": ["qemu-arm", "-cpu", "cortex-a7"]}


def c_tests(*folders):
    return [".".join([*path.relative_to(ROOT / "tests").parts[:-1], path.stem[len("test_"):]])
            for folder in folders for path in sorted(ROOT.glob(f"tests/node/{folder}/**/test_*.c"))]


def sysroot(architecture):
    return compiled(architecture) / "sysroot/root"


def emulated(architecture):
    """The words that go before a program of that architecture."""
    return EMULATORS[architecture] + ([] if architecture == "amd64" else
                                      ["-L", sysroot(architecture)])


@functools.cache
def with_tests(architecture):
    """The packages' own build, so that the tests link the very objects that are shipped."""
    build = compiled(architecture)
    output_of("flock", build / "lock", ROOT / "deploy/cross/sysroot", architecture,
              build / "sysroot", "libcmocka-dev", "jackd2")
    output_of("flock", build / "lock", "cmake", "-DSHOAL_TESTS=ON", build)
    return build


def run_c_test(architecture, name):
    build = with_tests(architecture)
    output_of("flock", build / "lock", "cmake", "--build", build, "--target", name)
    # What --all adds to these is hours of sound, which would take days here.
    output_of("env", "-u", "SHOAL_ALL_TESTS", *emulated(architecture), build / "tests/bin" / name)


@pytest.mark.parametrize("name", c_tests("dsp", "agents", "patch", "engine"))
def test_it_passes_on_arm64(name):
    run_c_test("arm64", name)


@pytest.mark.parametrize("name", c_tests("dsp", "engine"))
def test_it_passes_on_armhf(name):
    """The engine's tests feed it NaN, so they fail if armhf's flags remove a check."""
    run_c_test("armhf", name)


def render(folder, agent, architecture, emulator):
    at_once = ["--set", "listing=true"] if agent == "riti" else []  # or it waits several seconds
    output_of(*emulator, compiled(architecture) / "bin/shoal-rehearse", "--agent", agent, *at_once,
              "--input", folder / "in.wav", "--quiet", "--out", folder / "take")
    return wavfile.read(folder / "take/speakers.wav")[1]


@pytest.fixture
def folder(tmp_path):
    time = numpy.arange(2 * 48000) / 48000
    noise = numpy.random.default_rng(1).uniform(-0.05, 0.05, len(time))
    sound = noise + 0.2 * numpy.sin(2 * numpy.pi * 700 * time)
    wavfile.write(tmp_path / "in.wav", 48000, sound.astype(numpy.float32))
    return tmp_path


def test_the_old_x86_really_lacks_avx2(tmp_path):
    source = "int main(void) { __asm__ volatile(\"vpaddd %ymm0, %ymm0, %ymm0\"); }"
    output_of("gcc", "-xc", "-", "-o", tmp_path / "avx2", input=source)
    output_of("prlimit", "--core=0", *emulated("amd64"), tmp_path / "avx2", status=-signal.SIGILL)


@pytest.mark.parametrize("architecture", EMULATORS)
@pytest.mark.parametrize("agent", AGENTS)
def test_an_agent_sounds_as_it_does_here(folder, agent, architecture):
    """FFTW and libm choose their code by processor, so the last bits may differ."""
    here = render(folder, agent, "amd64", [])
    there = render(folder, agent, architecture, emulated(architecture))
    peak, error = numpy.abs(here).max(), numpy.abs(here - there).max()
    print(f"{agent} on {architecture}: peak {peak:.3g}, error {error:.3g}")
    assert peak > 0 and error < 1e-3 * peak


def test_an_arm64_node_plays_against_an_arm64_jackd(tmp_path):
    build, root = with_tests("arm64"), sysroot("arm64")
    drivers = {"JACK_DRIVER_DIR": str(root / "usr/lib" / TRIPLETS["arm64"] / "jack")}
    launcher = tmp_path / "shoal-node"
    launcher.write_text(f'#!/bin/sh\nexec {subprocess.list2cmdline(emulated("arm64"))} '
                        f'"{build}/bin/shoal-node" "$@"\n')
    launcher.chmod(0o755)
    with Jack(tmp_path, start=False) as jack:
        def tool(name, *words, **options):
            return jack.run(*emulated("arm64"), root / "usr/bin" / name, *words, **options).stdout

        server = jack.spawn(*emulated("arm64"), root / "usr/bin/jackd", "--no-realtime", "--sync",
                            "--timeout", 2000, "-d", "dummy", "-p", 2048, env=drivers)
        wait_until(lambda: "system:playback_1" in tool("jack_lsp", status=None), server.log)
        tone = Node(jack, *write_tone(tmp_path), name="tone", executable=launcher)
        tone.wait_for_tone(440, -23)
        squidback = Node(jack, executable=launcher)
        squidback.wait_for(lambda meter: meter.state == "playing")
        tool("jack_connect", "tone:out_1", "north:in_1")
        squidback.wait_for(lambda meter: abs(meter.tone_hz - 440) < 5 and meter.output_db > -50)
        squidback.process.stop()
