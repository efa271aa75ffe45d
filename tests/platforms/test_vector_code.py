"""The hot loops in the packages' machine code are vector code: NEON on ARM, AVX2 and SSE on x86."""
import re

import pytest

from support.disassembly import SCALAR, STACK, TRIPLETS, VECTOR, functions, kernel_code, kernels
from support.packages import compiled, output_of
from support.project import ROOT

pytestmark = pytest.mark.slow

TARGETS = ["arm64", "armhf", "amd64 avx2", "amd64 default"]

# Each sample of these needs the one before it.
RECURRENCES = {"dsp/peak_gain.c:follow"}

# 32-bit NEON has no division or square root, and no doubles, which are most of Ecosystemics.
BEYOND_ARMHF = {
    "agents/squidback/bands.c:take_magnitudes", "agents/squidback/bank.c:apply_filter",
    "dsp/peak_gain.c:divide", "agents/riti/bank.c:banks_tune",
    *(f"agents/ecosystemics/{kernel}" for kernel in (
        "band_pass.c:band_pass_steer", "controls.c:hear_room", "controls.c:map_levels",
        "controls.c:oscillate", "followers.c:followers_take", "followers.c:followers_give",
        "memory.c:regulate_microphones", "memory.c:set_speeds_and_bands", "memory.c:close_loop",
        "memory.c:mix_recording", "memory.c:send", "preamps.c:preamps_process",
        "sampler.c:sampler_steer", "speakers.c:mix_front"))}

# Where Squidback and RITI spend their time, with the operations on floats in a turn of each loop.
HOTTEST = {"dsp/cascade.c:cascade_process": 32 * 9, "agents/riti/bank.c:banks_tick": 3 * 8 * 10,
           "agents/squidback/bands.c:weigh": 8 * 2, "dsp/level.c:block_energy": 8 * 2}


def code_of(kernel, target):
    architecture, _, version = target.partition(" ")
    return kernel_code(compiled(architecture), architecture, kernel, version)


def is_vector_code(code):
    """A short loop may have been unrolled away, beside a scalar one for overlapping arrays."""
    return code.hot_loop().count(VECTOR) > 0 or code.count(VECTOR) > code.count(SCALAR)


@pytest.mark.parametrize("target", TARGETS)
def test_every_kernel_is_vector_code(target):
    excused = RECURRENCES | (BEYOND_ARMHF if target == "armhf" else set())
    assert excused < set(kernels())
    assert [kernel for kernel in kernels()
            if kernel not in excused and not is_vector_code(code_of(kernel, target))] == []


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("kernel", HOTTEST)
def test_the_hottest_loops_work_on_whole_vectors_and_not_on_the_stack(kernel, target):
    loop = code_of(kernel, target).hot_loop()
    width = 8 if "avx2" in target else 4
    # armhf multiplies and adds in one instruction, rounding twice as the others do.
    operations = loop.count(VECTOR) + loop.count({loop.architecture: r"vml[as]\.f32 q"})
    assert loop.count(SCALAR) == 0, loop
    assert operations * width >= HOTTEST[kernel], loop
    assert loop.count(STACK) <= len(loop.lines) / 6, loop


@pytest.mark.parametrize("architecture", TRIPLETS)
def test_scalar_code_would_be_caught(tmp_path, architecture):
    source = "void scale(float *x, int n) { while (n--) *x++ *= 3; }"
    output_of(f"{TRIPLETS[architecture]}-gcc", "-O1", "-c", "-xc", "-", "-o", tmp_path / "scale.o",
              input=source)
    code = functions(tmp_path / "scale.o", architecture)["scale"]
    assert code.hot_loop().count(SCALAR) == 1 and not is_vector_code(code)


def test_the_cycle_estimate_is_labelled_and_within_what_the_processor_can_do():
    report = output_of(ROOT / "tests/bench/cortex-a53", "cascade_process")
    assert "ESTIMATES" in report
    # It finishes at most one four-lane operation in a cycle.
    assert int(re.search(r"estimated (\d+) cycles a sample", report)[1]) >= 32 * 9 / 4
