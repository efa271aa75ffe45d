"""A Debian machine for one test, booted with real systemd in a network of its own. Needs root.

    with Container(tmp_path) as box:
        box.install(debs()["shoal-node"])
        box.write("/etc/shoal/shoal.ini", "[card]\\nid = dummy\\n")
        box.reboot(read_only=True)
        box.wait_until_playing()

Its root holds BASE and what Shoal's packages depend on, but no Shoal. That root is made once and
kept in ~/.cache/shoal-test. A test's changes lie over it in memory: they outlast a reboot, and go
with the Container. It ends with the test run if that is killed.
"""
import atexit
import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest

from support.jack import Process, wait_until
from support.packages import debs, dependencies, output_of, own_release
from support.project import ROOT

# What a Raspberry Pi OS Lite card has, as far as Shoal and its Ansible role care.
BASE = {"avahi-daemon", "dbus", "iproute2", "iw", "openssh-server", "python3-apt", "sudo",
        "systemd-sysv", "tzdata", "udev"}
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "shoal-test"
PATIENCE_S = 180
ENVIRONMENT = ["PATH=/usr/sbin:/usr/bin:/sbin:/bin", "HOME=/root", "LANG=C.UTF-8",
               "DEBIAN_FRONTEND=noninteractive"]

HOLD_ROOT = """
    mount -t tmpfs tmpfs /run
    mkdir /run/changes /run/work /run/root
    mount -t overlay overlay -o "lowerdir=$1,upperdir=/run/changes,workdir=/run/work" /run/root
    echo ready
    exec cat
"""
# Unlike mmdebstrap's --include, this finds a library that Debian 13 has renamed.
SATISFY = ('APT_CONFIG=$MMDEBSTRAP_APT_CONFIG apt-get satisfy -y --no-install-recommends '
           '-o DPkg::Chroot-Directory="$1"')
JOIN_CGROUPS = 'while [ "$1" != -- ]; do echo $$ >"$1/cgroup.procs"; shift; done; shift; exec "$@"'


def apt_sources(release=None):
    """This machine's apt sources, as files for that Debian release."""
    release = release or own_release()
    folder = Path(tempfile.mkdtemp(prefix="shoal-sources-"))
    atexit.register(shutil.rmtree, folder)
    output_of(ROOT / "deploy/release", release, folder)
    return sorted(folder.iterdir())


def root_file_system(packages, release):
    names = ",".join(sorted(packages))
    root = CACHE / f"root-{release}-{hashlib.sha256(names.encode()).hexdigest()[:12]}"
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"lock-{release}").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not root.exists():
            partial = root.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            output_of("unshare", "-m", "mmdebstrap", "--variant=apt", "--dpkgopt=force-unsafe-io",
                      f"--customize-hook={SATISFY} {names}", "", partial, *apt_sources(release))
            (partial / "etc/machine-id").write_text("")
            (partial / "boot/firmware").mkdir()
            partial.rename(root)
    return root


def base_root(release, packages=()):
    """BASE, the tests' tools, and what Shoal's packages depend on."""
    tools = {"ansible-core", "openssh-client"} | ({"jack-example-tools"} if release > 12 else set())
    needed = BASE.union(tools, packages, *map(dependencies, debs().values()))
    # As a Provides, this name is ambiguous without its version. jackd2 brings the library.
    return root_file_system(needed - {"libasound2", "libasound2t64"}, release)


def own_cgroups():
    """This process's folder in each hierarchy that systemd keeps its processes in."""
    top = Path("/sys/fs/cgroup")
    mounts = {"": top} if (top / "cgroup.procs").exists() else \
        {"": top / "unified", "name=systemd": top / "systemd"}
    entries = [line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines()]
    return [mounts[kind] / path.lstrip("/") for _, kind, path in entries
            if kind in mounts and mounts[kind].exists()]


class Container:
    def __init__(self, folder, name="pi", packages=(), release=None):
        """`packages` are Debian packages that this test wants in the root besides."""
        if os.geteuid() != 0:
            pytest.skip("booting a container needs root")
        self.folder, self.name = folder, name
        self.base = base_root(release or own_release(), packages)
        self.nspawn = self.init = None
        self.cgroups = []

    def __enter__(self):
        self.holder = subprocess.Popen(["unshare", "-m", "sh", "-ec", HOLD_ROOT, "sh", self.base],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        try:
            assert self.holder.stdout.readline() == b"ready\n", "cannot mount the container's root"
            (self.disk / "etc/hostname").write_text(f"{self.name}\n")
            (self.disk / "etc/hosts").write_text(f"127.0.0.1 localhost {self.name}\n")
            self.boot()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.cut_power()
        self.holder.communicate()

    @property
    def disk(self):
        """The root as a card reader would show it: without /run, and writable at any time."""
        return Path(f"/proc/{self.holder.pid}/root/run/root")

    def boot(self, read_only=False):
        """Returns when systemd has started all that it was going to."""
        # nspawn copies its path from one hierarchy to the other, so they share a name.
        name = f"shoal-test-{uuid.uuid4().hex[:8]}"
        self.cgroups = [own / name for own in own_cgroups()]
        for cgroup in self.cgroups:
            cgroup.mkdir()
        command = ["sh", "-ec", JOIN_CGROUPS, "sh", *self.cgroups, "--",
                   "nsenter", "-t", self.holder.pid, "-m", "setpriv", "--pdeathsig", "TERM",
                   "systemd-nspawn", "--boot", "--directory=/run/root", f"--machine={self.name}",
                   "--private-network", "--register=no", "--keep-unit", "--link-journal=no",
                   "--resolv-conf=off", "--timezone=off", "--capability=CAP_IPC_LOCK",
                   "--console=read-only", *(["--read-only"] if read_only else [])]
        self.nspawn = Process([str(word) for word in command], self.folder / f"{self.name}-console")
        self.init = wait_until(self.find_init, self.console, PATIENCE_S)
        wait_until(lambda: self.run("systemctl", "is-system-running", "--wait", status=None).strip()
                   in ("running", "degraded"), self.console, PATIENCE_S)

    def console(self):
        return f"the container:\n{self.nspawn.output()}{self.nspawn.log()}"

    def find_init(self):
        assert self.nspawn.poll() is None, self.console()
        found = output_of("pgrep", "--parent", self.nspawn.pid, "--exact", "systemd", status=None)
        return int(found) if found else None

    def cut_power(self):
        if self.nspawn and self.nspawn.poll() is None:
            if self.init:
                os.kill(self.init, signal.SIGKILL)
            else:
                self.nspawn.terminate()
            self.nspawn.wait(PATIENCE_S)
        self.nspawn = self.init = None
        while self.cgroups:
            for folder, _, _ in os.walk(self.cgroups.pop(), topdown=False):
                os.rmdir(folder)

    def reboot(self, read_only=False):
        """Cuts the power, as gallery staff do, and boots again."""
        self.cut_power()
        self.boot(read_only)

    def command(self, *words):
        """The command line that runs `words` inside, as root."""
        return [str(word) for word in ("nsenter", "-t", self.init, "--all", "env", "-i",
                                       *ENVIRONMENT, *words)]

    def host_command(self, *words):
        """The command line that runs a program of this machine in the container's network."""
        return [str(word) for word in ("nsenter", "-t", self.init, "--net", *words)]

    def run(self, *words, status=0, input="", timeout=PATIENCE_S):
        """Returns the standard output. A `status` of None accepts any."""
        return output_of(*self.command(*words), status=status, input=input, timeout=timeout)

    def read(self, path):
        return self.run("cat", path)

    def write(self, path, text):
        self.run("install", "-D", "--mode=644", "/dev/stdin", path, input=text)

    def install(self, *files):
        """Installs or upgrades .deb files of this machine, and returns what apt printed."""
        for path in files:
            shutil.copy(path, self.disk / "var/tmp")
        return self.run("apt-get", "install", "-y", *(f"/var/tmp/{path.name}" for path in files))

    def show(self, unit, name):
        """One of a unit's properties, such as ActiveState."""
        return self.run("systemctl", "show", "--value", "--property", name, unit).strip()

    def journal(self, unit="shoal-*"):
        return self.run("journalctl", "--boot", "--no-pager", "-o", "short-monotonic", "-u", unit)

    def wait_until_playing(self):
        """Returns the node's status line."""
        def playing():
            status = self.show("shoal-node", "StatusText")
            return status.startswith("playing") and status

        return wait_until(playing, lambda: f"the node:\n{self.journal()}", PATIENCE_S)
