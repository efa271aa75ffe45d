"""The .deb files and the builds behind them. Each is made once, and shared by all slow tests."""
import functools
import os
import subprocess
from pathlib import Path

from support.project import ROOT

PROGRAMS = ["shoal-node", "shoal-coordinator", "shoal-rehearse"]


def output_of(*words, status=0, **options):
    """Run any command, insist on its exit status (None accepts any), and return what it printed."""
    command = [str(word) for word in words]
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert status in (None, result.returncode), \
        f"{command}: exit {result.returncode}\n{result.stdout[-6000:]}{result.stderr[-6000:]}"
    return result.stdout


@functools.cache
def native():
    return output_of("dpkg", "--print-architecture").strip()


@functools.cache
def own_release():
    """12 or 13."""
    return int(output_of(ROOT / "deploy/release"))


@functools.cache
def compiled(architecture):
    """The build folder whose programs go into that architecture's packages."""
    output_of(ROOT / "deploy/build-packages", "--compile-only", architecture)
    return ROOT / f"build-{architecture}"


@functools.cache
def debs(architecture=None):
    """Each package's file by name. SHOAL_DEBS names a folder of files that are built already."""
    if architecture is None:
        return debs(native())
    folder = os.environ.get("SHOAL_DEBS")
    if not folder:
        output_of(ROOT / "deploy/build-packages", architecture)
        folder = ROOT / "build-packages"
    return {name: next(Path(folder).glob(f"{name}_*_{architecture}.deb")) for name in PROGRAMS}


def field(deb, name):
    return output_of("dpkg-deb", "--field", deb, name).strip()


def dependencies(deb):
    """The names in Depends; of alternatives, the first."""
    return {clause.split()[0] for clause in field(deb, "Depends").split(",")}
