"""A Debian 13 disk, kernel and initrd for qemu. They are made once and kept in ~/.cache/shoal-test.

The disk holds what a Raspberry Pi OS Lite card has, as far as Shoal cares, and what Shoal's
packages depend on, but no Shoal. It has a root shell on the second serial port.
"""
import fcntl
import re
import shutil

from support.container import CACHE, apt_sources
from support.packages import native, output_of

BASE = {"alsa-utils", "avahi-daemon", "busybox-static", "dbus", "dosfstools", "iproute2", "kmod",
        "systemd-sysv", "tzdata", "udev", "zita-ajbridge"}
ESSENTIAL = {"base-files", "bash", "coreutils", "dash", "diffutils", "dpkg", "grep",
             "init-system-helpers", "libc-bin", "mount", "perl-base", "sed", "util-linux"}

# Unpacked and not installed, since installing it would spend minutes on an initrd for any machine.
UNPACK_KERNEL = r"""
    export APT_CONFIG=$MMDEBSTRAP_APT_CONFIG
    cd "$(mktemp -d)"
    apt-get -o APT::Sandbox::User=root download \
        $(apt-cache depends linux-image-{architecture} | awk '/Depends/ {{ print $2 }}')
    dpkg-deb --fsys-tarfile ./*.deb | tar -x -C "$1" --keep-directory-symlink
    rm -r "$PWD"
"""
DRIVERS = {"block", "char", "leds", "media", "usb", "virtio"}
ROOT_MODULES = ["virtio_pci", "virtio_blk", "crc32c_generic", "ext4"]
INIT = """#!/busybox sh
/busybox mount -t devtmpfs devtmpfs /dev
for module in /modules/*; do /busybox insmod $module; done
/busybox mount -t ext4 -o ro /dev/vda /root
exec /busybox switch_root /root /usr/lib/systemd/systemd
"""
FILES = {
    "etc/hostname": "pi\n",
    "etc/hosts": "127.0.0.1 localhost pi\n",
    "etc/machine-id": "5c0a15c0a15c0a15c0a15c0a15c0a15c\n",
    "etc/fstab": "/dev/vda / ext4 defaults 0 0\n/dev/vdb /boot/firmware vfat defaults 0 0\n",
    "etc/systemd/system/test-shell.service": """
[Service]
ExecStart=sh -c 'stty raw -echo && echo ready && cat | bash'
StandardInput=tty
TTYPath=/dev/ttyS1
Restart=always
""",
}


def debian_13_sources():
    """This machine's sources of Debian itself, with the suite changed."""
    texts = [path.read_text() for path in apt_sources()]
    debian = next(text for text in texts if re.search(r"/debian/?\s", text))
    mirror = re.search(r"^(?:URIs:|deb) .*?(\S+/debian)/?\s", debian, re.M)[1]
    return f"deb {mirror} trixie main"


def make_initrd(root, version, folder):
    (folder / "modules").mkdir(parents=True)
    for name in ("dev", "root"):
        (folder / name).mkdir()
    plan = output_of("modprobe", "--dirname", root, "--set-version", version, "--show-depends",
                     "--all", *ROOT_MODULES)
    for place, path in enumerate(dict.fromkeys(re.findall(r"^insmod (\S+)", plan, re.M))):
        output_of("sh", "-c", 'xzcat -f "$1" >"$2"', "sh", path, folder / f"modules/{place:02}.ko")
    shutil.copy(root / "usr/bin/busybox", folder)
    (folder / "init").write_text(INIT)
    (folder / "init").chmod(0o755)
    output_of("sh", "-c", "find . | cpio -o -H newc >../initrd", cwd=folder)


def make_image(folder, packages, architecture):
    """Another architecture's scripts cannot run here, so its packages are only unpacked."""
    root = folder / "root"
    variant = "apt" if architecture == native() else "extract"
    output_of("unshare", "-m", "mmdebstrap", f"--variant={variant}", f"--arch={architecture}",
              f"--include={','.join(sorted(packages))}", "--dpkgopt=force-unsafe-io",
              "--keyring=/usr/share/keyrings/debian-archive-keyring.gpg",
              f"--extract-hook={UNPACK_KERNEL.format(architecture=architecture)}",
              "trixie", root, debian_13_sources())
    modules, = (root / "usr/lib/modules").iterdir()
    for drivers in (modules / "kernel/drivers").iterdir():
        if drivers.name not in DRIVERS:
            shutil.rmtree(drivers)
    output_of("depmod", "--basedir", root, modules.name)
    make_initrd(root, modules.name, folder / "initrd.d")
    (root / f"boot/vmlinuz-{modules.name}").rename(folder / "kernel")

    (root / "boot/firmware").mkdir()
    for path, text in FILES.items():
        (root / path).write_text(text)
    output_of("systemctl", f"--root={root}", "add-wants", "multi-user.target", "test-shell.service")
    output_of("mke2fs", "-q", "-t", "ext4", "-d", root, folder / "disk", "2G")
    shutil.rmtree(root)


def image(packages, architecture):
    """The folder with `disk`, `kernel` and `initrd`. The disk has at least these packages."""
    folder = CACHE / f"machine-{architecture}"
    contents = folder / "packages"
    wanted = BASE | set(packages) | (set() if architecture == native() else ESSENTIAL)
    CACHE.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not contents.exists() or not wanted <= set(contents.read_text().split()):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            make_image(folder, wanted, architecture)
            contents.write_text("\n".join(sorted(wanted)))
    return folder
