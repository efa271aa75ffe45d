"""Machines on a network of the test's own, each with real D-Bus, Avahi and JACK.

    with Lab(tmp_path) as lab:
        north, laptop = lab.host("north"), lab.host("laptop", jack=False)
        node = north.node("north", "--agent", "lar")
        monitor = laptop.coordinator()
        monitor.wait_until_playing("north")
        north.unplug()

A host is a support.jack.Jack, with spawn(), run(), record() and the rest, in network, mount and
host-name namespaces of its own. Its one cable goes to a switch in yet another namespace, so no
packet can reach the machine's network. Everything ends with the Lab, or with the test run if that
is killed. It needs root, or else user namespaces.
"""
import os
import socket
import subprocess
import sys
from pathlib import Path

from lab.monitor import Monitor
from support.jack import Jack, wait_until
from support.project import program

HERE = Path(__file__).parent
IS_ROOT = os.geteuid() == 0
SYSTEM_PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
# The tests' installer only unpacks the daemon, since installing it would start it.
AVAHI_PLACES = ["/usr/sbin/avahi-daemon", "/usr/local/lib/shoal-test/usr/sbin/avahi-daemon"]

MAKE_SWITCH = """
    echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6
    ip link add switch up type bridge mcast_snooping 0
"""
# Both daemons run as root, whoever that is here, and the machine needs no accounts for them.
MAKE_HOST = """
    mount -t tmpfs tmpfs /dev/shm
    mount -t tmpfs tmpfs /run
    mkdir /run/dbus
    printf 'root:x:0:0::/:\\navahi:x:0:0::/:\\n' > /run/passwd
    printf 'root:x:0:\\navahi:x:0:\\n' > /run/group
    printf '%032x\\n' "$2" > /run/machine-id
    for file in passwd group machine-id; do
        if [ -f /etc/$file ]; then mount --bind /run/$file /etc/$file; fi
    done
    hostname "$1"
    echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad
    ip link set lo up
"""
LOSE_PACKETS = """
    add table bridge {port}
    add chain bridge {port} lose {{ type filter hook forward priority 0; }}
    flush chain bridge {port} lose
    add rule bridge {port} lose iifname {port} numgen random mod 100 offset 1 <= {percent} drop
    add rule bridge {port} lose oifname {port} numgen random mod 100 offset 1 <= {percent} drop
"""
LEND_SOCKETS = """
import socket
channel = socket.socket(fileno=0)
while kind := channel.recv(2):
    with socket.socket(*kind) as made:
        socket.send_fds(channel, [b"."], [made.fileno()])
"""


def hold_namespaces(command, script, *arguments):
    """Run a script in new namespaces, and keep them until the process's input is closed."""
    words = [*command, "sh", "-ec", f"{script}\necho ready; exec cat", "sh", *arguments]
    holder = subprocess.Popen([str(word) for word in words], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, env={**os.environ, "PATH": SYSTEM_PATH})
    assert holder.stdout.readline() == b"ready\n", "cannot make the lab's namespaces"
    return holder


def enter(holder, *namespaces):
    as_root = [] if IS_ROOT else ["-U", "--preserve-credentials"]
    return ["nsenter", "-t", str(holder.pid), *namespaces, *as_root]


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.hosts = []

    def __enter__(self):
        self.holder = hold_namespaces(["unshare", "-n" if IS_ROOT else "-rn"], MAKE_SWITCH)
        return self

    def __exit__(self, *exception):
        for host in self.hosts:
            host.__exit__()
        self.holder.communicate()

    def host(self, name, avahi=True, jack=True, ipv4=True, **jack_options):
        """Plug in a machine. `jack_options` are Jack's rate and period."""
        host = Host(self, name, len(self.hosts) + 1, **jack_options)
        self.hosts.append(host)
        host.set_address(host.number, ipv4)
        host.plug()
        if avahi:
            host.start_avahi()
        if jack:
            host.start()
        return host

    def at_switch(self, *words, text=None):
        subprocess.run([*enter(self.holder, "-n"), *map(str, words)], input=text, text=True,
                       check=True, env={**os.environ, "PATH": SYSTEM_PATH})


class Host(Jack):
    """`ipv4` and `ipv6` are its addresses. start(), kill() and freeze() are about jackd."""

    def __init__(self, lab, name, number, **jack_options):
        super().__init__(lab.folder / f"{number}-{name}", **jack_options)
        self.folder.mkdir()
        self.lab, self.name, self.number, self.port = lab, name, number, f"port{number}"
        self.bus = self.avahi = self.lender = None
        self.holder = hold_namespaces([*enter(lab.holder, "-n"), "unshare", "-mnu"], MAKE_HOST,
                                      name, number)
        lab.at_switch("ip", "link", "add", self.port, "master", "switch", "type", "veth",
                      "peer", "name", "eth0", "netns", self.holder.pid)
        self.run("ip", "link", "set", "eth0", "up")

    def __exit__(self, *exception):
        if self.lender:
            self.channel.close()
            self.lender.wait()
        super().__exit__()

    def command(self, *words):
        return [*enter(self.holder, "-m", "-n", "-u"), f"--wdns={self.folder}",
                "setpriv", "--pdeathsig", "KILL", *map(str, words)]

    def environment(self, extra=None):
        bus = "unix:path=/run/dbus/system_bus_socket"
        return super().environment({"PATH": SYSTEM_PATH, "DBUS_SYSTEM_BUS_ADDRESS": bus,
                                    **(extra or {})})

    def node(self, name, *arguments, env=None):
        """Start a shoal-node, with discovery on."""
        return self.spawn(program("shoal-node"), "--name", name, *arguments, env=env)

    def coordinator(self, *arguments):
        return Monitor(self, arguments)

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_DGRAM):
        """A socket on this host, for the test itself to use."""
        if not self.lender:
            self.channel, far_end = socket.socketpair()
            with far_end:
                self.lender = subprocess.Popen(
                    self.command(sys.executable, "-IS", "-c", LEND_SOCKETS), stdin=far_end)
        self.channel.send(bytes([family, kind]))
        return socket.socket(fileno=socket.recv_fds(self.channel, 1, 1)[1][0])

    def start_avahi(self):
        """Start the daemon, and D-Bus before it if that is not running."""
        if not self.bus or self.bus.poll() is not None:
            self.run("rm", "-f", "/run/dbus/system_bus_socket")
            self.bus = self.spawn("dbus-daemon", "--nofork", "--print-address",
                                  f"--config-file={HERE / 'dbus.conf'}")
            wait_until(self.bus.output, lambda: f"D-Bus:\n{self.bus.log()}")
        daemon = next(filter(os.path.exists, AVAHI_PLACES), AVAHI_PLACES[0])
        self.avahi = self.spawn(daemon, "--no-drop-root", "--no-chroot", "--no-rlimits",
                                "--file", HERE / "avahi.conf")

    def wait_for_avahi(self):
        self.avahi.wait_for_log("Server startup complete")

    def stop_avahi(self, abruptly=False, bus_too=False):
        for daemon in [self.avahi, self.bus][:1 + bus_too]:
            daemon.kill() if abruptly else daemon.terminate()
            daemon.wait()

    def replace_file(self, path, text):
        """Give a file that exists other contents, on this host alone."""
        stand_in = self.folder / Path(path).name
        stand_in.write_text(text)
        self.run("mount", "--bind", stand_in, path)

    def plug(self):
        self.lab.at_switch("ip", "link", "set", self.port, "up")

    def unplug(self):
        self.lab.at_switch("ip", "link", "set", self.port, "down")

    def lose_packets(self, percent):
        """Drop this share in each direction, while the cable seems well. 0 ends it."""
        rules = LOSE_PACKETS.format(port=self.port, percent=percent)
        self.lab.at_switch("nft", "-f", "-", text=rules)

    def set_address(self, number, ipv4=True):
        """Replace its addresses, as a new lease does. Hosts start with 1, 2, 3..."""
        self.ipv4, self.ipv6 = f"192.0.2.{number}" if ipv4 else None, f"2001:db8::{number}"
        script = f"ip address flush eth0 scope global; ip address add {self.ipv6}/64 dev eth0 nodad"
        if ipv4:
            script += f"; ip address add {self.ipv4}/24 dev eth0"
        self.run("sh", "-ec", script)
