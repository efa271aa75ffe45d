"""The .deb files, as files."""
import json
import re
import subprocess

import pytest

from support.container import apt_sources
from support.packages import PROGRAMS, compiled, debs, dependencies, field, native, output_of
from support.project import BUILD, ROOT

EACH_ARCHITECTURE = pytest.mark.parametrize("architecture", ["amd64", "arm64", "armhf"])
MACHINES = {"amd64": "X86-64", "arm64": "AArch64", "armhf": "ARM"}
CONTENTS = {
    "shoal-node": ["lib/systemd/system/shoal-node.service", "lib/systemd/system/shoal-jack.service",
                   "lib/systemd/system/shoal-bridge.service", "lib/udev/rules.d/70-shoal.rules",
                   "usr/share/shoal/patch.xsd", "usr/share/doc/shoal-node/examples/shoal.ini"],
    "shoal-coordinator": ["lib/systemd/system/shoal-coordinator.service",
                          "usr/share/doc/shoal-coordinator/examples/alert-mail"],
    "shoal-rehearse": ["usr/share/doc/shoal-rehearse/examples/patch.xsd",
                       "usr/share/doc/shoal-rehearse/examples/stairwell.ini"],
}


def test_an_unknown_architecture_is_refused():
    result = subprocess.run([ROOT / "deploy/build-packages", "aarch64"], capture_output=True)
    assert result.returncode == 2 and b"use amd64, arm64, armhf" in result.stderr


@pytest.mark.slow
@EACH_ARCHITECTURE
def test_lintian_finds_no_error(architecture):
    output_of("lintian", "--fail-on", "error", *debs(architecture).values())


@pytest.mark.slow
@EACH_ARCHITECTURE
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_package_is_complete(tmp_path, architecture, name):
    deb = debs(architecture)[name]
    output_of("dpkg-deb", "--extract", deb, tmp_path)
    for path in (f"usr/share/man/man1/{name}.1.gz", f"usr/share/bash-completion/completions/{name}",
                 *CONTENTS[name]):
        assert (tmp_path / path).is_file() or (tmp_path / "usr" / path).is_file()
    assert field(deb, "Architecture") == architecture
    assert f" {MACHINES[architecture]}\n" in output_of("readelf", "-h", tmp_path / "usr/bin" / name)
    assert output_of("grep", "-rlF", ROOT, tmp_path, status=1) == ""

    terms = (tmp_path / f"usr/share/doc/{name}/copyright").read_text()
    assert terms.startswith((ROOT / "LICENSE").read_text()) and "GPL-3.0-or-later" in terms
    assert field(deb, "Maintainer").startswith("The Shoal developers <")
    for library, inside in [("utf8proc", True), ("dygraphs", "coordinator" in name)]:
        assert (library in terms, library in field(deb, "Built-Using")) == (inside, inside)
    # The container tests show that the native packages' dependencies are enough.
    assert dependencies(deb) - {"libgcc-s1"} == dependencies(debs()[name])


@pytest.mark.slow
@EACH_ARCHITECTURE
@pytest.mark.parametrize("release", [12, 13])
def test_they_install_where_the_build_says_and_bring_no_desktop(tmp_path, architecture, release):
    said = output_of(ROOT / "deploy/build-packages", architecture)
    promised = re.search(r"These install on Debian and Raspberry Pi OS ([\d and]+)", said)[1]
    (tmp_path / "lists/partial").mkdir(parents=True)
    (tmp_path / "status").touch()
    settings = {"APT::Architecture": architecture, "APT::Architectures": architecture,
                "Dir::Etc::SourceList": "/dev/null", "Dir::Cache": tmp_path, "Dir::State": tmp_path,
                "Dir::Etc::SourceParts": apt_sources(release)[0].parent,
                "Dir::State::status": tmp_path / "status"}
    apt = ["apt-get", *(f"-o{name}={value}" for name, value in settings.items())]
    output_of(*apt, "update", "--error-on=any")
    plan = output_of(*apt, "install", "--simulate", "--no-install-recommends", "avahi-daemon",
                     "zita-ajbridge", *ROOT.glob(f"build-packages/*_{architecture}.deb"),
                     status=0 if str(release) in promised else 100)
    if str(release) in promised:
        assert "Inst jackd2 " in plan and not re.search(r"Inst \S*(qt|mesa|oss4)", plan)


@pytest.mark.slow
def test_packages_are_compiled_as_the_tests_and_the_benchmark_are():
    def flags(build):
        entries = json.loads((build / "compile_commands.json").read_text())
        command, = (entry["command"] for entry in entries if "dsp/cascade.c" in entry["file"])
        return {word for word in command.split() if word.startswith(("-O", "-f", "-m", "-D"))}

    assert "-O3" in flags(BUILD) and flags(compiled(native())) == flags(BUILD)
