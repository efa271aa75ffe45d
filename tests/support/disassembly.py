"""Finds the kernels in the sources, and their loops in a build's machine code."""
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TRIPLETS = {"amd64": "x86_64-linux-gnu", "arm64": "aarch64-linux-gnu",
            "armhf": "arm-linux-gnueabihf"}

# How each architecture writes arithmetic on a whole vector, on one float, and floats on the stack.
VECTOR = {"amd64": r"v?((add|sub|mul|div|sqrt|min|max)p[sd]|pmaxsd|pcmpgtd) ",
          "arm64": r"(f(add|sub|mul|div|sqrt|abd|m[a-z]+)|[su]max) v\d+\.(4s|2d)",
          "armhf": r"v(add|sub|mul|mla|mls|abd|max|min)\.[fs]32 q"}
SCALAR = {"amd64": r"v?(add|sub|mul|div|sqrt)s[sd] ",
          "arm64": r"f(add|sub|n?mul|div|sqrt) [sd]\d",
          "armhf": r"v(add|sub|n?mul|n?mla|n?mls|div|sqrt)[a-z]*\.(f32 s|f64 d)"}
STACK = {"amd64": r"(?=.*%[xy]mm).*\(%rsp[,)]", "arm64": r"\w+ [qdsv{].*\[sp\b",
         "armhf": r"v.*\[sp\b"}
BRANCH = re.compile(r"(?!bl |blx |call)[bcjt][a-z.]* (?:.*, )?([0-9a-f]+) <")


@dataclass
class Code:
    """A run of instructions, each with its address."""
    architecture: str
    lines: list[tuple[int, str]]

    def count(self, patterns: dict[str, str]) -> int:
        return sum(bool(re.match(patterns[self.architecture], text)) for _, text in self.lines)

    def loops(self) -> list["Code"]:
        """What lies between each backward branch and its target."""
        spans = [(int(found[1], 16), address) for address, text in self.lines
                 if (found := BRANCH.match(text))]
        loops = [[line for line in self.lines if start <= line[0] <= end]
                 for start, end in spans if self.lines[0][0] <= start <= end]
        return [Code(self.architecture, lines) for lines in loops]

    def hot_loop(self) -> "Code":
        """Of the innermost loops with arithmetic, the one with most, vectors first."""
        for kind in (VECTOR, SCALAR):
            loops = [loop for loop in self.loops() if loop.count(kind)]
            innermost = [loop for loop in loops
                         if not any(set(other.lines) < set(loop.lines) for other in loops)]
            if innermost:
                return max(innermost, key=lambda loop: (loop.count(kind), -len(loop.lines)))
        return self

    def __str__(self) -> str:
        return "\n".join(f"{address:x}: {text}" for address, text in self.lines)


def kernels() -> list[str]:
    """Each function that is marked SHOAL_KERNEL, as dsp/cascade.c:cascade_process."""
    return [f"{path.relative_to(ROOT / 'node')}:{name}"
            for path in sorted(ROOT.glob("node/**/*.c"))
            for name in re.findall(r"^SHOAL_KERNEL [^(]*?(\w+)\(", path.read_text(), re.M)]


def object_file(build: Path, source: str) -> Path:
    library, inside = source.split("/", 1)
    return next(build.glob(f"node/{library}/CMakeFiles/*.dir/{inside}.o"))


def functions(path: Path, architecture: str) -> dict[str, Code]:
    listing = subprocess.check_output([f"{TRIPLETS[architecture]}-objdump", "--disassemble",
                                       "--no-show-raw-insn", str(path)], text=True)
    return {name: Code(architecture, [(int(address, 16), " ".join(text.split())) for address, text
                                      in re.findall(r"^ *([0-9a-f]+):\t(.*)$", body, re.M)])
            for name, body in re.findall(r"^[0-9a-f]+ <(\S+)>:\n((?:.+\n)+)", listing, re.M)}


def kernel_code(build: Path, architecture: str, kernel: str, version: str = "") -> Code:
    """The largest of the copies that GCC made. On amd64, `version` is avx2 or default."""
    source, name = kernel.split(":")
    copies = [code for symbol, code in functions(object_file(build, source), architecture).items()
              if symbol.split(".")[0] == name and version in symbol]
    if not copies:
        raise LookupError(f"{kernel} is not in {build}")
    return max(copies, key=lambda code: len(code.lines))
