"""A whole machine under qemu: a real kernel, real ALSA drivers, emulated cards and no network.

    with Guest(tmp_path, image(packages)) as pi:
        pi.boot()
        pi.plug_usb_card()
        pi.run("aplay -l")
        pi.cut_power()

Its clock counts instructions, so a busy host makes it slower but never makes it late. All patience
here is therefore in the guest's seconds. The folder gets a `transcript` of its shell.
"""
import json
import re
import shlex
import shutil
import socket
import time

from support.jack import Process, wait_until
from support.packages import output_of

HOST_PATIENCE_S, POLL_S = 900, 2
END = "end of command:"
MACHINES = {
    "amd64": ("qemu-system-x86_64 -cpu Nehalem -vga none -serial stdio -serial chardev:shell",
              "ttyS0"),
    "arm64": ("qemu-system-aarch64 -machine virt -cpu cortex-a53 -serial stdio "
              "-device pci-serial-2x,chardev2=shell", "ttyAMA0"),
}


class Guest:
    """It has an HDA card called Intel, which plays and records, and a USB port."""

    def __init__(self, folder, image, architecture="amd64"):
        self.folder, self.image = folder, image
        self.machine, self.console = MACHINES[architecture]
        self.qemu = None

    def __enter__(self):
        (self.folder / "share").mkdir()
        output_of("qemu-img", "create", "-f", "qcow2", "-F", "raw", "-b", self.image / "disk",
                  self.folder / "disk")
        output_of("mkfs.vfat", "-F", "32", "-C", self.folder / "boot", 65536)
        return self

    def __exit__(self, *exception):
        self.cut_power()

    def boot(self):
        """Returns when the shell answers."""
        command = [
            "setpriv", "--pdeathsig", "KILL", *self.machine.split(), "-accel", "tcg",
            "-icount", "shift=0", "-m", 448, "-nic", "none", "-display", "none",
            "-kernel", self.image / "kernel", "-initrd", self.image / "initrd",
            "-append", f"console={self.console} quiet mitigations=off",
            "-drive", "file=disk,if=virtio", "-drive", "file=boot,format=raw,if=virtio",
            "-virtfs", "local,path=share,mount_tag=share,security_model=none,readonly=on",
            "-audiodev", "none,id=silence", "-device", "intel-hda",
            "-device", "hda-duplex,audiodev=silence", "-device", "qemu-xhci",
            "-chardev", "socket,id=shell,path=shell,server=on,wait=on",
            "-qmp", "unix:monitor,server=on,wait=off"]
        self.qemu = Process([str(word) for word in command], self.folder / "console",
                            cwd=self.folder)
        self.shell = self.connect("shell")
        while "ready" not in self.read_line():
            pass
        self.run("mount --mkdir -t 9p -o trans=virtio share /mnt")

    def connect(self, name):
        def attempt():
            assert self.qemu.poll() is None, self.qemu.log()
            with socket.socket(socket.AF_UNIX) as line:
                line.settimeout(HOST_PATIENCE_S)
                if line.connect_ex(str(self.folder / name)) == 0:
                    return line.makefile("rwb")
            return None

        return wait_until(attempt, f"qemu's {name}")

    def cut_power(self):
        if self.qemu:
            self.qemu.kill()
            self.qemu.wait()
            self.qemu = None

    def ask_qemu(self, command, **arguments):
        with self.connect("monitor") as monitor:
            for request in ({"execute": "qmp_capabilities"},
                            {"execute": command, "arguments": arguments}):
                monitor.write(json.dumps(request).encode())
                monitor.flush()
                answer = {}
                while not answer.keys() & {"return", "error"}:
                    answer = json.loads(monitor.readline())
                assert "return" in answer, answer

    def plug_usb_card(self):
        """It is called Audio, and only plays."""
        self.ask_qemu("device_add", driver="usb-audio", id="usb-card", audiodev="silence")

    def unplug_usb_card(self):
        self.ask_qemu("device_del", id="usb-card")

    def read_line(self):
        line = self.shell.readline().decode(errors="replace")
        assert line, f"the guest has gone:\n{self.qemu.output()}{self.qemu.log()}"
        return line

    def run(self, script, status=0):
        """Runs a bash script as root, and returns its output. A `status` of None accepts any."""
        self.shell.write(f"(eval {shlex.quote(script)}) </dev/null 2>&1; "
                         f"printf '\\n{END}%d\\n' $?\n".encode())
        self.shell.flush()
        output = ""
        while not (end := re.match(rf"{END}(\d+)", line := self.read_line())):
            output += line
        with (self.folder / "transcript").open("a") as transcript:
            transcript.write(f"{time.strftime('%T')} $ {script}\n{output}")
        assert status in (None, int(end[1])), f"{script}: exit {end[1]}\n{output}"
        return output.strip()

    def write(self, path, text):
        self.run(f"printf %s {shlex.quote(text)} >{path} && sync")

    def share(self, *files):
        """Returns their paths in the guest."""
        for path in files:
            shutil.copy(path, self.folder / "share")
        return " ".join(f"/mnt/{path.name}" for path in files)

    def read_boot_partition(self, name):
        """As a laptop would, with the card pulled."""
        return output_of("mtype", "-i", self.folder / "boot", f"::{name}")

    def wait_for(self, script, pattern, seconds=40):
        """Returns the script's output once that matches."""
        for _ in range(seconds // POLL_S):
            if re.search(pattern, output := self.run(script, status=None)):
                return output
            self.run(f"sleep {POLL_S}")
        raise AssertionError(f"no {pattern!r} from {script}:\n{output}\n{self.journal()}")

    def journal(self):
        return self.run("journalctl -b -n 60 --no-pager -o short-monotonic -u 'shoal-*'")
