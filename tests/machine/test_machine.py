"""The built packages on Debian 13, with a real kernel and real ALSA drivers.

A boot takes minutes, so the tests share one machine. Each begins by writing its own config.
SHOAL_MACHINE=arm64 boots that architecture instead of this machine's.
"""
import os
import re

import pytest

from machine.guest import Guest
from machine.image import image
from support.packages import debs, dependencies, native

pytestmark = pytest.mark.slow

CONFIG = "/boot/firmware/shoal.ini"
NODE = """name = north
agent = lar
ceiling = -24 dB
fade = 0.5
[network]
monitor = 127.0.0.1:7465
discovery = no
[card]
period = 2048
"""
USB = "id = Audio\nmicrophone = Intel\n"
MASTER, USB_LEVEL = "Master Playback Volume", "Audio Output Volume Control Playback Volume"
STATUS = "systemctl show --value -p StatusText shoal-node"
ALERTS = "shoal-coordinator status"
DOCTOR = "setpriv --reuid shoal --regid shoal --init-groups shoal-node --system-config --doctor"
UPTIME = "cut -d' ' -f1 /proc/uptime"
RESTART = "systemctl restart shoal-jack shoal-bridge shoal-node"

ROOM = """<Audio><Chain>
  <MediaStreamAudioSourceNode/>
  <BiquadFilterNode type="peaking" frequency="700" Q="4" gain="12"/>
  <GainNode gain="0.1"/>
</Chain></Audio>"""

# The emulated cards have neither switch. alsactl adds them, as controls that the kernel keeps.
CHEAP_SWITCHES = "state.Intel {" + "".join(f"""
    control.{number} {{ iface MIXER name '{name}' value true
                        comment {{ access 'read write user' type BOOLEAN count 1 }} }}
    """ for number, name in ((90, "Auto Gain Control"), (91, "Mic Playback Switch"))) + "}"


@pytest.fixture(scope="module")
def pi(tmp_path_factory):
    architecture = os.environ.get("SHOAL_MACHINE", native())
    wanted = [debs(architecture)[name] for name in ("shoal-node", "shoal-coordinator")]
    disk = image(set().union(*map(dependencies, wanted)), architecture)
    with Guest(tmp_path_factory.mktemp("pi"), disk, architecture) as pi:
        pi.boot()
        unregistered = "" if architecture == native() else "--force-depends"
        pi.run("touch /var/lib/dpkg/status")
        pi.run(f"dpkg --install {unregistered} {pi.share(*wanted)} && sync")
        yield pi


def play(pi, more=""):
    pi.write(CONFIG, NODE + more)
    pi.run(RESTART)
    pi.wait_for(STATUS, "^playing")


def control(card, name, value=""):
    """The command that prints a control's raw value, after setting it if one is given."""
    return f"amixer -c {card} c{'set' if value else 'get'} name='{name}' {value} | grep ': values'"


def test_with_no_mixer_settings_levels_stay_and_the_cards_own_tricks_stop(pi):
    pi.write("/tmp/switches", CHEAP_SWITCHES)
    pi.run("alsactl --file /tmp/switches --no-init-fallback restore Intel", status=None)
    assert "=on" in pi.run(control("Intel", "Mic Playback Switch"))
    pi.run(control("Intel", MASTER, "70"))
    play(pi)
    assert "=70,70" in pi.run(control("Intel", MASTER))
    for name in ("Auto Gain Control", "Mic Playback Switch"):
        assert "=off" in pi.run(control("Intel", name))
    report = pi.run(DOCTOR)
    assert re.search(r"warning +mixer .*not saved", report) and f"{MASTER} = -4 dB" in report


def test_a_saved_level_is_put_back_and_outlasts_a_power_cut(pi):
    play(pi)
    pi.run(f"{control('Intel', MASTER, '74')} && alsactl store && sync")
    pi.run(f"{control('Intel', MASTER, '54')} && shoal-node --system-config --save-mixer")
    assert f"{MASTER} = -20 dB" in pi.read_boot_partition("shoal.ini")
    pi.run(f"sleep 9; {control('Intel', MASTER, '74')}; sleep 1")
    assert "=54,54" in pi.run(control("Intel", MASTER))
    pi.wait_for(ALERTS, "raised to 0 dB, and is back at -20 dB")

    pi.cut_power()
    pi.boot()
    pi.wait_for(STATUS, "^playing")
    assert "=54,54" in pi.run(control("Intel", MASTER))


def test_a_card_that_lacks_the_saved_output_level_stays_silent(pi):
    pi.write(CONFIG, NODE + "[mixer]\nSpeaker Playback Volume = -20 dB\n")
    pi.run(RESTART)
    pi.wait_for(ALERTS, "shoal.ini:11: Speaker Playback Volume: the card has no such control")
    assert pi.run("pgrep jackd", status=1) == ""
    pi.write(CONFIG, NODE + f"[mixer]\n{MASTER} = -30 dB\n")
    pi.wait_for(STATUS, "^playing")
    assert "=44,44" in pi.run(control("Intel", MASTER))


def test_a_usb_card_comes_back_at_its_level_after_a_replug(pi):
    pi.plug_usb_card()
    pi.wait_for("cat /proc/asound/cards", "USB-Audio")
    play(pi, USB + f"[mixer]\n{USB_LEVEL} = 10%\n[microphone_mixer]\nCapture Volume = -6 dB\n")
    assert "=25,25" in pi.run(control("Audio", USB_LEVEL))
    pi.wait_for(control("Intel", "Capture Volume"), "=68,68")
    pi.unplug_usb_card()
    pi.wait_for(ALERTS, "'Audio' is not plugged in")
    pi.plug_usb_card()
    pi.wait_for(STATUS, "^playing")
    assert "=25,25" in pi.run(control("Audio", USB_LEVEL))
    pi.unplug_usb_card()


def test_a_busy_card_is_explained_in_jackds_words(pi):
    pi.write(CONFIG, NODE)
    pi.run("systemctl stop shoal-node shoal-jack")
    pi.run("systemd-run --unit=other aplay -D hw:Intel -f dat /dev/zero; sleep 1")
    pi.run("systemctl start shoal-node")
    pi.wait_for(ALERTS, "jackd cannot use Intel, and says: .*(in use|Cannot open)")
    assert pi.run(STATUS).startswith("no-audio")
    report = pi.run("shoal-node --system-config --doctor", status=1)
    assert re.search(r"FAULT +card .*and says", report) and "systemctl start" not in report
    pi.run("systemctl stop other")
    pi.wait_for(STATUS, "^playing")


def test_jack_is_replaced_when_its_shared_memory_is_emptied(pi):
    play(pi)
    pi.run("rm -r /dev/shm/*")
    pi.wait_for("journalctl -b -u shoal-node", r"(?s)start afresh.*audio is running")
    assert re.search(r"ok +JACK", pi.run(DOCTOR))


def test_jack_outlasts_the_nodes_fade_in_the_documented_restart(pi):
    play(pi)
    pi.run(f"sed -i 's/fade = 0.5/fade = 5/' {CONFIG} && systemctl reload shoal-node && sleep 6")
    watch = "tail --pid=$(pgrep jackd) -s 0.1 -f /dev/null"
    began_s, ended_s = map(float, pi.run(f"{UPTIME}; {RESTART} & {watch}; {UPTIME}; wait").split())
    assert 5 <= ended_s - began_s < 10
    pi.wait_for(STATUS, "^playing")


def test_a_feedback_loop_closes_through_an_alsa_device(pi):
    """What is played on one side of snd-aloop is recorded on the other, where a patch is the room.

    The far side must be another jackd. arecord gets EIO, since it interleaves its channels and
    jackd does not.
    """
    pi.run("modprobe snd-aloop && udevadm settle")
    pi.write("/tmp/room.xml", ROOM)
    room = "systemd-run -E JACK_DEFAULT_SERVER=room -E JACK_NO_AUDIO_RESERVATION=1 --unit"
    try:
        pi.run(f"{room} air jackd -p 96 -d alsa -d hw:Loopback,1 -r 16000 -p 2048 -n 3")
        pi.run(f"{room} room shoal-node --no-discovery --patch /tmp/room.xml --set input_gain=0")
        pi.wait_for("journalctl -u room", "audio is running")
        play(pi, "id = Loopback\nrate = 16000\n")
        pi.wait_for(STATUS, r"out +-[23]\d\.\d dB +tone +[67]\d\d Hz +loop found")
        pi.run("systemctl stop room")
        pi.wait_for(STATUS, r"out +-([6-9]\d|[12]\d\d)\.")
    finally:
        pi.run("systemctl stop shoal-node shoal-jack room air; rmmod snd-aloop", status=None)


def test_a_broken_config_is_told_to_the_coordinator_and_on_a_read_only_card(pi):
    pi.run(f"rm {CONFIG}")
    pi.write(f"{CONFIG}.txt", "ceilling = -24\n" + NODE)
    pi.run(f"mount -o remount,ro /boot/firmware && {RESTART}")
    pi.wait_for(ALERTS, "shoal.ini.txt:1: unknown key 'ceilling'")
    pi.wait_for("cat /boot/firmware/shoal-status.txt", "ceilling")
    pi.wait_for("findmnt -n -o FS-OPTIONS /boot/firmware", "^ro,")
    assert pi.run("systemctl show --value -p NRestarts shoal-node") == "0"

    pi.cut_power()
    status = pi.read_boot_partition("shoal-status.txt")
    assert re.search(r"Name: +north.*Address: .*Cards: +Intel.*Wrong: .*:1: unknown", status, re.S)
    pi.boot()
    pi.wait_for(STATUS, "^no-audio .*ceilling")
    pi.run(f"sed -i 1d {CONFIG}.txt")
    pi.wait_for(STATUS, "^playing")
    pi.wait_for(ALERTS, "rename it to shoal.ini")
    pi.run(f"rm {CONFIG}.txt")
