"""A real browser closes a real loop: page > PulseAudio > JACK > shoal-rehearse --jack > and back.

It all runs on one host of the lab, which has no way out. The site is as written, but for a script
that taps the button.
"""
import os

import pytest

from support.browser import FLAGS
from support.jack import wait_until
from support.phones import write_site
from support.project import program, tones

pytestmark = pytest.mark.slow

CEILING_DB, SECONDS = -9, 90
URL = "http://127.0.0.1:8800/piece/"
# The test makes the file `go` once the room is wired.
TAP = """const asking = setInterval(async () => {
  if ((await fetch("../go", { cache: "no-store" })).ok) {
    clearInterval(asking);
    document.querySelector("body:not(.playing) #start")?.click();
  }
}, 500);"""
PULSE = """load-module module-native-protocol-unix auth-anonymous=1 socket=/dev/shm/sound
load-module module-jack-sink client_name=speaker channels=1 connect=no
load-module module-jack-source client_name=microphone source_name=room channels=1 connect=no
set-default-source room
"""
FIREFOX_PREFERENCES = {"media.navigator.permission.disabled": "true", "media.autoplay.default": 0,
                       "media.autoplay.block-webaudio": "false", "media.cubeb.sandbox": "false"}


def browser_command(name, profile):
    if name == "chromium":
        return ["chromium", *FLAGS, "--use-fake-ui-for-media-stream", "--remote-debugging-port=0",
                "--autoplay-policy=no-user-gesture-required", "--window-size=320,568",
                f"--user-data-dir={profile}", URL]
    profile.mkdir()
    (profile / "user.js").write_text("".join(
        f'user_pref("{key}", {value});\n' for key, value in FIREFOX_PREFERENCES.items()))
    return ["firefox-esr", "--headless", "--window-size=320,568", "--profile", profile, URL]


def play(lab, browser, nodes):
    """The measures of each speaker's tones, the phone's first."""
    host = lab.host("gallery", avahi=False)
    folder = host.folder
    write_site(folder, "".join(f"[node {name}]\n" for name in ["phone", *nodes]) +
               f"[phones]\nceiling = {CEILING_DB}\n")
    page = folder / "host/piece/index.html"
    page.write_text(page.read_text().replace("</body>", '<script src="../tap.js"></script></body>'))
    (folder / "host/tap.js").write_text(TAP)
    (folder / "pulse.pa").write_text(PULSE)
    env = {"HOME": str(folder), "XDG_RUNTIME_DIR": "/dev/shm",
           "PULSE_SERVER": "unix:/dev/shm/sound"}

    server = host.spawn("/usr/bin/python3", "-m", "http.server", "-b", "127.0.0.1",
                        "-d", "host", 8800)
    host.spawn("pulseaudio", "-n", "-F", "pulse.pa", "--exit-idle-time=-1", "--use-pid-file=no",
               "--realtime=no", "--disable-shm", env=env)
    host.wait_for_port("microphone:mono")
    wait_until(lambda: host.run("ss", "-Hltn", "sport = 8800").stdout, "the site's server")
    # In a namespace of process ids, so that the browser's children end with it.
    host.spawn("unshare", "-pf" if os.geteuid() == 0 else "-rpf", "--kill-child", "--mount-proc",
               *browser_command(browser, folder / "profile"), env=env)
    server.wait_for_log("GET /go")

    for name in nodes:
        host.node(name, "--no-discovery", "--no-connect")
        host.wait_for_port(f"{name}:out_1")
    room = host.spawn(program("shoal-rehearse"), "show.ini", "--jack", "--wait", "--quiet",
                      "--seconds", SECONDS, "--out", "take")
    host.connect("speaker:mono", "room:phone_speaker_1")
    host.connect("room:phone_microphone_1", "microphone:mono")
    (folder / "host/go").touch()
    assert room.wait(4 * SECONDS) == 0, room.log()
    measures = tones(folder / "take/speakers.wav")
    print(*measures, sep="\n")
    return measures


@pytest.mark.parametrize("browser", ["chromium", "firefox"])
def test_a_browser_alone_plays_many_tones_under_its_ceiling(lab, browser):
    (phone,) = play(lab, browser, [])
    assert phone["first_tone_s"] <= 15 and phone["tones"] >= 8
    assert phone["peak_db"] <= CEILING_DB


def test_a_browser_plays_beside_two_nodes(lab):
    phone, *nodes = play(lab, "chromium", ["north", "south"])
    assert len(nodes) == 2 and all(each["tones"] >= 4 for each in [phone, *nodes])
    assert phone["peak_db"] <= CEILING_DB
