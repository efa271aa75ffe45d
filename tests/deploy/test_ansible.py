"""The Ansible role and its playbooks, over SSH, on a machine booted with real systemd.

Each test runs under Debian 12's Ansible and under 13's. The machine is a Debian 13 whose sudo asks
for a password, like today's Raspberry Pi OS.
"""
import json
import math
import re
import shutil
import subprocess

import pytest
import yaml

from deploy.test_container import assert_it_faded_before_jack_stopped, next_release, recording
from node.host.playing import TONE
from support.container import Container, base_root
from support.jack import wait_until
from support.packages import debs, field, native, output_of, own_release
from support.project import ROOT

pytestmark = pytest.mark.slow

ANSIBLE = ROOT / "deploy/ansible"
FSTAB = "overlay  /  overlay  defaults,noatime  0  0\n"
AS_A_NEW_CARD = """
    useradd --create-home --groups sudo pi
    echo pi:raspberry | chpasswd
    install -D --owner=pi /dev/stdin /home/pi/.ssh/authorized_keys
    rm -f /etc/apt/sources.list /etc/apt/sources.list.d/*
"""
# A processor and a radio, as far as files can stand in for them.
AS_A_PI = """
    mount -t tmpfs tmpfs /sys/devices/system/cpu
    mount -t tmpfs tmpfs /sys/class/net
    mkdir -p /sys/devices/system/cpu/cpufreq/policy0 /sys/class/net/wlan0/phy80211
    echo ondemand >/sys/devices/system/cpu/cpufreq/policy0/scaling_governor
    printf '#!/bin/sh\\necho "$*" >>/run/iw-calls\\n' >/usr/local/sbin/iw
    chmod +x /usr/local/sbin/iw
"""
# The files by which the role knows rpi-swap and cloud-init.
AS_PI_OS_13 = "mkdir /etc/rpi /etc/cloud; touch /etc/rpi/swap.conf /var/swap"
# A container has no sound card to read.
WITH_A_MIXER = """#!/bin/sh
[ "$*" = "--system-config --show-mixer" ] || exec /usr/bin/shoal-node "$@"
printf '[mixer]\\n; CODEC\\nSpeaker Playback Volume = -30 dB\\n\\n'
"""
WITH_PROGRAMS_OF = 'mount --bind "$0/usr" /usr && exec "$@"'


class Show:
    """An installer's folder, and the one machine of its inventory."""

    def __init__(self, folder, box, laptop):
        self.folder, self.box, self.laptop = folder, box, laptop
        (folder / "sudo-password").write_text("raspberry\n")
        output_of("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "identity")
        box.run("sh", "-ec", AS_A_NEW_CARD, input=(folder / "identity.pub").read_text())
        box.write("/etc/fstab", FSTAB)
        host_key = box.read("/etc/ssh/ssh_host_ed25519_key.pub")
        (folder / "known_hosts").write_text(f"127.0.0.1 {host_key}")
        self.tune(440)
        self.groups = ["shoal_nodes"]
        self.node = {"input_gain": 0, "fade": "0.5 s", "volume": 0.1}
        self.card = {"id": "dummy", "period": 1024}
        self.variables = {
            "ansible_host": "127.0.0.1", "ansible_user": "pi",
            "ansible_ssh_private_key_file": str(folder / "identity"),
            "ansible_ssh_common_args": f"-F /dev/null -o UserKnownHostsFile={folder}/known_hosts",
            "shoal_packages": str(debs()["shoal-node"].parent), "shoal_patch": "tone.xml",
            "shoal_settings": {"node": self.node}, "shoal_own_settings": {"card": self.card}}

    def tune(self, hz):
        (self.folder / "tone.xml").write_text(TONE.format(hz=hz))

    def play(self, playbook="site.yml", *flags, status=0):
        inventory = {group: {"hosts": {"north": self.variables}} for group in self.groups}
        (self.folder / "gallery.yml").write_text(yaml.safe_dump(inventory))
        return self.ansible(self.folder / "gallery.yml", playbook, *flags, status=status)

    def ansible(self, inventory, *words, status=0):
        return output_of(*self.box.host_command(
            "env", "LC_ALL=C.UTF-8", "PATH=/usr/sbin:/usr/bin",
            f"ANSIBLE_SSH_CONTROL_PATH_DIR={self.folder}",
            "unshare", "-m", "sh", "-c", WITH_PROGRAMS_OF, self.laptop, "/usr/bin/ansible-playbook",
            "--become-password-file", self.folder / "sudo-password", "-i", inventory, *words),
            cwd=ANSIBLE, status=status, stdin=subprocess.DEVNULL, timeout=1200)

    def wait_for_tone(self, hz):
        def sounding():
            found = re.match(r"playing.* (\d+) Hz", self.box.show("shoal-node", "StatusText"))
            return found and abs(int(found[1]) - hz) < 5

        wait_until(sounding, lambda: self.box.show("shoal-node", "StatusText"))

    def peak_db(self):
        return 20 * math.log10(abs(recording(self.box, "north")[1]).max())

    def processes(self):
        return [self.box.show(unit, "MainPID") for unit in ("shoal-node", "shoal-jack")]

    def is_writable(self):
        return self.box.run("sh", "-c", "test -w /etc && echo yes", status=None) == "yes\n"


def changes(output):
    return int(re.search(r"north +: ok=\d+ +changed=(\d+)", output)[1])


@pytest.fixture(scope="module", params=[(12, "2.14"), (13, "2.19")], ids=lambda pair: pair[1])
def laptop(request):
    """The root whose Ansible is used."""
    release, version = request.param
    root = base_root(release)
    assert list(root.glob(f"usr/lib/python3/dist-packages/ansible_core-{version}.*"))
    return root


@pytest.fixture
def blank(tmp_path, laptop, request):
    with Container(tmp_path, release=getattr(request, "param", 13)) as box:
        yield Show(tmp_path, box, laptop)


@pytest.fixture(scope="module")
def installed(tmp_path_factory, laptop):
    folder = tmp_path_factory.mktemp("show")
    with Container(folder, release=13) as box:
        made = Show(folder, box, laptop)
        made.play()
        yield made


@pytest.fixture
def show(installed):
    """Playing 440 Hz, with an inventory that a test may spoil."""
    before = json.dumps([installed.node, installed.card])
    variables = dict(installed.variables)
    installed.wait_for_tone(440)
    yield installed
    for part, old in zip([installed.node, installed.card], json.loads(before)):
        part.clear()
        part.update(old)
    installed.variables = variables
    installed.tune(440)


# Packages built on 13 do not install on 12.
@pytest.mark.parametrize("blank", sorted({own_release(), 13}), ids="debian{}".format, indirect=True)
def test_one_run_sets_everything_up_and_a_second_changes_nothing(blank):
    box = blank.box
    box.run("sh", "-ec", AS_A_PI)
    (blank.folder / "walk.csv").write_text("time,node,cue\n0:00,north,Begin\n59:00,north,End\n")
    (blank.folder / "password").write_text("open sesame\n")
    shutil.copy(ROOT / "deploy/examples/alert-mail", blank.folder)
    blank.groups.append("shoal_coordinators")
    blank.variables["shoal_settings"]["network"] = {"monitor": ["127.0.0.1"], "discovery": False}
    blank.variables.update(shoal_ensemble="winter", shoal_room="Salle #2 é", shoal_score="walk.csv",
                           shoal_position=[2.5, 4], shoal_timezone="America/Lima",
                           shoal_password_file="password", shoal_alert_command="alert-mail")
    assert changes(blank.play("site.yml", "--check")) > 0
    assert not (box.disk / "etc/shoal").exists()

    assert changes(blank.play()) > 0
    blank.wait_for_tone(440)
    understood = box.run("runuser", "-u", "shoal", "--", "shoal-node", "--system-config", "--check")
    assert all(part in understood for part in ["north", "tone.xml", "walk.csv"])
    assert "room = \"Salle #2 é\"\n" in box.read("/etc/shoal/shoal.ini")
    assert "position = 2.5, 4\n" in box.read("/etc/shoal/shoal.ini")
    wait_until(lambda: re.search("north .*playing", box.run("shoal-coordinator", "status",
                                                            status=None)), box.journal)
    assert box.read("/etc/shoal/ensemble.key") == (blank.folder / "ensemble.key").read_text()
    box.run("runuser", "-u", "pi", "--", "cat", "/etc/shoal/ensemble.key", status=1)
    box.run("runuser", "-u", "shoal", "--", "test", "-x", "/etc/shoal/alert-mail")
    assert box.read("/sys/devices/system/cpu/cpufreq/policy0/scaling_governor") == "performance\n"
    assert "dev wlan0 set power_save off\n" in box.read("/run/iw-calls")
    assert box.run("systemctl", "is-enabled", "shoal-tune") == "enabled\n"
    assert box.run("systemctl", "show", "--value", "-p", "RuntimeWatchdogUSec") == "14s\n"
    assert re.search(r"System Journal .* max 32(\.0)?M", box.journal("systemd-journald"))
    assert box.run("date", "+%z") == "-0500\n"

    processes = blank.processes(), box.show("shoal-coordinator", "MainPID")
    again = blank.play()
    assert changes(again) == 0, again
    assert (blank.processes(), box.show("shoal-coordinator", "MainPID")) == processes
    assert "reloaded" not in box.journal("shoal-node")


@pytest.mark.parametrize("flags", [[], ["--check"]], ids=["run", "dry run"])
@pytest.mark.parametrize("broken", ["shoal.ini", "tone.xml"])
def test_a_mistake_is_named_and_the_old_piece_plays_on(show, broken, flags):
    before = show.box.run("grep", "-r", "", "/etc/shoal"), show.processes()
    if broken == "shoal.ini":
        show.tune(880)
        show.node["ceiling"] = "+20 dB"
    else:
        (show.folder / "tone.xml").write_text("<Audio>\n<Oscilator/>\n</Audio>")
    assert re.search(rf"{broken}:\d+: ", show.play("site.yml", *flags, status=2))
    assert (show.box.run("grep", "-r", "", "/etc/shoal"), show.processes()) == before
    show.wait_for_tone(440)


def test_a_new_patch_is_cross_faded_and_only_a_new_card_restarts_jack(show):
    processes = show.processes()
    show.tune(660)
    assert changes(show.play("site.yml", "--check")) > 0
    assert "440" in show.box.read("/etc/shoal/tone.xml")
    show.play()
    show.wait_for_tone(660)
    assert show.processes() == processes

    show.card["id"] = "Unplugged"
    output = show.play(status=2)
    assert_it_faded_before_jack_stopped(show.box)
    assert "the node has no audio" in output and re.search("FAULT +card", output)

    show.tune(440)
    show.card.update(id="dummy", period=2048)
    show.play()
    show.wait_for_tone(440)
    assert "2048 samples a period" in show.box.journal("shoal-node")


def test_a_lowered_ceiling_is_heard_even_if_the_run_that_installed_it_broke_off(show):
    show.play()
    assert show.peak_db() == pytest.approx(-20, abs=1)
    show.node["ceiling"] = "-30 dB"
    show.box.write("/run/systemd/system/shoal-node.service.d/broken.conf",
                   "[Service]\nExecReload=\nExecReload=false\n")
    show.box.run("systemctl", "daemon-reload")
    show.play(status=2)
    assert "ceiling = -30 dB" in show.box.read("/etc/shoal/shoal.ini") and show.peak_db() > -21

    show.box.run("rm", "-r", "/run/systemd/system/shoal-node.service.d")
    show.box.run("systemctl", "daemon-reload")
    assert changes(show.play()) > 0
    wait_until(lambda: -36 < show.peak_db() < -29.9, show.box.journal)

    del show.node["ceiling"]
    show.play()
    wait_until(lambda: show.peak_db() > -21, show.box.journal)


def test_mixer_levels_travel_with_the_inventory_and_none_are_lost(show):
    config = "/etc/shoal/shoal.ini"
    shared = {"Speaker Playback Volume": "-20 dB", "Auto Gain Control": False}
    show.variables["shoal_settings"] = {"node": show.node, "mixer": shared}
    processes = show.processes()
    show.play()
    assert "[mixer]\nAuto Gain Control = false\nSpeaker Playback Volume = -20 dB\n" in \
        show.box.read(config)

    show.box.run("sed", "-i", "s/-20 dB/-30 dB/", config)
    assert "keep them with save-mixer.yml" in show.play(status=2)
    assert "-30 dB" in show.box.read(config)

    show.box.run("install", "/dev/stdin", "/usr/local/bin/shoal-node", input=WITH_A_MIXER)
    show.play("save-mixer.yml")
    show.box.run("rm", "/usr/local/bin/shoal-node")
    show.box.write(config, "[card]\nid = dummy\nperiod = 1024\n")
    show.play()
    replaced = show.box.read(config)
    assert "Speaker Playback Volume = -30 dB\n" in replaced and "-20 dB" not in replaced
    assert "name = north" in replaced and show.processes() == processes

    show.variables["shoal_own_settings"] = {"card": show.card, "mixer": shared}
    assert "mixers/north.ini both set the mixer" in show.play(status=2)
    shutil.rmtree(show.folder / "mixers")


def test_a_patch_travels_with_the_files_that_it_names(show):
    for name, text in [("patches/main.xml", '<Audio><include href="../Parts/tone.xml"/></Audio>'),
                       ("parts/tone.xml", TONE.format(hz=550))]:
        (show.folder / name).parent.mkdir()
        (show.folder / name).write_text(text)
    show.variables["shoal_patch"] = "patches/main.xml"
    assert changes(show.play("site.yml", "--check")) > 0
    show.play()
    show.wait_for_tone(550)
    show.variables["shoal_patch"] = "tone.xml"
    show.play()


def test_a_show_needs_only_addresses(blank):
    folder = blank.folder / "winter"
    (folder / "patches").mkdir(parents=True)
    (folder / "patches/tone.xml").write_text(TONE.format(hz=660))
    (folder / "speech.wav").write_text("only rehearsal reads this")
    text = ("[nodes]\nceiling = -30 dB ; für alle\ninput_gain = 0\n[node south]\nagent = lar\n"
            "[node North]\npatch = patches/tone.xml\nvolume = 0.1\n"
            "[visitor guide]\nfile = speech.wav\n"
            "[card]\nid = dummy\nperiod = 1024\n[card south]\nid = CODEC\n"
            "[network]\nensemble = winter\nkey_file = winter.key\nmonitor = 127.0.0.1\n"
            "discovery = no\n")

    def write(text):
        (folder / "show.ini").write_text(text, encoding="cp1252", newline="\r\n")

    write(text)
    blank.groups.append("shoal_coordinators")
    blank.variables["shoal_show"] = "winter/show.ini"
    assert "move shoal_patch, shoal_settings, shoal_own_settings into" in blank.play(status=2)
    for name in ["shoal_patch", "shoal_settings", "shoal_own_settings"]:
        del blank.variables[name]
    blank.play()
    blank.wait_for_tone(660)
    assert blank.peak_db() < -29.9 and not (blank.box.disk / "etc/shoal/speech.wav").exists()
    assert blank.box.read("/etc/shoal/winter.key") == (folder / "winter.key").read_text()
    wait_until(lambda: re.search("north .*playing", blank.box.run(
        "shoal-coordinator", "status", status=None)), blank.box.journal)

    processes = blank.processes()
    write(text.replace("agent", "agnet"))
    assert "shoal.ini:5: " in blank.play(status=2)
    write(text.replace("CODEC", "Other"))
    (blank.folder / "mixers").mkdir()
    (blank.folder / "mixers/north.ini").write_text("[mixer]\nSpeaker Playback Volume = -9 dB\n")
    blank.play()
    assert "[mixer north]\nSpeaker" in blank.box.read("/etc/shoal/shoal.ini")
    assert changes(blank.play()) == 0 and blank.processes() == processes


def test_a_run_that_could_not_do_what_it_says_is_refused(show):
    show.variables["shoal_agnet"] = "lar"
    assert "unknown variable shoal_agnet; accepted: " in show.play(status=2)
    del show.variables["shoal_agnet"]
    show.node["ceiling"] = None
    assert "node: give each variable and key a value" in show.play(status=2)
    del show.node["ceiling"]
    (show.folder / "broken.yml").write_text("shoal_nodes:\n\thosts:\n")
    show.ansible(show.folder / "broken.yml", "fade-out.yml", status=1)
    show.box.write("/boot/firmware/shoal.ini", "")
    output = show.play(status=2)
    show.box.run("rm", "/boot/firmware/shoal.ini")
    assert "/boot/firmware/shoal.ini would be played instead" in output


def test_the_playbooks_identify_a_node_and_fade_it_out_and_in(show):
    show.play("identify.yml", "--limit", "north")
    wait_until(lambda: "identif" in show.box.journal("shoal-node"), show.box.journal)
    show.play("fade-out.yml")
    ending = [show.box.show("shoal-node", name) for name in ("ActiveState", "ExecMainCode",
                                                             "ExecMainStatus")]
    assert ending == ["inactive", "1", "0"], "it should leave by itself, as it does after its fade"
    show.play("fade-in.yml")
    show.wait_for_tone(440)


def test_a_read_only_root_plays_and_can_still_be_updated_and_undone(blank):
    blank.box.run("sh", "-ec", AS_PI_OS_13)
    blank.variables["shoal_read_only"] = True
    assert "writable until the next boot" in blank.play()
    swap, no_cloud = "etc/rpi/swap.conf.d/shoal.conf", "etc/cloud/cloud-init.disabled"
    assert (blank.box.disk / swap).read_text() == "[Main]\nMechanism=zram\n"
    assert (blank.box.disk / no_cloud).exists() and not (blank.box.disk / "var/swap").exists()
    blank.box.reboot()
    blank.wait_for_tone(440)
    assert not blank.is_writable()
    assert blank.box.run("systemctl", "--failed", "--no-legend") == ""
    again = blank.play()
    assert changes(again) == 0, again

    newer = next_release(debs()["shoal-node"], blank.folder)
    version = field(newer, "Version")
    newer.rename(blank.folder / f"shoal-node_{version}_{native()}.deb")
    blank.variables["shoal_packages"] = "."
    blank.tune(550)
    blank.play()
    blank.wait_for_tone(550)
    assert blank.box.run("dpkg-query", "-W", "-f", "${Version}", "shoal-node") == version
    assert not blank.is_writable()
    blank.node["ceiling"] = "loud"
    blank.play(status=2)
    assert not blank.is_writable()
    blank.box.reboot()
    blank.wait_for_tone(550)

    del blank.node["ceiling"]
    blank.variables["shoal_read_only"] = False
    blank.play()
    assert blank.is_writable() and blank.box.read("/etc/fstab") == FSTAB
    assert not (blank.box.disk / swap).exists() and not (blank.box.disk / no_cloud).exists()


def test_the_example_inventory_gives_configs_that_pass_the_check(blank):
    """Each host of the example in turn is this machine, in a dry run."""
    blank.box.install(*debs().values())
    reach = {name: value for name, value in blank.variables.items()
             if name.startswith("ansible_") or name == "shoal_packages"}
    reach["shoal_key_file"] = str(blank.folder / "ensemble.key")
    for host in ["north", "south", "stairs", "office"]:
        output = blank.ansible(ANSIBLE / "inventory.yml", "site.yml", "--check", "--limit", host,
                               "--extra-vars", json.dumps(reach))
        assert re.search(rf"Check them as the service's user.*\nok: \[{host}\]", output), output
